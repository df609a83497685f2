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
# Forked workers need not import everything again.
_FORKS = sys.platform == "linux"


class Workers:
    """One batch of calls at a time."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def start(self, title: str, function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """Begins at once. The results come in the order of the calls, so the caller can do other work first."""
        if not calls:
            return iter(())
        pool = self._pool_for(len(calls))
        futures = [pool.submit(function, *arguments) for arguments in calls]
        return progress((future.result() for future in futures), len(futures), title)

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _pool_for(self, n_calls: int) -> ProcessPoolExecutor:
        """Forks are made anew for each batch, so that they have all that this process has loaded meanwhile."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        most = min(cores, _MOST_WORKERS)
        if _FORKS:
            if self._pool:
                self._pool.shutdown()
            self._pool = ProcessPoolExecutor(min(most, n_calls), multiprocessing.get_context("fork"), _prepare)
        elif not self._pool:
            self._pool = ProcessPoolExecutor(most, multiprocessing.get_context("spawn"), _prepare)
        return self._pool


@contextmanager
def workers() -> Iterator[Workers]:
    pool = Workers()
    try:
        yield pool
    except BrokenProcessPool:
        raise ReportgenError("A worker process died, perhaps for lack of memory. Nothing is lost; run again.") from None
    finally:
        pool.stop()


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Otherwise the workers of a killed run would live on, and hold its lock."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
