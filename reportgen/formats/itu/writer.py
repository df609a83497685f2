"""Lines and fields at the widths of ITU-R TF.1153."""

from reportgen.records.results import Calibration

MISSING = "99999.999"
# Cannot be read as a number, so that a file with it in does not pass for calibrated.
UNASSIGNED_CI = "???"


def _ci(ci: int | None) -> str:
    return UNASSIGNED_CI if ci is None else f"{ci:03d}"


def _ns(value_ns: float | None) -> str:
    """Nine characters. From 10 µs on a negative value has to give up decimals."""
    if value_ns is None:
        return MISSING
    return next(
        text for decimals in (3, 2, 1, 0) if len(text := f"{value_ns + 0.0:9.{decimals}f}") <= 9 or not decimals
    )


def cal_line(calibration: Calibration) -> str:
    return (
        f"* CAL   {_ci(calibration.ci)} TYPE: {calibration.type:<18} MJD: {calibration.mjd or 99999}"
        f"  EST. UNCERT.:{_ns(calibration.u_ns)} ns"
    )


def calibration_fields(ci: int | None, s: int, calr_ns: float | None, esdvar_ns: float | None) -> str:
    """CI, S, CALR and ESDVAR, which follow each other in a data line."""
    return f"{_ci(ci)} {s} {_ns(calr_ns)} {_ns(esdvar_ns)}"


def data_line(loc: str, rem: str, li: int, start_s: int, tw_s: float, refdelay_s: float, fields: str) -> str:
    """A two-minute track that starts `start_s` after MJD 0, with its statistics and weather given as missing."""
    minutes = start_s % 86400 // 60
    return (
        f"{loc:>6} {rem:>6} {li:2d} {start_s // 86400} {minutes // 60:02d}{minutes % 60:02d}{start_s % 60:02d} 119 "
        f"{tw_s:15.12f} 99999 120 119 {refdelay_s:15.12f} 99999 {fields} 99999 999 999 9999"
    )


def file_name(lab: str, mjd: int) -> str:
    return f"TW{lab}{mjd // 1000}.{mjd % 1000:03d}"


def header(lab: str, mjd: int, stations: list[str], lis: list[int], cals: list[Calibration], comment: str) -> list[str]:
    lines = [f"* {file_name(lab, mjd)}", "* FORMAT    01", f"* LAB       {lab}", "* REV DATE  2008-01-01"]
    lines += [f"* ES {name:>6} LA: N  00 00 00.000      LO: E 000 00 00.000   HT:     0.00 m" for name in stations]
    lines.append("* REF-FRAME WGS84")
    for li in lis:
        lines.append(f"* LINK   {li:2d} SAT: SIMULATED           NLO: E 000 00 00.000  XPNDR: 999999999 ns")
        lines.append("*           SAT-NTX: 12000.0000 MHz  SAT-NRX: 14000.0000 MHz")
    return [
        *lines,
        *map(cal_line, cals),
        "* LOC-MON   NO",
        "* MODEM     NONE",
        f"* COMMENTS  {comment}",
        "*",
        "* EARTH-STAT  LI  MJD  STTIME NTL        TW        DRMS SMP ATL     REFDELAY     RSIG  CI S    CALR     "
        "ESDVAR   ESIG TMP HUM PRES",
        "* LOC    REM           hhmmss  s         s          ns       s         s          ns            ns        "
        "ns      ns degC  %  mbar",
    ]
