"""Sizes far above real use. Past them reportgen refuses, rather than run out of memory or time."""

from reportgen.basics.errors import LimitError

FILE_BYTES = 50_000_000
FILE_LINES = 1_000_000
UNPACKED_BYTES = 1_000_000_000
MEMBERS = 100_000
NESTING = 3
PERIOD_LINES = 6_000_000
STATIONS = 100


def check_file_size(name: str, size: int) -> None:
    if size > FILE_BYTES:
        raise LimitError(
            f"{name} holds more than the limit of {FILE_BYTES // 10**6} MB for one file. "
            "Split it, or move it away if it is not data."
        )
