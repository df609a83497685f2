"""Telling an ITU file by its content, and which days it holds, without parsing it."""

import re
from collections import Counter

from reportgen.basics import limits
from reportgen.basics.errors import LimitError
from reportgen.basics.periods import FIRST_MJD, LAST_MJD
from reportgen.basics.text import decode

# The leading "\n" lets the search leap from line to line; possessive repeats keep it linear.
_DAY = re.compile(r"\n[^\S\n]*+[^\s*#]\S*+[^\S\n]++\S++[^\S\n]++\+?\d++[^\S\n]++\+?0*+(\d{5})[^\S\n]++\+?\d++[^\S\n]")
_HEADER = re.compile(r"(?im)^[ \t]*+\*[ \t]*+(FORMAT[ \t]++\d++[ \t]*+$|EARTH-STAT\b|TW[A-Z]++\d\d\.\d{3}\b)")
_TITLE = re.compile(r"(?im)^[ \t]*+\*[ \t]*+TW[A-Z]\w*?(\d\d)\.(\d{3})\b")
_NAME = re.compile(r"(?i)(?:^|/)tw[a-z]\w*?(\d\d)\.(\d{3})(?:\.\w+)?$")
# A file whose name and title line were only copied from an earlier one is seldom further off than this.
_FAR_FROM_THE_NAME_DAYS = 90


def text_of(name: str, content: bytes) -> str:
    text = decode(content)
    if text.count("\n") > limits.FILE_LINES:
        raise LimitError(f"{name} has more than the limit of {limits.FILE_LINES} lines for one file. Split it.")
    return text if text.isascii() else text.replace("−", "-")


def days_in(text: str) -> list[int] | None:
    """The MJDs of the data lines, or None if this is no ITU file."""
    days = sorted(day for day in map(int, set(_DAY.findall("\n" + text))) if FIRST_MJD <= day <= LAST_MJD)
    return days if days or _HEADER.search(text) else None


def stray_days(name: str, text: str, days: list[int]) -> list[int]:
    """Those of the file's `days` that can only be slips in a line's MJD.

    The file's own days are each run of days that a title line names, or that holds much of the file. A day next to
    them is no slip, since a day's file may run past midnight; and the longer a joined file, the wider its gaps may be.
    """
    named = day_in_name(name)
    if days and named and min(abs(day - named) for day in days) > _FAR_FROM_THE_NAME_DAYS and _titles(text) == {named}:
        return days
    runs = _runs(days)
    if len(runs) < 2:
        return []
    n_lines, titles = Counter(map(int, _DAY.findall("\n" + text))), _titles(text).intersection(days)
    much = max(map(n_lines.__getitem__, days)) / (1 if titles else 2)
    own = [day for run in runs if titles.intersection(run) or sum(map(n_lines.__getitem__, run)) > much for day in run]
    return [day for day in days if not own[0] - len(own) <= day <= own[-1] + len(own)]


def _titles(text: str) -> set[int]:
    """The days of title lines such as `* TWOP60.767`."""
    return {int(thousands + rest) for thousands, rest in _TITLE.findall(text)}


def _runs(days: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for day in days:
        if runs and day == runs[-1][-1] + 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return runs


def day_in_name(name: str) -> int | None:
    """Which day a file was meant for. It never gives a line its day."""
    match = _NAME.search(name)
    day = int(match[1] + match[2]) if match else 0
    return day if FIRST_MJD <= day <= LAST_MJD else None
