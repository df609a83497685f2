"""Measure reportgen beside the baseline, and print the table of docs/performance.md.

Takes about eight minutes and 2 GB in the temporary folder.
"""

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
from pathlib import Path

import browser
import psutil
from networks import full_network, write_month

from reportgen.basics.periods import shift_month

MONTHS = [shift_month("2010-01", by) for by in range(121)]
REPORTGEN = [sys.executable, "-m", "reportgen"]
BASELINE = [sys.executable, str(Path(__file__).resolve().with_name("baseline.py")), "."]


def run(command, folder):
    """(seconds, peak of the resident memory summed over all its processes)."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def watch():
        nonlocal peak
        while process.returncode is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.2)

    threading.Thread(target=watch, daemon=True).start()
    _, messages = process.communicate()
    if process.returncode:
        sys.exit(messages.decode())
    return time.perf_counter() - start, peak


def project(folder, pool, months):
    shutil.rmtree(folder, ignore_errors=True)
    for month in months:
        shutil.copytree(pool / month, folder / "data" / month, copy_function=os.link)
    return folder


def first_build(command, folder, pool, months, repeats):
    """The median of several runs, each in a new folder."""
    return sorted(run(command, project(folder, pool, months)) for _ in range(repeats))[repeats // 2]


def size_mb(public):
    files = (path for path in public.rglob("*") if path.is_file() and "assets" not in path.relative_to(public).parts)
    return sum(path.stat().st_size for path in files) / 1e6


def row(work, target, measured, met):
    print(f"| {work} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)


def main(tmp: Path):
    pool, work, build = tmp / "months", tmp / "work", [*REPORTGEN, "build"]
    with ProcessPoolExecutor() as workers:
        lines = list(workers.map(write_month, [full_network(12)] * len(MONTHS), MONTHS, [pool] * len(MONTHS)))
    many_lines = write_month(full_network(40), MONTHS[0], tmp / "wide")
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; {lines[0]} lines a month\n"
    )
    print("| Work | Target | Measured | Met |\n|---|---|---|---|")

    base_1, one = (first_build(command, work, pool, MONTHS[:1], 5)[0] for command in (BASELINE, build))
    one_mb = size_mb(work / "public")
    row("First build, 1 month", "no slower than the baseline", f"{one:.1f} s against {base_1:.1f} s", one <= base_1)

    base_12, twelve = (first_build(command, work, pool, MONTHS[:12], 3)[0] for command in (BASELINE, build))
    twelve_mb = size_mb(work / "public")
    measured = f"{twelve:.1f} s against {base_12:.1f} s: {base_12 / twelve:.1f} times"
    row("First build, 12 months", "4 times faster than the baseline", measured, base_12 >= 4 * twelve)

    decade, peak = first_build(build, work, pool, MONTHS[:120], 1)
    decade_mb = size_mb(work / "public")
    measured = f"{decade:.1f} s: {decade / twelve:.1f} times; {peak / 1e6:.0f} MB"
    row(
        "First build, 120 months",
        "at most 11 times 12 months; under 1 GB",
        measured,
        decade <= 11 * twelve and peak < 1e9,
    )

    (work / "reportgen.toml").write_text("issue_after_days = 1\n")
    run(build, work)
    (work / "reportgen.toml").unlink()
    shutil.copytree(pool / MONTHS[120], work / "data" / MONTHS[120])
    added = run(build, work)[0]
    measured = f"{added:.1f} s: {added / decade:.2f} of it"
    row("One new month on 120 issued ones", "at most a fifth of that first build", measured, added <= decade / 5)

    wide = first_build(build, tmp / "wide-work", tmp / "wide", MONTHS[:1], 1)[0]
    measured = f"{wide:.1f} s: {wide / one:.1f} times the time for {many_lines / lines[0]:.1f} times the lines"
    row(
        "40 stations, 1 month",
        "grows as the lines, within a factor of 2",
        measured,
        wide / one <= 2 * many_lines / lines[0],
    )

    for months, total_mb in ((1, one_mb), (12, twelve_mb), (120, decade_mb)):
        measured = f"{total_mb / months:.2f} MB a month"
        row(
            f"Site of {months} month{'s' * (months > 1)}",
            "2 MB a month, beyond shared assets",
            measured,
            total_mb <= 2 * months,
        )

    costs = browser.measure(work / "public", MONTHS[60])
    measured = f"{costs.month_bytes / 1e3:.0f} kB together"
    row("A month's five pages", "under 500 kB, besides shared assets", measured, costs.month_bytes < 500e3)
    row("History overview, 121 months", "2 s", f"{costs.overview_s:.1f} s", costs.overview_s <= 2)
    for part, ms in (("histogram and series", costs.triangle_ms), ("all five charts", costs.all_charts_ms)):
        row(f"Another triangle: {part}", "200 ms", f"{ms:.0f} ms", ms <= 200)
    costs = browser.measure(tmp / "wide-work/public", MONTHS[0])
    measured = f"heaviest page {costs.heaviest_bytes / 1e3:.0f} kB; another triangle in {costs.triangle_ms:.0f} ms"
    row("Pages of 40 stations", "usable", measured, costs.triangle_ms <= 1000)
    help_s = min(run([*REPORTGEN, "--help"], tmp)[0] for _ in range(3))
    row("`reportgen --help`", "at once", f"{help_s:.2f} s", help_s < 0.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
