"""Months are independent, so they are worked on in several processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from reportgen.basics.console import progress
from reportgen.basics.errors import ReportgenError

T = TypeVar("T")

# Each worker holds a month in memory.
_MOST_WORKERS = 4


class Workers:
    def __init__(self, pool: ProcessPoolExecutor) -> None:
        self._pool = pool

    def start(self, title: str, function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """Begins at once. The results come in the order of the calls, so the caller can do other work first."""
        futures = [self._pool.submit(function, *arguments) for arguments in calls]
        return progress((future.result() for future in futures), len(futures), title)


@contextmanager
def workers() -> Iterator[Workers]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Forked workers need not import everything again.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(min(cores, _MOST_WORKERS), context, _prepare)
    try:
        yield Workers(pool)
    except BrokenProcessPool:
        raise ReportgenError("A worker process died, perhaps for lack of memory. Nothing is lost; run again.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Otherwise the workers of a killed run would live on, and hold its lock."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
