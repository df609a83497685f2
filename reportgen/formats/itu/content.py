"""Telling an ITU file by its content, and which days it holds, without parsing it."""

import re

from reportgen.basics import limits
from reportgen.basics.errors import LimitError
from reportgen.basics.periods import FIRST_MJD, LAST_MJD
from reportgen.basics.text import decode

# The leading "\n" lets the search leap from line to line; possessive repeats keep it linear.
_DAY = re.compile(r"\n[^\S\n]*+[^\s*#]\S*+[^\S\n]++\S++[^\S\n]++\+?\d++[^\S\n]++\+?0*+(\d{5})[^\S\n]++\+?\d++[^\S\n]")
_HEADER = re.compile(r"(?im)^[ \t]*+\*[ \t]*+(FORMAT[ \t]++\d++[ \t]*+$|EARTH-STAT\b|TW[A-Z]++\d\d\.\d{3}\b)")
_NAME = re.compile(r"(?i)(?:^|/)tw[a-z]\w*?(\d\d)\.(\d{3})(?:\.\w+)?$")


def text_of(name: str, content: bytes) -> str:
    text = decode(content)
    if text.count("\n") > limits.FILE_LINES:
        raise LimitError(f"{name} has more than the limit of {limits.FILE_LINES} lines for one file. Split it.")
    return text if text.isascii() else text.replace("−", "-")


def days_in(text: str) -> list[int] | None:
    """The MJDs of the data lines, or None if this is no ITU file."""
    days = sorted(day for day in map(int, set(_DAY.findall("\n" + text))) if FIRST_MJD <= day <= LAST_MJD)
    return days if days or _HEADER.search(text) else None


def day_in_name(name: str) -> int | None:
    """Only used to say which day a file that cannot be read was meant for."""
    match = _NAME.search(name)
    day = int(match[1] + match[2]) if match else 0
    return day if FIRST_MJD <= day <= LAST_MJD else None
