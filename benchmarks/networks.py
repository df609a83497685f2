"""Simulated networks for the benchmarks: every station linked to every other, and PTB04 as the pivot."""

from itertools import combinations, product
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from reportgen.basics.periods import FIRST_MJD, period_of
from reportgen.demo.simulator import SimulatedLink, Simulator
from reportgen.records.results import TRIANGLE_CLOSURE, Calibration

PIVOT = "PTB04"


def full_network(n_stations, seed=0, noise_ns=(0.1, 0.5), loss=0.0):
    """Every link has its true CALR in force, and a daily wave of 0.2 ns."""
    random = np.random.default_rng(seed)
    names = [f"L{a}{b}01" for a, b in product(ascii_uppercase, repeat=2)][: n_stations - 1]
    links = []
    for ci, (a, b) in enumerate(combinations([*names, PIVOT], 2), 100):
        is_leg = b == PIVOT
        calr_ns = round(random.uniform(-700, 700), 3)
        calibration = Calibration(ci, *(("PORT ES REL", 55000, 1.0) if is_leg else (TRIANGLE_CLOSURE, 55000, 2.0)))
        noise = random.uniform(0.05, 0.2) if is_leg else random.uniform(*noise_ns)
        declared = [(FIRST_MJD, (calr_ns, calibration))]
        links.append(SimulatedLink(a, b, calr_ns, noise_ns=noise, daily_ns=0.2, loss=loss, declared=declared))
    return links


def write_month(links, month, folder: Path):
    """Returns the number of data lines."""
    lines = 0
    for name, text in Simulator(links).files(period_of(month, "calendar")):
        path = folder / month / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        lines += text.count("\n") - text.count("*")
    return lines
