"""How well the shifts hold over two years, on seeded simulations. Prints the tables of docs/validation.md.

Every run has seasons, outages, stepped clocks, a bridged change of satellite and a campaign with a reset of ESDVAR.
It takes about six minutes on two cores. The reasons for sound links in doubt are listed with --details.
"""

import argparse
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
from detection import heading, row
from networks import DIRECT, PIVOT, gnss_files, uncalibrated_network, write_files

from reportgen.basics.names import LinkId, lab_of
from reportgen.basics.periods import Period, period_of, shift_month
from reportgen.basics.settings.method import Method
from reportgen.demo.simulator import CARRIER_PHASE, CODE_ONLY, Fault, SimulatedLink
from reportgen.formats.itu.catalog import Catalog
from reportgen.history import carry_into
from reportgen.history.levels import Levels
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.records.results import TRIANGLE_CLOSURE, Calibration, LinkResult, Results

MONTHS = [shift_month("2025-04", by) for by in range(24)]
PERIODS = [period_of(month, "calendar") for month in MONTHS]
START_MJD = PERIODS[0].first_mjd
N_STATIONS, SEASONS_NS, U_NS, ESDVAR_NS = 6, 0.75, 0.5, 12.0
# Counted in months from the start. A fault grows through three months, and is there until the campaign.
FAULT, FULL_SIZE, OUTAGE, NO_GNSS, SATELLITE, CAMPAIGN, TAKEN_UP = 2, 5, 6, 8, 12, 18, 20
RECEIVERS = {"carrier phase": CARRIER_PHASE, "code only": CODE_ONLY}
SOUND_NS, WRONG_NS = 1.0, 3.5


class Run(NamedTuple):
    """With a `size_ns`, one leg and one station each drift by so much. `in_force` is none, closure or campaign."""

    seed: int
    in_force: str
    gnss: str = "carrier phase"
    size_ns: float = 0.0
    follows_advice: bool = False


class Month(NamedTuple):
    """What was said of a month, and the true error of each value to use and of each leg, by id."""

    results: Results
    errors_ns: dict[LinkId, float]


class Network:
    """A network whose laboratories act on each month's report before the next month is simulated."""

    def __init__(self, run: Run) -> None:
        self.run, self.random, self.ci = run, np.random.default_rng([run.seed, 2]), count(101)
        plain = uncalibrated_network(N_STATIONS, run.seed, loss=0.04)
        self.stations = [link.a for link in plain.links if link.b == PIVOT]
        self.moving_leg, self.moving_station, self.resetting = self.stations[:3]
        self.delays: dict[str, list[Fault]] = {station: [] for station in (*self.stations, PIVOT)}
        self.simulator = replace(
            plain,
            links=list(plain.links),
            seasons_ns=SEASONS_NS,
            seasons_from_mjd=START_MJD,
            station_delays=self.delays,
            clock_steps={lab_of(station, {}): [self.clock_step()] for station in self.delays},
        )
        self.links = {LinkId.between(link.a, link.b): link for link in plain.links}
        self.satellite_mjd = PERIODS[SATELLITE].first_mjd + 14
        self.write_esdvar(self.resetting, ESDVAR_NS, START_MJD - 1)
        self.calibrate(START_MJD, START_MJD, by_closure=run.in_force == "closure", legs_only=run.in_force == "none")
        days = PERIODS[FULL_SIZE].first_mjd - PERIODS[FAULT].first_mjd
        leg_ns, station_ns = run.size_ns * self.random.choice([-1, 1], 2)
        self.delays[self.moving_station].append(Fault(PERIODS[FAULT].first_mjd, station_ns, days))
        self.links[LinkId.between(self.moving_leg, PIVOT)].steps.append(Fault(PERIODS[FAULT].first_mjd, leg_ns, days))

    def clock_step(self) -> Fault:
        return Fault(START_MJD + self.random.uniform(0, 730), self.random.uniform(-20, 20))

    def take_up(self, link: SimulatedLink, calr_ns: float, calibration: Calibration, mjd: int) -> None:
        link.declared.append((mjd, (round(calr_ns, 3), replace(calibration, ci=next(self.ci)))))

    def write_esdvar(self, station: str, esdvar_ns: float, mjd: int) -> None:
        """The delay stays as it is, so the station's links move by half of the edit."""
        for link in (link for link in self.links.values() if station in (link.a, link.b)):
            written = link.esdvar_ns.setdefault(station, [])
            edit_ns = esdvar_ns - (written[-1][1] if written else 0)
            written.append((mjd, esdvar_ns))
        self.delays[station].append(Fault(mjd, edit_ns / 2))

    def calibrate(self, made_mjd: int, from_mjd: int, *, by_closure: bool, legs_only: bool) -> None:
        """Each station's error is in all its links. The values are for the ESDVAR of the day of taking them up."""
        error_ns = {station: self.random.normal(0, U_NS) for station in self.stations} | {PIVOT: 0.0}
        for link in (link for link in self.links.values() if link.b == PIVOT or not legs_only):
            edits_ns = [
                sign * sum(edit.ns for edit in self.delays[station] if made_mjd < edit.mjd and not edit.days)
                for sign, station in ((1, link.a), (-1, link.b))
            ]
            calr_ns = self.simulator.true_calr_ns(link, made_mjd) - sum(edits_ns) + error_ns[link.a] - error_ns[link.b]
            cal_type, u_ns = (TRIANGLE_CLOSURE, 1.4) if by_closure and link.b != PIVOT else (DIRECT, U_NS)
            own_ns = 0 if link.b == PIVOT else self.random.normal(0, 0.2)
            self.take_up(link, calr_ns + own_ns, Calibration(None, cal_type, made_mjd, u_ns), from_mjd)

    def before_month(self, index: int) -> None:
        if index == SATELLITE:
            for key, old in self.links.items():
                esdvar_ns = {station: list(written) for station, written in old.esdvar_ns.items()}
                new = replace(old, li=12, from_mjd=self.satellite_mjd, declared=[], esdvar_ns=esdvar_ns)
                new.calr_ns, old.to_mjd = old.calr_ns + self.random.uniform(-30, 30), self.satellite_mjd
                self.links[key] = new
                self.simulator.links.append(new)
        if index == TAKEN_UP:
            mjd = PERIODS[index].first_mjd
            # In the run that follows advice, this station forgets its reset, and has to be told.
            self.write_esdvar(self.resetting, 0.0, mjd)
            self.calibrate(PERIODS[CAMPAIGN].first_mjd + 9, mjd, by_closure=False, legs_only=False)
            if self.run.follows_advice:
                self.write_esdvar(self.resetting, ESDVAR_NS, mjd)

    def files(self, index: int) -> Iterator[tuple[str, str]]:
        """One station is off the air for three days of each month, and the moving one once for the whole of it."""
        period, lost_from = PERIODS[index], PERIODS[index].first_mjd + int(self.random.integers(26))
        lab = lab_of(self.moving_station if index == OUTAGE else str(self.random.choice(self.stations)), {})
        days = range(period.first_mjd, period.last_mjd + 1) if index == OUTAGE else range(lost_from, lost_from + 3)
        lost = tuple(f"TW{lab}{mjd / 1000:.3f}" for mjd in days if index != SATELLITE)
        yield from ((name, text) for name, text in self.simulator.files(period) if not name.endswith(lost))
        unwatched = lab_of(self.moving_station, {}) if NO_GNSS <= index < NO_GNSS + 2 else "none"
        legs = replace(self.simulator, links=list(self.links.values()))
        series = gnss_files(legs, Period(period.first_mjd - 1, period.last_mjd + 1), RECEIVERS[self.run.gnss])
        yield from ((f"gnss/{name}", text) for name, text in series if not name.startswith(unwatched))

    def act_on(self, results: Results) -> None:
        """Bridged legs are always taken up, and so are new values where the links are used to having some."""
        mjd, mended = results.last_mjd + 1, set()
        for finding in results.findings if self.run.follows_advice else []:
            if advice := re.search(r"(\w+) writes ESDVAR = (\S+) ns", finding.text):
                self.write_esdvar(advice[1], _number(advice[2]), mjd)
            elif advice := re.search(r"take up CALR = (\S+) ns at", finding.text):
                link = self.links[finding.links[0].pair]
                calibration = replace(link.in_force[1] if link.declared else Calibration(u_ns=1.0), mjd=mjd)
                self.take_up(link, _number(advice[1]), calibration, mjd)
                mended.add(finding.links[0].pair)
        for link in (link for link in results.links if link.id.li is None and link.id not in mended):
            is_wanted = link.status == "new" and (self.run.follows_advice or self.run.in_force != "none")
            if link.method == "bridged" or is_wanted:
                calibration = Calibration(None, link.cal_type, results.last_mjd, link.u_b_ns)
                self.take_up(self.links[link.id], link.calr_ns, calibration, mjd)

    def errors_ns(self, results: Results) -> dict[LinkId, float]:
        used_ns = {link.id: _to_use_ns(link) for link in results.links if link.calr_ns is not None}
        used_ns |= {leg.id: leg.sign * leg.calr_ns for leg in results.legs}
        return {
            key: ns - self.simulator.true_calr_ns(self.links[key], results.last_mjd + 0.99)
            for key, ns in used_ns.items()
            if key.li is None
        }


def _number(text: str) -> float:
    return float(text.replace("−", "-"))


def _to_use_ns(link: LinkResult) -> float:
    return link.calr_ns if link.in_force_ns is None else link.in_force_ns


def simulate(run: Run) -> list[Month]:
    network, months = Network(run), []
    method = Method(satellite_changes=[{"mjd": network.satellite_mjd}])
    levels = Levels(range(START_MJD - 1, PERIODS[-1].last_mjd + 2), method.thresholds)
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")
        for index, month in enumerate(MONTHS):
            network.before_month(index)
            write_files(network.files(index), data)
            alone = assemble(month, Inputs(Catalog.of_paths([data]), Path(folder)), method, []).results
            carry_into(alone, levels, method)
            results = levels.months[-1]
            months.append(Month(results, network.errors_ns(results)))
            network.act_on(results)
            shutil.rmtree(data)
    return months


def link_months(runs: Sequence[list[Month]]) -> Iterator[tuple[str, LinkResult, float]]:
    for results, errors_ns in (month for months in runs for month in months):
        yield from ((results.month, link, abs(errors_ns[link.id])) for link in results.links if link.id in errors_ns)


def share(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)} ({np.mean(flags):.1%})" if flags else "none"


def figures(title: str, runs: Sequence[list[Month]], details: bool) -> None:
    rows = list(link_months(runs))
    sound = [(month, link) for month, link, error_ns in rows if error_ns < SOUND_NS]
    to_use = [(link.u_now_ns, error_ns) for _, link, error_ns in rows if link.status != "review"]
    row(
        title,
        share([link.status == "review" for _, link in sound]),
        share([link.status == "review" for _, link, error_ns in rows if error_ns >= WRONG_NS]),
        f"{np.mean([error_ns <= 2 * u_now_ns for u_now_ns, error_ns in to_use]):.1%}",
        f"{np.median([u_now_ns for u_now_ns, _ in to_use]):.2f} ns",
    )
    for month, link in sound if details else ():
        if link.status == "review":
            print(f"{title}, {month}, {link.id}: {link.reason}", file=sys.stderr)


def detection(title: str, runs: Sequence[list[Month]], station: int) -> None:
    """By the doubt about the leg of that station, from the month in which the fault has its full size."""
    delays, later = [], []
    for months in runs:
        legs = ([leg for leg in month.results.legs if leg.id.li is None] for month in months[FULL_SIZE - 1 : TAKEN_UP])
        name = sorted(leg.loc for leg in months[0].results.legs)[station]
        doubted = [[bool(leg.doubts) for leg in own if leg.loc == name] for own in legs]
        if [True] in doubted:
            delays.append(doubted.index([True]))
            later += [flag for flags in doubted[delays[-1] + 1 :] for flag in flags]
    soon = f"{sum(delay == 0 for delay in delays)}", f"{sum(delay <= 6 for delay in delays)}"
    row(title, *(f"{n} of {len(runs)}" for n in (*soon, len(delays))), f"{np.mean(later):.0%}" if later else "")


def advice_followed(title: str, months: list[Month]) -> None:
    results, errors_ns = months[-1]
    remedies = sum("To mend it" in finding.text for month in months for finding in month.results.findings)
    in_doubt = sum(link.status == "review" for link in results.links) + sum(bool(leg.doubts) for leg in results.legs)
    largest_ns = max(abs(ns) for month in months for ns in month.errors_ns.values())
    at_end_ns = np.abs(list(errors_ns.values()))
    at_end = f"{np.sqrt(np.mean(at_end_ns**2)):.1f} ns rms, {at_end_ns.max():.1f} ns at most"
    row(title, str(remedies), f"{largest_ns:.1f} ns", at_end, str(in_doubt))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=6, help="for each row; healthy ones with carrier phase get twice")
    parser.add_argument("--seed", type=int, default=0, help="the first run's")
    parser.add_argument("--details", action="store_true", help="name each false alarm, on stderr")
    options, kinds = parser.parse_args(), ("none", "closure", "campaign")
    seeds = count(options.seed)
    with ProcessPoolExecutor() as pool:

        def runs_of(n_runs: int, **kind: object) -> list[list[Month]]:
            return list(pool.map(simulate, [Run(next(seeds), kinds[n % 3], **kind) for n in range(n_runs)]))

        wrong = f"Off by {WRONG_NS} ns or more, in doubt"
        heading("Two years", "Runs", "Sound link-months in doubt", wrong, "Within 2 u_now", "Median u_now")
        figures("No fault", runs_of(2 * options.runs), options.details)
        figures("No fault, code-only GNSS", runs_of(options.runs, gnss="code only"), options.details)
        faulty = {size_ns: runs_of(options.runs, size_ns=size_ns) for size_ns in (2, 3, 4)}
        for size_ns, runs in faulty.items():
            figures(f"Shifts of {size_ns} ns", runs, options.details)
        heading("Shifts found", "Shift", "At once", "Within 6 months", "Before the campaign", "Later months in doubt")
        for size_ns, runs in faulty.items():
            detection(f"A leg, by {size_ns} ns", runs, station=0)
            detection(f"A station, by {size_ns} ns", runs, station=1)
        heading("Advice", "Run", "Remedies", "Largest error on the way", "Errors at the end", "In doubt at the end")
        with_faults = Run(next(seeds), "none", size_ns=5, follows_advice=True)
        followed, without_faults = pool.map(simulate, [with_faults, Run(with_faults.seed, "none")])
        advice_followed("Three faults, all advice followed", followed)
        advice_followed("The same network without faults", without_faults)
