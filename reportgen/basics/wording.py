"""Small pieces of the sentences in messages, findings and pages."""

import re
from collections.abc import Iterable

from reportgen.basics.periods import moment_of

# Where a status has no room for its word, the best first. report.css has the same signs.
STATUS_SIGNS = {"confirmed": "✓", "new": "◆", "insufficient": "×", "review": "!"}

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Users' text on one line, without what would steer a terminal or break XML."""
    return _UNPRINTABLE.sub(" ", text)


def count(n: int, noun: str, plural: str = "") -> str:
    return f"{n} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 6, last: str = "and") -> str:
    """The items as "A, B and C", cut short after `most`."""
    names = list(map(str, items))
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def runs_of(numbers: Iterable[int]) -> list[list[int]]:
    """Ascending numbers as runs without a gap: 3, 4, 5, 9 gives [3, 4, 5] and [9]."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return runs


def ranges(numbers: Iterable[int]) -> list[str]:
    """Those runs as text: "3-5" and "9"."""
    return [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs_of(numbers)]


def signed(value: float, decimals: int = 2) -> str:
    return f"{value:+.{decimals}f}".replace("-", "−")


def when(mjd: float) -> str:
    return f"MJD {mjd:.2f} ({moment_of(mjd):%Y-%m-%d %H:%M} UTC)"
