"""How often the statuses are right, on seeded simulations. Prints the tables of docs/validation.md.

It takes about 15 minutes on two cores. What goes wrong in single months is listed with --details.
"""

import argparse
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import count

import numpy as np
from trials import IN_FORCE, RECEIVERS, Outcome, Trial, run

WANDERS = {1: "the paper's noise", 2: "twice the wander"}
# A value that is further off than this, and is marked new or confirmed, is listed by --details.
WRONG_NS = 1.5

# Title, fault, and the calibrations in force
LINK_FAULTS = [
    ("A link steps", "step", "none"),
    ("A link drifts, by this much in the month", "drift", "none"),
    ("A leg steps", "leg step", "none"),
    ("A CALR by closure is wrong", "wrong calibration", "closure"),
    ("A direct calibration is wrong", "wrong calibration", "direct"),
    ("A leg's calibration is wrong", "wrong leg", "direct"),
]
LINK_SIZES_NS = (1.5, 2, 3, 4)
STATION_FAULTS = [
    ("A station's delay steps", "station step"),
    ("It drifts, by this much in the month", "station drift"),
]
STATION_SIZES_NS = (1.5, 2, 3, 5)
# Title, fault and size of what must leave the statuses alone
HARMLESS = [("Nothing happens", "", 0), ("A receiver steps by 4 ns", "receiver step", 4)]
HARMLESS += [("A clock steps by 4 ns", "clock step", 4)]


class Bench:
    """Runs each kind of month several times, never twice on one seed."""

    def __init__(self, pool: ProcessPoolExecutor, months: int, first_seed: int, details: bool) -> None:
        self.pool, self.months, self.seeds, self.details = pool, months, count(first_seed), details

    def outcomes(self, times: int = 1, **kind: object) -> list[Outcome]:
        trials = [Trial(next(self.seeds), **kind) for _ in range(times * self.months)]
        outcomes = list(self.pool.map(run, trials))
        for outcome in outcomes if self.details else ():
            tell_mistakes(outcome)
        return outcomes


def tell_mistakes(outcome: Outcome) -> None:
    alarms = [f"{v.row.id}: {v.row.reason}" for v in outcome.verdicts if v.in_doubt and not v.touched]
    wrong = [v for v in outcome.verdicts if v.touched and not v.in_doubt and abs(v.error_ns) > WRONG_NS]
    if alarms:
        print(f"{outcome.trial}: {len(alarms)} sound in doubt, as {alarms[0]}", file=sys.stderr)
    if wrong:
        worst = max(wrong, key=lambda verdict: abs(verdict.error_ns))
        example = f"{worst.row.id}: {worst.row.status}, {worst.error_ns:+.2f} ns off"
        print(f"{outcome.trial}: {len(wrong)} wrong without doubt, as {example}", file=sys.stderr)


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def false_alarms(outcomes: Iterable[Outcome]) -> str:
    doubted = [verdict.in_doubt for outcome in outcomes for verdict in outcome.verdicts if not verdict.touched]
    return f"{sum(doubted)} of {len(doubted)} ({np.mean(doubted):.1%})"


def detected(outcomes: Iterable[Outcome]) -> str:
    found = [each for outcome in outcomes for each in outcome.found]
    return f"{sum(found)} of {len(found)}"


def healthy_months(bench: Bench) -> dict[int, list[Outcome]]:
    heading("Sound links in doubt, in healthy months", "Calibrations in force", *map(str.capitalize, WANDERS.values()))
    by_wander: dict[int, list[Outcome]] = {wander: [] for wander in WANDERS}
    for in_force in IN_FORCE:
        cells = []
        for wander in WANDERS:
            outcomes = bench.outcomes(times=3, wander=wander, in_force=in_force)
            by_wander[wander] += outcomes
            cells.append(false_alarms(outcomes))
        row(in_force, *cells)
    row("**all**", *map(false_alarms, by_wander.values()))
    return by_wander


def coverage(healthy: dict[int, list[Outcome]]) -> None:
    """The new CALR against the truth. The legs' errors are drawn from their stated uncertainty."""
    heading("How often the uncertainty covers the error", "Noise", "Median Std", "Within u", "Within 2u", "Within u_B")
    for wander, outcomes in healthy.items():
        rows = [verdict.row for outcome in outcomes for verdict in outcome.verdicts]
        true_ns = [outcome.true_calr_ns[verdict.row.id] for outcome in outcomes for verdict in outcome.verdicts]
        calr_ns, std_ns, u_ns, u_b_ns = np.array([(r.calr_ns, r.std_ns, r.u_ns, r.u_b_ns) for r in rows]).T
        shares = [f"{np.mean(np.abs(calr_ns - true_ns) <= limit_ns):.0%}" for limit_ns in (u_ns, 2 * u_ns, u_b_ns)]
        row(WANDERS[wander], f"{np.median(std_ns):.2f} ns", *shares)


def by_size(bench: Bench, titles: Sequence[str], sizes_ns: Sequence[float], **kind: object) -> None:
    outcomes = [bench.outcomes(size_ns=size_ns, **kind) for size_ns in sizes_ns]
    row(*titles, *map(detected, outcomes), false_alarms(each for of_size in outcomes for each in of_size))


def faults_of_links(bench: Bench) -> None:
    sizes = (f"{size_ns} ns" for size_ns in LINK_SIZES_NS)
    heading("Faults found, by size", "Fault", "Noise", *sizes, "Other links in doubt")
    for title, fault, in_force in LINK_FAULTS:
        for wander, noise in WANDERS.items():
            by_size(bench, (title, noise), LINK_SIZES_NS, wander=wander, in_force=in_force, fault=fault)


def faults_of_stations(bench: Bench) -> None:
    sizes = (f"{size_ns} ns" for size_ns in STATION_SIZES_NS)
    heading("Faults that only GNSS shows, by size", "Fault", "GNSS", *sizes, "Other links in doubt")
    for title, fault in STATION_FAULTS:
        for gnss in RECEIVERS:
            by_size(bench, (title, gnss), STATION_SIZES_NS, wander=1, fault=fault, gnss=gnss)


def healthy_stations(bench: Bench) -> None:
    heading("Sound links in doubt, with GNSS beside every leg", "Month", "GNSS", *map(str.capitalize, WANDERS.values()))
    for title, fault, size_ns in HARMLESS:
        for gnss in RECEIVERS:
            kind = {"fault": fault, "size_ns": size_ns, "gnss": gnss, "times": 1 if fault else 3}
            row(title, gnss, *(false_alarms(bench.outcomes(wander=wander, **kind)) for wander in WANDERS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--months", type=int, default=12, help="simulated months for each cell; healthy ones get thrice"
    )
    parser.add_argument("--seed", type=int, default=0, help="the first month's")
    parser.add_argument("--details", action="store_true", help="name each false alarm and wrong value, on stderr")
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        bench = Bench(pool, options.months, options.seed, options.details)
        coverage(healthy_months(bench))
        faults_of_links(bench)
        faults_of_stations(bench)
        healthy_stations(bench)
