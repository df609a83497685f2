"""The simulator's GNSS measurements as files: a link's series, and a laboratory's daily CGGTTS."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, Period
from reportgen.demo.noise import Noise
from reportgen.demo.simulator import CODE_ONLY, COMMENT, Simulator

_N_SATELLITES = 31
_ZENITH_NOISE_NS = 0.5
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


def series_text(mjd: Array, ns: Array) -> str:
    rows = zip(mjd.tolist(), ns.tolist(), strict=True)
    return "mjd,ns,simulated\n" + "".join(f"{epoch:.5f},{value:.3f},true\n" for epoch, value in rows)


def cggtts_files(
    simulator: Simulator, lab: str, period: Period, offset_ns: float = 0.0, in_view: int = 4
) -> Iterator[tuple[str, str]]:
    """(name, text) of each day's file, from a code-only receiver with a calibration error of `offset_ns`."""
    days = np.arange(period.first_mjd, period.last_mjd + 1)
    start_s = np.array([schedule_s(day) for day in days.tolist()])
    mjd = days[:, None] + (start_s + TRACK_S / 2) / DAY_S
    clock_ns = simulator.receiver_ns(lab, mjd.ravel(), CODE_ONLY).reshape(mjd.shape) + offset_ns
    # Satellites rise one after another, and each stays in view for a quarter of a day.
    risen = mjd[..., None] * 4 * in_view - np.arange(in_view)
    numbers = np.floor(risen).astype(int) % _N_SATELLITES + 1
    elevation_deg = 15 + 70 * np.sin(np.pi * (risen % 1 + np.arange(in_view)) / in_view)
    random = Noise(simulator.seed, ("satellites", lab, period.first_mjd)).random()
    refsys_ns = clock_ns[..., None] + random.normal(0, _ZENITH_NOISE_NS / np.sin(np.radians(elevation_deg)))
    for index, day in enumerate(days.tolist()):
        columns = [numbers[index], start_s[index].repeat(in_view), elevation_deg[index], refsys_ns[index]]
        tracks = (
            SatelliteTrack(f"G{number:02d}", day, start, elevation, ns)
            for number, start, elevation, ns in zip(*(column.ravel().tolist() for column in columns), strict=True)
        )
        yield file_name(lab, day), cggtts_text(lab, tracks, comment=COMMENT)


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
