"""Measures reportgen beside the baseline, and prints the table of docs/performance.md.

Takes about seven minutes on two cores, and 2 GB in the temporary folder. With --quick it takes under two minutes, and
leaves out the ten years and the 40 stations.
"""

import argparse
import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import browser
import psutil
from networks import full_network, gnss_files, write_files, write_month

import reportgen
from reportgen.basics.periods import period_of, shift_month

REPEATS = 3
MONTHS = [shift_month("2010-01", by) for by in range(120 + REPEATS)]
REPORTGEN = [sys.executable, "-m", "reportgen"]
BUILD = [*REPORTGEN, "build"]
BASELINE = [sys.executable, str(Path(__file__).resolve().with_name("baseline.py")), "."]


class Cost(NamedTuple):
    """`peak_mb` is the resident memory, summed over all the command's processes."""

    seconds: float
    peak_mb: float


def run(command: list[str], folder: Path) -> Cost:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def watch():
        nonlocal peak
        while process.returncode is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.5)

    threading.Thread(target=watch, daemon=True).start()
    _, messages = process.communicate()
    if process.returncode:
        sys.exit(messages.decode())
    return Cost(time.perf_counter() - start, peak / 1e6)


def simulate_month(n_stations: int, folder: Path, month: str) -> int:
    network = full_network(n_stations)
    write_files(gnss_files(network, period_of(month, "calendar")), folder / "gnss" / month)
    return write_month(network, month, folder)


@dataclass
class Bench:
    """Simulated months, and a project folder that takes them as hard links. `lines` counts those of the first month."""

    folder: Path
    lines: int

    @classmethod
    def simulate(cls, folder: Path, n_stations: int, n_months: int) -> "Bench":
        with ProcessPoolExecutor() as workers:
            lines = list(workers.map(partial(simulate_month, n_stations, folder), MONTHS[:n_months]))
        return cls(folder, lines[0])

    @property
    def project(self) -> Path:
        return self.folder / "project"

    def add(self, month: str, with_gnss: bool = True) -> None:
        for part in (month, f"gnss/{month}") if with_gnss else (month,):
            shutil.copytree(self.folder / part, self.project / "data" / part, copy_function=os.link)

    def first_build(self, command: list[str], n_months: int, issue: bool = False) -> Cost:
        shutil.rmtree(self.project, ignore_errors=True)
        for month in MONTHS[:n_months]:
            self.add(month, with_gnss=command == BUILD)
        if issue:
            self.issue_every_month()
        return run(command, self.project)

    def issue_every_month(self) -> None:
        (self.project / "reportgen.toml").write_text("issue_after_days = 1\n")

    def new_month_s(self, n_issued: int) -> float:
        """The median of the next few months, each of which comes alone and is issued by its build."""
        seconds = []
        for month in MONTHS[n_issued : n_issued + REPEATS]:
            self.add(month)
            seconds.append(run(BUILD, self.project).seconds)
        return median(seconds)

    def site_mb(self) -> float:
        """Without the assets that all months share."""
        public = self.project / "public"
        files = (path for path in public.rglob("*") if "assets" not in path.relative_to(public).parts)
        return sum(path.stat().st_size for path in files if path.is_file()) / 1e6


def row(work: str, measured: str) -> None:
    print(f"| {work} | {measured} |", flush=True)


def beside_the_baseline(bench: Bench, n_months: int, baseline_runs: int) -> float:
    """The two take turns, so that a slow spell of the machine falls on both."""
    baseline_s, own_s = [], []
    for turn in range(REPEATS):
        if turn < baseline_runs:
            baseline_s.append(bench.first_build(BASELINE, n_months).seconds)
        own_s.append(bench.first_build(BUILD, n_months).seconds)
    baseline, own = median(baseline_s), median(own_s)
    work = f"First build, {n_months} month{'s' * (n_months > 1)}"
    measured = f"{own:.1f} s, against the baseline's {baseline:.1f} s: {baseline / own:.1f} times as fast"
    row(work, measured)
    return own


def size_of_site(bench: Bench, n_months: int) -> None:
    mb = bench.site_mb() / n_months
    row(f"Site of {n_months} months", f"{mb:.2f} MB a month, besides shared assets")


def pages_of_a_month(bench: Bench) -> None:
    costs = browser.measure(bench.project / "public", MONTHS[6])
    kb = costs.month_bytes / 1e3
    row("A month's six pages", f"{kb:.0f} kB together, besides shared assets")
    for part, ms in (("histogram and series", costs.triangle_ms), ("all charts", costs.all_charts_ms)):
        row(f"Another triangle: {part}", f"{ms:.0f} ms")


def ten_years(bench: Bench, twelve_s: float) -> None:
    """Starts from the project of 12 months."""
    bench.issue_every_month()
    run(BUILD, bench.project)
    on_12_s = bench.new_month_s(12)

    first = bench.first_build(BUILD, 120, issue=True)
    measured = (
        f"{first.seconds:.0f} s: {first.seconds / twelve_s:.1f} times as long as 12 months; {first.peak_mb:.0f} MB"
    )
    row("First build, 120 months, issuing them", measured)
    size_of_site(bench, 120)
    overview_s = browser.measure(bench.project / "public", MONTHS[60]).overview_s
    row("History overview, 120 months", f"{overview_s:.1f} s")

    on_120_s = bench.new_month_s(120)
    measured = f"{on_120_s:.1f} s, against {on_12_s:.1f} s on 12: {on_120_s / on_12_s:.1f} times as long"
    row("One new month on 120 issued ones", measured)


def forty_stations(folder: Path, usual: Bench, usual_s: float) -> None:
    bench = Bench.simulate(folder, n_stations=40, n_months=1)
    seconds, more_lines = bench.first_build(BUILD, 1).seconds, bench.lines / usual.lines
    measured = f"{seconds:.1f} s: {seconds / usual_s:.1f} times the time for {more_lines:.1f} times the lines"
    row("40 stations, 1 month", measured)
    costs = browser.measure(bench.project / "public", MONTHS[0])
    measured = f"heaviest page {costs.heaviest_bytes / 1e3:.0f} kB; another triangle in {costs.triangle_ms:.0f} ms"
    row("Pages of 40 stations", measured)


def main(tmp: Path, quick: bool) -> None:
    # As pip does when it installs a package. An editable one may otherwise be compiled anew by every run.
    compileall.compile_dir(Path(reportgen.__file__).parent, quiet=1)
    bench = Bench.simulate(tmp / "usual", n_stations=12, n_months=12 if quick else len(MONTHS))
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}; {bench.lines} lines a month, and a GNSS series beside each leg\n")
    print("| Work | Measured |\n|---|---|")
    one_s = beside_the_baseline(bench, n_months=1, baseline_runs=REPEATS)
    twelve_s = beside_the_baseline(bench, n_months=12, baseline_runs=1)
    size_of_site(bench, 12)
    pages_of_a_month(bench)
    if not quick:
        ten_years(bench, twelve_s)
        forty_stations(tmp / "wide", bench, one_s)
    help_s = min(run([*REPORTGEN, "--help"], tmp).seconds for _ in range(REPEATS))
    row("`reportgen --help`", f"{help_s:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only 1 and 12 months")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), parser.parse_args().quick)
