"""Simulated networks for the benchmarks: every station linked to every other, and PTB04 as the pivot.

At `wander=1` a triangle's closures scatter by about 0.4 ns, as most do in the paper, and `wander=2` doubles the wander
and the daily waves. How the paper's scatter divides into white noise, wander and waves is our assumption.
"""

from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from reportgen.basics.names import lab_of
from reportgen.basics.periods import FIRST_MJD, Period, period_of
from reportgen.demo.gnss_files import series_text
from reportgen.demo.simulator import CARRIER_PHASE, Receiver, SimulatedLink, Simulator
from reportgen.records.results import TRIANGLE_CLOSURE, Calibration

PIVOT = "PTB04"
DIRECT = "PORT ES REL"
CALIBRATED_MJD = 55000

# Each link draws its own noise from these ranges.
WHITE_NS = (0.08, 0.2)
WANDER_NS = (0.1, 0.25)
DAILY_NS = (0.125, 0.375)


def uncalibrated_network(n_stations: int, seed: int = 0, wander: float = 1, loss: float = 0) -> Simulator:
    """The pivot is `b` of its links."""
    random = np.random.default_rng(seed)
    names = [f"L{a}{b}01" for a, b in product(ascii_uppercase, repeat=2)][: n_stations - 1]
    links = [
        SimulatedLink(
            a,
            b,
            calr_ns=round(random.uniform(-700, 700), 3),
            noise_ns=random.uniform(*WHITE_NS),
            heavy_tails=True,
            wander_ns=wander * random.uniform(*WANDER_NS),
            daily_ns=wander * random.uniform(*DAILY_NS),
            daily_change=0.3,
            loss=loss,
        )
        for a, b in combinations([*names, PIVOT], 2)
    ]
    return Simulator(links, seed, clock_walk_ns=0.06, station_noise_ns=0.08)


def put_in_force(network: Simulator, link: SimulatedLink, cal_type: str, u_ns: float, error_ns: float = 0) -> None:
    calibration = Calibration(100 + network.links.index(link), cal_type, CALIBRATED_MJD, u_ns)
    link.declared = [(FIRST_MJD, (round(link.calr_ns + error_ns, 3), calibration))]


def full_network(n_stations: int) -> Simulator:
    """Every link has its true CALR in force."""
    network = uncalibrated_network(n_stations)
    for link in network.links:
        put_in_force(network, link, *((DIRECT, 1.0) if link.b == PIVOT else (TRIANGLE_CLOSURE, 2.0)))
    return network


def gnss_files(network: Simulator, period: Period, receiver: Receiver = CARRIER_PHASE) -> Iterator[tuple[str, str]]:
    """(name, text) of an hourly GNSS series beside each leg."""
    mjd = np.arange(period.first_mjd * 24, (period.last_mjd + 1) * 24) / 24
    for leg in (link for link in network.links if link.b == PIVOT):
        a, b = lab_of(leg.a, {}), lab_of(leg.b, {})
        yield f"{a}-{b}.csv", series_text(mjd, network.gnss(a, b, mjd, receiver=receiver))


def write_files(files: Iterator[tuple[str, str]], folder: Path) -> int:
    """Returns the number of lines that are no comments."""
    lines = 0
    for name, text in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        lines += text.count("\n") - text.count("*")
    return lines


def write_month(network: Simulator, month: str, folder: Path) -> int:
    """Writes the ITU files into folder/month, and returns the number of data lines."""
    return write_files(network.files(period_of(month, "calendar")), folder / month)
