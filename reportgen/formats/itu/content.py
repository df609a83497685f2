"""Telling an ITU file by its content, and which days it holds, without parsing it."""

import re
from collections import Counter
from collections.abc import Iterable

from reportgen.basics.periods import FIRST_MJD, LAST_MJD
from reportgen.basics.wording import runs_of

# The leading "\n" lets the search leap from line to line; possessive repeats keep it linear.
_DAY = re.compile(r"\n[^\S\n]*+[^\s*#]\S*+[^\S\n]++\S++[^\S\n]++\+?\d++[^\S\n]++\+?0*+(\d{5})[^\S\n]++\+?\d++[^\S\n]")
_HEADER = re.compile(r"(?im)^[ \t]*+\*[ \t]*+(FORMAT[ \t]++\d++[ \t]*+$|EARTH-STAT\b|TW[A-Z]++\d\d\.\d{3}\b)")
_TITLE = re.compile(r"(?im)^[ \t]*+\*[ \t]*+TW[A-Z]\w*?(\d\d)\.(\d{3})\b")
_NAME = re.compile(r"(?i)(?:^|/)tw([a-z]\w*?)(\d\d)\.(\d{3})(?:\.\w+)?$")
# A file whose name and title line were only copied from an earlier one is seldom further off than this.
_FAR_DAYS = 90
_OUTAGE_DAYS = 10
# A day with less than this share of the lines of its file's fullest day may only have run past midnight.
OWN_DAY_SHARE = 0.25


def lines_by_day(text: str) -> Counter[int]:
    """The number of data lines with each MJD, in the order of the days."""
    by_text = Counter(_DAY.findall("\n" + text))
    return Counter({int(day): by_text[day] for day in sorted(by_text) if FIRST_MJD <= int(day) <= LAST_MJD})


def days_in(text: str) -> list[int] | None:
    """The MJDs of the data lines, or None if this is no ITU file."""
    days = list(lines_by_day(text))
    return days if days or _HEADER.search(text) else None


def stray_days(name: str, text: str, n_lines: Counter[int]) -> list[int]:
    """The days that can only be slips in a line's MJD. `n_lines` are the file's lines by day.

    A day next to the file's own is no slip, since a day's file may run past midnight. The more days a joined file
    has, the longer an outage may lie before a day with few lines.
    """
    named, days = day_in_name(name), list(n_lines)
    if named and _distance(named, days) > _FAR_DAYS and _titles(text) == {named}:
        return days
    if len(runs := runs_of(days)) < 2:
        return []
    own = set(_own_days(text, n_lines, runs, named))
    return [day for day in days if day not in own and _distance(day, own) > min(len(own), _OUTAGE_DAYS)]


def thin_days(n_lines: Counter[int], days: list[int]) -> list[int]:
    """Those of the file's `days` that have few lines: it has run past midnight, or an MJD is a little off."""
    if len(days) < 2:
        return []
    least = OWN_DAY_SHARE * max(n_lines[day] for day in days)
    return [day for day in days if n_lines[day] < least]


def _own_days(text: str, n_lines: Counter[int], runs: list[list[int]], named: int | None) -> list[int]:
    """The runs of days that the file is named or titled after, or that have over half the lines of its fullest day.

    Far from every title line, a run needs more lines than one mistyped day could give it.
    """
    titles = _titles(text).intersection(n_lines)
    fullest = max(n_lines[day] for run in runs for day in run)
    own = []
    for run in runs:
        is_far = titles and min(_distance(day, titles) for day in run) > _FAR_DAYS
        too_few = max(fullest if is_far else fullest / 2, 1)
        if named in run or titles.intersection(run) or sum(n_lines[day] for day in run) > too_few:
            own += run
    # With one line a day, and nothing to go by, all days are alike.
    return own or [day for run in runs for day in run]


def _distance(day: int, others: Iterable[int]) -> int:
    return min(abs(day - other) for other in others)


def _titles(text: str) -> set[int]:
    """The days of title lines such as `* TWOP60.767`."""
    return {int(thousands + rest) for thousands, rest in _TITLE.findall(text)}


def day_in_name(name: str) -> int | None:
    """The MJD in a name such as TWOP60.767. It tells which day the file was meant for, and never dates a line."""
    match = _NAME.search(name)
    day = int(match[2] + match[3]) if match else 0
    return day if FIRST_MJD <= day <= LAST_MJD else None


def owner_in_name(name: str) -> str | None:
    """The laboratory or station that a file is named after, for one that has no line to tell."""
    match = _NAME.search(name)
    return match[1].upper() if match else None
