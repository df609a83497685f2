"""Networks with a planted truth, and ways to run reportgen on them."""

import csv
import hashlib
import io
import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import warm

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.demo.simulator import CARRIER_PHASE, SimulatedLink, Simulator
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.sources import Source
from reportgen.history import carry_into, sealed_with
from reportgen.history.levels import Levels
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.records.results import Calibration

REPOSITORY = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "reportgen"]
APRIL = Period(54557, 54586)
FIVE_DAYS = Period(54557, 54561)
CHANGE, AROUND_THE_CHANGE, GNSS_OFFSET_NS = 54580, Period(54572, 54592), 3.7
FOUR = ("CH01", "IT02", "OP01", "PTB04")
FIVE = (*FOUR, "SP01")
SEVEN = ("AOS01", "CH01", "IT02", "OP01", "PTB04", "SP01", "VSL01")


def declare(link, calr_ns=None, cal_type="PORT ES REL", u_ns=1.0, ci=200, from_mjd=54000):
    link.declared.append(
        (from_mjd, (link.calr_ns if calr_ns is None else calr_ns, Calibration(ci, cal_type, from_mjd, u_ns)))
    )


def network(stations=FOUR, noise_ns=0.0, **properties):
    """Every pair of stations by id. The links to PTB are calibrated."""
    links = {}
    for number, (a, b) in enumerate(combinations(sorted(stations), 2), 1):
        link = SimulatedLink(a, b, (-1) ** number * 101.125 * number, noise_ns=noise_ns, **properties)
        if a.startswith("PTB") != b.startswith("PTB"):
            declare(link, ci=100 + number)
        links[f"{a}-{b}"] = link
    return links


def wandering(stations=FOUR, level=1):
    """The same with the paper's noise, or with `level` times its wander and daily waves."""
    return network(stations, 0.15, heavy_tails=True, wander_ns=0.18 * level, daily_ns=0.25 * level, daily_change=0.3)


def write_gnss(root, stations, period, offset_ns=0.0, receiver=CARRIER_PHASE, **planted):
    """A carrier-phase link from each laboratory to PTB."""
    (root / "data/gnss").mkdir(parents=True, exist_ok=True)
    mjd = np.arange(period.first_mjd, period.last_mjd + 1, 1 / 48)
    for lab in {station[:-2] for station in stations} - {"PTB"}:
        ns = Simulator([], **planted).gnss(lab, "PTB", mjd, offset_ns, receiver=receiver)
        np.savetxt(root / f"data/gnss/{lab}-PTB.csv", np.c_[mjd, ns], "%.5f", ",", header="mjd,ns", comments="")


def changing(root, new_li=12, series=("OP-PTB", "PTB-SP", "OP-SP")):
    """Three stations that all move to a channel with other delays, and their GNSS series."""
    links = network(("OP01", "PTB04", "SP01"), 0.2)
    for number, (key, link) in enumerate(list(links.items())):
        links[f"new {key}"] = replace(link, li=new_li, calr_ns=55.5 * (number + 1), from_mjd=CHANGE, declared=[])
        link.to_mjd = CHANGE
    (root / "data/gnss").mkdir(parents=True)
    mjd = np.arange(AROUND_THE_CHANGE.first_mjd - 1, AROUND_THE_CHANGE.last_mjd + 2, 1 / 48)
    for name in series:
        ns = Simulator([]).gnss(*name.split("-"), mjd, GNSS_OFFSET_NS, 0.05)
        np.savetxt(root / f"data/gnss/{name}.csv", np.c_[mjd, ns], "%.5f", ",", header="mjd,ns", comments="")
    return links


def write(folder, links, period=FIVE_DAYS, **options):
    for name, text in Simulator(list(links.values()), **options).files(period):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def month_record(root, links, period=APRIL, method=None, month="2008-04", **options):
    inputs = Inputs(Catalog.of_paths([write(root / "data", links, period, **options)]), root)
    return assemble(month, inputs, method or Method(), inputs.references(month))


def with_history(records, method=None):
    """Records of single months in order of time, each with what the history adds."""
    method = method or Method()
    levels = Levels.over([record.results for record in records], method.thresholds)
    return [sealed_with(record, carry_into(record.results, levels, method)) for record in records]


def by_id(record):
    return {link.id: link for link in record.results.links}


def in_review(record):
    return [link.id for link in record.results.links if link.status == "review"]


def blamed(record):
    return [finding for finding in record.results.findings if finding.severity != "note"]


def line(loc, rem, sttime="000000", tw="0.260000000000", **fields):
    """A data line, written without reportgen."""
    f = {"li": 10, "mjd": 54557, "ntl": 119, "refdelay": "0.000000000000", "ci": 999, "s": 9}
    f |= {"calr": "999999999", "esdvar": "99999.999"} | fields
    return (
        f"{loc} {rem} {f['li']} {f['mjd']} {sttime} {f['ntl']} {tw} 0.3 120 119 {f['refdelay']} 0.01 "
        f"{f['ci']} {f['s']} {f['calr']} {f['esdvar']} 99999 14 62 1003"
    )


def parse(*texts):
    return itu.read([Source("day", "\n".join(texts).encode())])


def edit_lines(folder, change):
    """`change` takes a data line's fields, and returns them or None to drop the line."""
    for path in (path for path in folder.rglob("*") if path.is_file()):
        lines = [
            text if text[0] == "*" else " ".join(change(text.split()) or []) for text in path.read_text().splitlines()
        ]
        path.write_text("\n".join(filter(None, lines)) + "\n")


def run(*arguments, cwd, status=0, env=None, cold=False, before="", **options):
    """Runs a command in a process of its own, and checks its exit status.

    The process is forked from a warm one, and `before` is Python code to run in it first. A new interpreter is started
    if `cold`, for options of subprocess.run, and for variables that Python reads only when it starts.
    """
    arguments, environment = list(map(str, arguments)), os.environ | (env or {})
    if cold or options or any(name.startswith(("PYTHON", "LC_", "LANG", "TZ")) for name in env or {}):
        assert not before
        command = [*COMMAND, *arguments]
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, **options)
    else:
        done = warm.run(arguments, cwd, environment, before)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def rows(text):
    return {(row["loc"], row["rem"]): row for row in csv.DictReader(io.StringIO(text))}


def hashes(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def paper(name):
    return list(csv.DictReader((REPOSITORY / "data/paper" / name).read_text().splitlines()))
