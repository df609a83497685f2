"""The simulator's GNSS measurements as files: a link's series, and a laboratory's daily CGGTTS."""

from collections.abc import Iterator

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, Period
from reportgen.demo.noise import Noise
from reportgen.demo.simulator import CODE_ONLY, COMMENT, Simulator
from reportgen.formats.gnss.cggtts_writer import TRACK_S, SatelliteTrack, cggtts_text, file_name, schedule_s

_N_SATELLITES = 31
_ZENITH_NOISE_NS = 0.5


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
