"""The header lines of an ITU-R TF.1153 file that bear on a calibration."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from reportgen.basics.periods import LAST_MJD
from reportgen.records.results import Calibration

NO_CI = 999

_CAL_START = re.compile(r"\*\s*CAL\s+(\d|.*TYPE\s*:)")
_CAL = re.compile(
    r"\*\s*CAL\s+(?P<ci>\d{1,3})\s+TYPE\s*:\s*(?P<type>.*?)\s*MJD\s*:\s*\+?(?P<mjd>\d{1,9})(?:\.\d*)?\s+"
    r"EST\.?\s*UNCERT\.?\s*:\s*\+?(?P<u>\d{1,9}(?:\.\d*)?|\.\d+)(?P<unit>\s*NS\b.*)?"
)
_SIMULATED = re.compile(r"\*\s*(COMMENTS?\s*:?)?\s*SIMULATED\b|\*\s*LINK\b.*SAT:\s*SIMULATED\b")
_OWNER = re.compile(r"\*\s*(?:LAB|ES)\s+(\w+)")
# Of a title such as TWOP54.558, only TW is the same every day.
_KEYWORD = re.compile(r"\*\s*(TW|[A-Z]*)")


class _Meaning(NamedTuple):
    simulated: bool
    keyword: str
    owner: str | None
    is_cal: bool
    calibration: Calibration | None


@dataclass
class Header:
    """`calibrations` keeps line numbers, since days that were joined into one file each bring their own header.

    `owners` are the names that LAB and ES lines give.
    """

    calibrations: list[tuple[int, Calibration]] = field(default_factory=list)
    simulated: bool = False
    faults: list[tuple[int, str]] = field(default_factory=list)
    owners: set[str] = field(default_factory=set)
    # By the number of data lines above it, each block of comment lines: its first line's number, and its keywords.
    _blocks: dict[int, tuple[int, set[str]]] = field(default_factory=dict)

    def read(self, lines: Iterable[str], first_number: int, n_data_lines: int) -> None:
        """Take in a block of lines without data, which has `n_data_lines` above it."""
        keywords: dict[str, int] = {}
        by_ci: dict[int | None, Calibration] = {}
        for number, line in enumerate(lines, first_number):
            simulated, keyword, owner, is_cal, calibration = _meaning(line[:500])
            self.simulated |= simulated
            if keyword:
                keywords.setdefault(keyword, number)
            if owner:
                self.owners.add(owner)
            if calibration:
                self.calibrations.append((number, calibration))
                if calibration.ci not in by_ci:
                    by_ci[calibration.ci] = calibration
                elif calibration != by_ci[calibration.ci]:
                    twice = f"this header has another CAL {calibration.ci} already. The last one holds"
                    self.faults.append((number, twice))
            elif is_cal:
                self.faults.append((number, "a CAL line needs a number, TYPE, MJD and EST. UNCERT. in ns"))
        if keywords:
            self._blocks[n_data_lines] = min(keywords.values()), set(keywords)

    @property
    def later_starts(self) -> list[int]:
        """The lines at which a whole header begins again: one with most of the first one's keywords."""
        _, first = self._blocks.get(0, (0, set()))
        least = max(len(first) // 2 + 1, 2)
        return [number for above, (number, own) in self._blocks.items() if above and len(own & first) >= least]

    def cal_line(self, ci: int, line: int) -> tuple[int, Calibration] | None:
        """The CAL line that holds for a data line, and its number: the nearest above it, or else the first below."""
        found = [(number, cal) for number, cal in self.calibrations if cal.ci == ci != NO_CI]
        above = [(number, cal) for number, cal in found if number < line]
        return above[-1] if above else found[0] if found else None


@lru_cache(maxsize=4096)
def _meaning(line: str) -> _Meaning:
    """What one header line says. It is cached, since most lines come again every day."""
    line = " ".join(line.upper().split())
    owner, keyword = _OWNER.match(line), _KEYWORD.match(line)
    return _Meaning(
        simulated=bool(_SIMULATED.match(line)),
        keyword=keyword[1] if keyword else "",
        owner=owner[1] if owner else None,
        is_cal=bool(_CAL_START.match(line)),
        calibration=_calibration(line),
    )


def _calibration(line: str) -> Calibration | None:
    cal = _CAL.fullmatch(line)
    if cal is None:
        return None
    unknown_u = re.fullmatch(r"9{3,}(\.9*)?|99\.999", cal["u"])
    # Without its unit, an uncertainty may have been cut short.
    if not (cal["unit"] or unknown_u or re.search(r"\.\d{3}$", cal["u"])):
        return None
    mjd = int(cal["mjd"])
    return Calibration(
        int(cal["ci"]),
        cal["type"],
        mjd if 0 < mjd <= LAST_MJD and cal["mjd"].strip("9") else None,
        None if unknown_u else float(cal["u"]),
    )
