"""Measure the GNSS inputs, and print tables for the manual.

`python benchmarks/gnss.py bridges [TRIALS]` tries bridges and alignments on simulated links that wander,
`python benchmarks/gnss.py witnesses [MONTHS]` counts which series are taken to watch a leg, and
`python benchmarks/gnss.py speed [REPEATS]` builds a month with and without CGGTTS files. Each takes a few minutes.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from networks import full_network, put_in_force, uncalibrated_network, write_files, write_month

from reportgen.basics.errors import InputError
from reportgen.basics.names import lab_of
from reportgen.basics.periods import DAY_S, Period, period_of
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration import bridging
from reportgen.calibration.links import Link, form_network
from reportgen.demo.gnss_files import cggtts_files, series_text
from reportgen.demo.simulator import CARRIER_PHASE, CODE_ONLY, SimulatedLink, Simulator
from reportgen.formats.itu import reader
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.sources import Source
from reportgen.gnss.series import GnssSeries
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.records.results import Calibration

LIMITS = Thresholds()
RECEIVERS = {
    "Carrier phase": CARRIER_PHASE,
    "Code only": CODE_ONLY,
    "Code only, mostly wander": replace(CODE_ONLY, noise_ns=0.3, wander_ns=0.9),
}
DAYS, U_TW_NS, U_GNSS_NS, NEW_CALR_NS = 10, 0.5, 1.0, 55.5
STEPS_NS, DRIFTS_NS = (2, 3, 5), (3, 5, 10)
# (scale of the clocks' steering, their random walk in a day in ns)
CLOCKS = {"steered": (1.0, 0.3), "quiet": (0.1, 0.1), "one clock": (0.0, 0.0)}


@dataclass(frozen=True)
class Trial:
    """A leg on two channels, with ten days on each, and a GNSS link that is wrong by `offset_ns` in the long run."""

    old: Link
    new: Link
    series: GnssSeries
    change_mjd: int
    offset_ns: float

    def bridge(self, added_ns=0.0):
        series = replace(self.series, ns=self.series.ns + added_ns)
        result, parts = bridging.bridge(self.old, self.new, series, self.change_mjd, U_GNSS_NS, LIMITS)
        return result, bridging.doubts(parts, series, LIMITS)

    def alarms(self, added_ns=0.0):
        try:
            return bool(self.bridge(added_ns)[1])
        except InputError:
            return True

    def sign(self, factor):
        series = replace(self.series, ns=factor * self.series.ns)
        try:
            return bridging.require_direction([self.old, self.new], series, LIMITS, remedy="")
        except InputError:
            return "reversed"


def trial(seed, receiver, clocks="steered"):
    random, change_mjd = np.random.default_rng(seed), 58000 + seed
    period = Period(change_mjd - DAYS, change_mjd + DAYS - 1)
    declared = [(50000, (round(random.normal(100, U_TW_NS), 3), Calibration(100, "PORT ES REL", 50000, U_TW_NS)))]
    noise = {"noise_ns": 0.2, "heavy_tails": True, "wander_ns": 0.2, "daily_ns": 0.3, "daily_change": 0.3, "loss": 0.05}
    links = [
        SimulatedLink("OP01", "PTB04", 100, to_mjd=change_mjd, declared=declared, **noise),
        SimulatedLink("OP01", "PTB04", NEW_CALR_NS, li=12, from_mjd=change_mjd, **noise),
    ]
    scale, walk_ns = CLOCKS[clocks]
    simulator = Simulator(links, seed, clock_scale=scale, clock_walk_ns=walk_ns, station_noise_ns=0.1)
    lines = reader.read([Source(name, text.encode()) for name, text in simulator.files(period)])
    old, new = sorted(form_network(lines, period, Method()).links, key=lambda link: link.li)
    mjd, offset_ns = np.arange(period.first_mjd, period.last_mjd + 1, 1 / 90), random.normal(0, 2)
    ns = simulator.gnss("OP", "PTB", mjd, offset_ns, receiver=receiver)
    return Trial(old, new, GnssSeries("GNSS", mjd * DAY_S, ns, ("OP", "PTB")), change_mjd, offset_ns)


def share(flags):
    return f"{100 * np.mean(list(flags)):.1f} %"


def coverage(errors_ns, u_ns):
    errors_ns, u_ns = np.abs(errors_ns), np.array(u_ns)
    rms = [f"{np.sqrt(np.mean(values**2)):.2f} ns" for values in (errors_ns, u_ns)]
    return f"{rms[0]} against {rms[1]}; {share(errors_ns <= 2 * u_ns)}"


def figures(receiver, n):
    """By title, what n trials give."""
    trials = [trial(seed, receiver) for seed in range(n)]
    aligned = [bridging.align(each.old, each.series, 5.0, LIMITS) for each in trials]
    bridged = [each.bridge()[0] for each in trials]
    errors_ns = [result.correction_ns + each.offset_ns for result, each in zip(aligned, trials, strict=True)]
    found = {
        "`gnss_correction_ns`: rms error against its stated u; within 2u": coverage(
            errors_ns, [result.u_correction_ns for result in aligned]
        ),
        "Bridged CALR: the same": coverage([b.calr_ns - NEW_CALR_NS for b in bridged], [b.u_ns for b in bridged]),
        "Sound bridges that raise an alarm": share(each.alarms() for each in trials),
    }
    # A step falls on one of the middle eight days of the old channel, and a drift takes all ten.
    days = [each.series.t_s / DAY_S - each.change_mjd + DAYS for each in trials]
    at = np.random.default_rng(0).uniform(1, DAYS - 1, n)
    for ns in STEPS_NS:
        alarms = (each.alarms(ns * (day > start)) for each, day, start in zip(trials, days, at, strict=True))
        found[f"Steps of {ns} ns that do"] = share(alarms)
    for ns in DRIFTS_NS:
        alarms = (each.alarms(ns * np.minimum(day / DAYS, 1)) for each, day in zip(trials, days, strict=True))
        found[f"Drifts of {ns} ns in ten days that do"] = share(alarms)
    for clocks in CLOCKS:
        own = trials if clocks == "steered" else [trial(seed, receiver, clocks) for seed in range(n)]
        right, wrong = [each.sign(1) for each in own], [each.sign(-1) for each in own]
        found[f"Clocks {clocks}: right series refused"] = share(sign == "reversed" for sign in right)
        found[f"Clocks {clocks}: reversed series refused, called too quiet, confirmed"] = ", ".join(
            share(sign == verdict for sign in wrong) for verdict in ("reversed", "too quiet", "agrees")
        )
    return found


def bridges(n=400):
    columns = [figures(receiver, n) for receiver in RECEIVERS.values()]
    print(f"| Of {n} simulated changes of satellite | {' | '.join(RECEIVERS)} |\n|---|{'---|' * len(columns)}")
    for title in columns[0]:
        print(f"| {title} | {' | '.join(column[title] for column in columns)} |")


def series_to_try(network, lab, leg):
    """By title, (MJD, ns) of series that might be offered as the witness of a leg."""
    mjd, tw_mjd = np.arange(leg.t_s[0] // DAY_S, leg.t_s[-1] / DAY_S + 0.1, 1 / 90), leg.t_s / DAY_S

    def by(receiver):
        return network.gnss(lab, "PTB", mjd, receiver=receiver)

    tw_ns = leg.raw_ns + leg.calr_ns
    smoothed_ns = np.convolve(np.pad(tw_ns, 3, "edge"), np.hanning(7) / 3, "valid")
    return {
        "Carrier phase": (mjd, by(CARRIER_PHASE)),
        "Code only": (mjd, by(CODE_ONLY)),
        "Code only, and the station drifts by 4 ns": (mjd, by(CODE_ONLY) - 4 * (mjd - mjd[0]) / 30),
        "Code only, with 1 ns of wander": (mjd, by(replace(CODE_ONLY, wander_ns=1.0))),
        "Code only, with 2 ns of wander": (mjd, by(replace(CODE_ONLY, wander_ns=2.0))),
        "Code only, and a jump of 10 ns every four days": (mjd, by(CODE_ONLY) + 10 * (mjd // 4.1 % 2)),
        "The leg's own values, rounded to 0.1 ns": (tw_mjd, tw_ns.round(1)),
        "The same, interpolated to other epochs": (tw_mjd + 0.03, np.interp(tw_mjd + 0.03, tw_mjd, tw_ns)),
        "The same, smoothed over ten hours": (tw_mjd, smoothed_ns),
    }


def witnesses(n=100):
    outcomes, month = defaultdict(list), "2010-04"
    for seed in range(n):
        network = uncalibrated_network(2, seed)
        put_in_force(network, network.links[0], "PORT ES REL", 1.0)
        lab = lab_of(network.links[0].a, {})
        with tempfile.TemporaryDirectory() as name:
            write_files(network.files(period_of(month, "calendar")), Path(name, "itu"))
            catalog = Catalog.of_paths([Path(name, "itu")])
            [leg] = Inputs(catalog).network(period_of(month, "calendar"), Method())[1].links
            for title, series in series_to_try(network, lab, leg).items():
                write_files([(f"{lab}-PTB.csv", series_text(*series))], Path(name, "data/gnss"))
                outcomes[title] += assemble(month, Inputs(catalog, Path(name)), Method(), []).results.legs
    print(f"| Series, in {n} months | Watches the leg | Too noisy | Taken for two-way data |\n|---|---|---|---|")
    for title, legs in outcomes.items():
        kinds = ["watches" if leg.is_watched else "noisy" if leg.gnss else "two-way" for leg in legs]
        print(f"| {title} | {' | '.join(str(kinds.count(kind)) for kind in ('watches', 'noisy', 'two-way'))} |")


# Runs `reportgen build`, and writes a line to a file for each CGGTTS file that it or its workers parse.
COUNTING_BUILD = """
import sys
from reportgen.cli import main
from reportgen.gnss import cggtts

def read(name, text, rules, parse=cggtts.read):
    with open("parsed", "a") as log:
        print(name, file=log)
    return parse(name, text, rules)

cggtts.read, sys.argv = read, ["reportgen", "build"]
main()
"""


def build(folder):
    """(seconds, processor seconds, CGGTTS files parsed)."""
    (folder / "parsed").write_text("")
    start, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run([sys.executable, "-c", COUNTING_BUILD], cwd=folder, check=True, capture_output=True)
    n_parsed = len((folder / "parsed").read_text().splitlines())
    return time.perf_counter() - start, sum(os.times()[2:4]) - used, n_parsed


def write_cggtts(network, month, folder):
    """Returns the number of lines."""
    labs = sorted({lab_of(end, {}) for link in network.links for end in (link.a, link.b)})
    period = period_of(month, "calendar")
    return sum(
        write_files(cggtts_files(network, lab, period, in_view=8 + index % 2), folder / lab)
        for index, lab in enumerate(labs)
    )


def speed(repeats=5):
    with tempfile.TemporaryDirectory() as name:
        tmp, network, month = Path(name), full_network(12), "2010-04"
        write_month(network, month, tmp / "without/data")
        shutil.copytree(tmp / "without", tmp / "with")
        n_lines = write_cggtts(network, month, tmp / "with/data/gnss")
        runs = {"without": [], "with": []}
        for _ in range(repeats):
            for case, own in runs.items():
                shutil.rmtree(tmp / "work", ignore_errors=True)
                own.append(build(shutil.copytree(tmp / case, tmp / "work", copy_function=os.link)))
        subprocess.run(
            [sys.executable, "-m", "reportgen", "issue", month], cwd=tmp / "work", check=True, capture_output=True
        )
        issued = build(tmp / "work")[2]
        shutil.rmtree(tmp / "work/.reportgen")
        without_cache = build(tmp / "work")[2]
    print(f"{os.cpu_count()} cores; 12 stations, and {n_lines} lines of CGGTTS in {runs['with'][0][2]} files\n")
    print("| Work | Measured |\n|---|---|")
    for index, title in enumerate(("time", "processor time")):
        bare_s, full_s = (statistics.median(run[index] for run in own) for own in runs.values())
        measured = f"{full_s:.1f} s against {bare_s:.1f} s: {full_s / bare_s:.2f} times"
        print(f"| First build with CGGTTS, {title} | {measured} |")
    print(f"| CGGTTS files parsed once the month is issued | {issued}; {without_cache} without the cache |")


if __name__ == "__main__":
    part, *numbers = sys.argv[1:] or ["all"]
    for measure in (bridges, witnesses, speed):
        if part in (measure.__name__, "all"):
            measure(*map(int, numbers))
