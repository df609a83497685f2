"""The demo's story and its pages, read as files."""

import csv
import re
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from urllib.parse import urlsplit

import pytest
from support import FOUR, SEVEN, declare, hashes, month_record, network, paper, rows, run

from reportgen.archive.revisions import Archive
from reportgen.basics.periods import Period, period_of, shift_month
from reportgen.calibration.timelines import timelines
from reportgen.report.pages.events import events_of


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.addresses = [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.ids += [value for name, value in attributes if name == "id"]
        self.addresses += [value for name, value in attributes if name in ("href", "src")]


def test_no_dead_link_or_fragment_and_no_other_host(demo):
    read = cache(Page)
    pages = [path for path in demo.glob("public/**/*.html") if path.name != "404.html"]
    assert len(pages) > 150
    for path in pages:
        assert len(set(read(path).ids)) == len(read(path).ids), path
        for address in map(urlsplit, set(read(path).addresses)):
            assert not address.netloc, path
            assert not address.path.startswith("/"), path
            target = (path.parent / address.path).resolve() if address.path else path
            assert target.is_file(), (path, address)
            assert not address.fragment or address.fragment in read(target).ids, (path, address)


def test_every_page_says_simulated_and_no_raw_file_is_published(demo):
    assert all("simulated" in path.read_text().lower() for path in demo.glob("public/**/*.html"))
    assert set(hashes(demo / "data").values()).isdisjoint(hashes(demo / "public").values())


def test_the_demos_april_has_the_papers_values_and_noise(demo):
    """A test of the engine, since the simulation is built on these values."""
    table = {
        (loc[:-2], rem[:-2]): row
        for (loc, rem), row in rows((demo / "public/reports/2008-04/calr.csv").read_text()).items()
    }
    assert len(table) == 70
    for printed in paper("table_4_calr.csv"):
        row = table[printed["lab_i"], printed["lab_j"]]
        assert float(row["calr_ns"]) == pytest.approx(float(printed["calr_ns"]), abs=4 * float(row["eps_ns"]))
        assert float(row["std_ns"]) == pytest.approx(float(printed["std_ns"]), abs=0.15)
        assert (float(row["u_b_ns"]), row["esdvar_ns"]) == (float(printed["u_b_ns"]), printed["esdvar_ns"])


def test_the_demos_story_is_found(demo):
    archive = Archive(demo / "archive")
    months = [archive.revisions(month)[-1].results for month in archive.months()]
    assert len(months) == 12
    assert [(f.kind, f.station or f.links) for f in months[0].findings] == [
        ("outlier", ["CH01-PTB04"]),
        ("noise", "VSL01"),
        ("not gaussian", ["SP01-USNO01"]),
        ("daily wave", []),
    ]
    events = [
        (e.month, e.kind, len(e.pairs)) for e in events_of(months, timelines(months)) if e.kind != "recalibration"
    ]
    assert events[::-1] == [
        ("2008-06", "revision", 0),
        ("2008-09", "drift", 1),
        ("2008-10", "change of satellite", 16),
        ("2008-12", "step", 1),
        ("2009-01", "ESDVAR reset", 8),
        ("2009-02", "new link", 8),
    ]
    history = list(csv.DictReader((demo / "public/history/history.csv").read_text().splitlines()))
    assert {row["month"] for row in history if row["draft"] == "true"} == {"2009-04"}
    assert len({row["month"] for row in history}) == 13


def test_resets_satellites_legs_and_jumps_are_not_called_drift(tmp_path):
    starts = [period_of(shift_month("2008-04", by), "calendar").first_mjd for by in range(8)]
    links = network((*FOUR, "SP01", "VSL01"))
    links["CH01-IT02"].esdvar_ns, links["CH01-IT02"].steps = (
        {"CH01": [(54000, 1.4), (starts[4], 0.0)]},
        [(starts[4], -0.7)],
    )
    links["later"] = replace(links["CH01-OP01"], li=12, calr_ns=links["CH01-OP01"].calr_ns + 0.8, from_mjd=starts[3])
    links["CH01-OP01"].to_mjd = starts[3]
    links["IT02-OP01"].steps = [(starts[5], 2.0)]
    for by in (2, 3, 4, 5):
        declare(links["PTB04-SP01"], links["PTB04-SP01"].calr_ns + 0.3 * by, from_mjd=starts[by])
    for link in links.values():
        link.to_mjd = starts[7] if link.b == "VSL01" else link.to_mjd
    months = [
        month_record(tmp_path / str(by), links, Period(start, start + 2), month=shift_month("2008-04", by)).results
        for by, start in enumerate(starts)
    ]
    events = [(e.month, e.kind, e.text) for e in events_of(months, timelines(months)) if e.kind != "recalibration"]
    assert events[::-1] == [
        ("2008-07", "change of satellite", "CH01–OP01 moved to another satellite channel."),
        ("2008-08", "ESDVAR reset", "ESDVAR was reset on CH01–IT02, which moves the CALR and not the link."),
        ("2008-09", "step", "The CALR of IT02–OP01 moved by −2.00 ns since its last value."),
        ("2008-11", "lost link", "VSL01 is silent, and 5 links lost."),
    ]


def test_a_legs_jump_is_one_event_and_a_reset_hides_no_step(tmp_path):
    may, links = 54587, network(SEVEN)
    links["CH01-PTB04"].steps = [(may, 3.0)]
    links["OP01-SP01"].esdvar_ns, links["OP01-SP01"].steps = {"OP01": [(54000, 8), (may, 0)]}, [(may, -4 + 1.8)]
    links["IT02-OP01"].esdvar_ns = {"OP01": [(54000, 8), (may, 0)]}
    months = [month_record(tmp_path, links, Period(may - 3, may + 2), month=m).results for m in ("2008-04", "2008-05")]
    lines = {line.pair: line for line in timelines(months)}
    assert [event.text.split(", seen")[0] for event in events_of(months, list(lines.values()))] == [
        "The CALR of 5 of 5 links of CH01 moved by about +3.0 ns",
        "The CALR of OP01–SP01 moved by −1.80 ns since its last value.",
        "ESDVAR was reset on OP01–SP01, which moves the CALR and not the link.",
    ]
    before, after = lines["IT02-OP01"].points
    assert after.esdvar_changes(before) == "ESDVAR of OP01 went from +8.000 to +0.000 ns."


def test_the_data_page_gives_each_inputs_hash(project):
    run("build", cwd=project)
    page = (project / "public/reports/2008-04/data.html").read_text()
    listed = {name: sha for sha, name in re.findall(r"([0-9a-f]{64})  data/(\S+?)&#10;", page)}
    assert listed == hashes(project / "data")
