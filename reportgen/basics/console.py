"""Messages and progress, on standard error: a bar on a terminal, plain lines in a log."""

import io
import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from reportgen.basics.wording import printable

T = TypeVar("T")

log = logging.getLogger("reportgen")
_LINE_EVERY_S = 2.0


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}.get(record.levelno, "")
        # sys.stderr is looked up each time, since a progress bar replaces it to keep messages above itself.
        print(label + "\n".join(map(printable, record.getMessage().split("\n"))), file=sys.stderr, flush=True)


def start() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # cron and Windows often give an encoding that has no minus sign.
            stream.reconfigure(encoding="utf-8", errors="replace")
    log.handlers = [_Handler()]
    log.setLevel(logging.INFO)
    log.propagate = False


def progress(items: Iterable[T], total: int, title: str) -> Iterator[T]:
    if sys.stderr.isatty() and total > 1:
        from rich.console import Console
        from rich.progress import track

        yield from track(items, title, total, console=Console(stderr=True), transient=True)
        return
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last > _LINE_EVERY_S:
            log.info(f"{title}: {done} of {total}")
            last = time.monotonic()
