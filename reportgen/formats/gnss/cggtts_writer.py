"""Writing CGGTTS files, for simulated receivers."""

from collections.abc import Iterable
from typing import NamedTuple

TRACK_S = 780
_FIRST_LINES = {
    "01": "GGTTS GPS DATA FORMAT VERSION = 01",
    "02": "CGGTTS GPS/GLONASS DATA FORMAT VERSION = 02",
    "2E": "CGGTTS     GENERIC DATA FORMAT VERSION = 2E",
}
_TITLES = "{0} CL  MJD  STTIME TRKL ELV AZTH   REFSV      SRSV     REF{1}    SR{1}  DSG IOE MDTR SMDT MDIO SMDI {2}CK"
_UNITS = "             hhmmss  s  .1dg .1dg    .1ns     .1ps/s     .1ns    .1ps/s .1ns     .1ns.1ps/s.1ns.1ps/s"


class SatelliteTrack(NamedTuple):
    """`satellite` is such as G08, `start_s` the second of the day, and `refsys_ns` the clock minus system time."""

    satellite: str
    mjd: int
    start_s: int
    elevation_deg: float
    refsys_ns: float
    code: str = "L3P"


def schedule_s(mjd: int) -> list[int]:
    """The seconds of the day at which tracks start: 89 of them, 16 minutes apart, and 4 minutes earlier each day."""
    return sorted((2 + 16 * index - 4 * (mjd - 50722)) % 1436 * 60 for index in range(89))


def file_name(lab: str, mjd: int) -> str:
    return f"GZ{lab[:2]}01{mjd // 1000}.{mjd % 1000:03d}"


def cggtts_text(lab: str, tracks: Iterable[SatelliteTrack], version: str = "2E", comment: str = "SIMULATED") -> str:
    """A whole file, with its checksums. Version 01 knows only GPS and its C/A code."""
    header = [
        _FIRST_LINES[version],
        "REV DATE = 2000-01-01",
        "RCVR = SIMULATED",
        "CH = 12",
        "IMS = 99999",
        f"LAB = {lab}",
        *(f"{axis} = +0000000.00 m" for axis in "XYZ"),
        "FRAME = ITRF",
        f"COMMENTS = {comment}",
        *(f"{delay} DLY = 0.0 ns" for delay in ("INT", "CAB", "REF")),
        f"REF = UTC({lab})",
        "CKSUM = ",
    ]
    header[-1] += _checksum("".join(header))
    titles = _TITLES.format(*(("PRN", "GPS", "") if version == "01" else ("SAT", "SYS", "FR HC FRC ")))
    return "\n".join([*header, "", titles, _UNITS, *(_line(track, version) for track in tracks), ""])


def _line(track: SatelliteTrack, version: str) -> str:
    minutes, seconds = divmod(track.start_s, 60)
    number = int(track.satellite[1:]) + (100 if track.satellite[0] == "R" else 0)
    text = (
        f"{track.satellite if version == '2E' else number:>3} FF {track.mjd} "
        f"{minutes // 60:02d}{minutes % 60:02d}{seconds:02d} {TRACK_S:4d} {round(track.elevation_deg * 10):3d} 1800 "
        f"         +0     +0 {round(track.refsys_ns * 10):+11d}     +0    5 001  100   +0  100   +0 "
        + ("" if version == "01" else f" 0  0 {track.code:>3} ")
    )
    return text + _checksum(text)


def _checksum(text: str) -> str:
    return f"{sum(text.encode()) % 256:02X}"
