"""The header lines of an ITU-R TF.1153 file that bear on a calibration."""

import re
from dataclasses import dataclass, field

from reportgen.records import Calibration

NO_CI = 999

_CAL_START = re.compile(r"\*\s*CAL\s+(\d|.*TYPE\s*:)")
_CAL = re.compile(
    r"\*\s*CAL\s+(?P<ci>\d{1,3})\s+TYPE\s*:\s*(?P<type>.*?)\s*MJD\s*:\s*\+?(?P<mjd>\d{1,9})(?:\.\d*)?\s+"
    r"EST\.?\s*UNCERT\.?\s*:\s*\+?(?P<u>\d{1,9}(?:\.\d*)?|\.\d+)(?P<unit>\s*NS\b.*)?"
)
_SIMULATED = re.compile(r"\*\s*(COMMENTS?\s*:?)?\s*SIMULATED\b|\*\s*LINK\b.*SAT:\s*SIMULATED\b")


@dataclass
class Header:
    """`calibrations` keeps line numbers, since days that were joined into one file each bring their own header."""

    calibrations: list[tuple[int, Calibration]] = field(default_factory=list)
    simulated: bool = False
    faults: list[tuple[int, str]] = field(default_factory=list)

    def read(self, number: int, line: str) -> None:
        line = " ".join(line[:500].upper().split())
        if "SIMULATED" in line and _SIMULATED.match(line):
            self.simulated = True
        elif "CAL" in line and _CAL_START.match(line):
            self._read_cal(number, line)

    def _read_cal(self, number: int, line: str) -> None:
        cal = _CAL.fullmatch(line)
        unknown_u = cal is not None and re.fullmatch(r"9{3,}(\.9*)?|99\.999", cal["u"]) is not None
        # Without its unit, an uncertainty may have been cut short.
        if cal is None or not (cal["unit"] or unknown_u or re.search(r"\.\d{3}$", cal["u"])):
            self.faults.append((number, "a CAL line needs a number, TYPE, MJD and EST. UNCERT. in ns"))
            return
        mjd = int(cal["mjd"]) if cal["mjd"].strip("9") else None
        u_ns = None if unknown_u else float(cal["u"])
        self.calibrations.append((number, Calibration(int(cal["ci"]), cal["type"], mjd, u_ns)))

    def calibration(self, ci: int, line: int) -> Calibration | None:
        """The CAL line that holds for a data line: the nearest above it, or else the first below."""
        found = [(number, cal) for number, cal in self.calibrations if cal.ci == ci != NO_CI]
        above = [cal for number, cal in found if number < line]
        return above[-1] if above else found[0][1] if found else None
