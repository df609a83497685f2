"""The demo's story and its pages, read as files."""

import re
from dataclasses import replace

from site_files import dead_links
from support import FOUR, declare, hashes, month_record, network, run, with_history, write

from reportgen.basics.periods import Period, period_of, shift_month
from reportgen.basics.settings.project import Settings
from reportgen.records.results import Calibration
from reportgen.report.pages.history import History


def test_no_dead_link_or_fragment_and_no_other_host(demo):
    assert len(list(demo.glob("public/**/*.html"))) > 150
    assert dead_links(demo / "public") == []


def test_every_page_says_simulated_and_no_raw_file_is_published(demo):
    assert all("simulated" in path.read_text().lower() for path in demo.glob("public/**/*.html"))
    assert set(hashes(demo / "data").values()).isdisjoint(hashes(demo / "public").values())


def test_resets_satellites_legs_and_jumps_are_not_called_drift(tmp_path):
    starts = [period_of(shift_month("2008-04", by), "calendar").first_mjd for by in range(8)]
    links = network((*FOUR, "SP01", "VSL01"))
    links["CH01-IT02"].esdvar_ns, links["CH01-IT02"].steps = (
        {"CH01": [(54000, 1.4), (starts[4], 0.0)]},
        [(starts[4], -0.7)],
    )
    links["later"] = replace(links["CH01-OP01"], li=12, calr_ns=links["CH01-OP01"].calr_ns + 0.8, from_mjd=starts[3])
    links["CH01-OP01"].to_mjd = starts[3]
    for by in (2, 3, 4, 5):
        declare(links["PTB04-SP01"], links["PTB04-SP01"].calr_ns + 0.3 * by, from_mjd=starts[by])
    for link in links.values():
        link.to_mjd = starts[7] if link.b == "VSL01" else link.to_mjd
    records = [
        month_record(tmp_path / str(by), links, Period(start, start + 2), month=shift_month("2008-04", by))
        for by, start in enumerate(starts)
    ]
    months = [record.results for record in with_history(records)]
    events = [(e.month, e.kind, e.text) for e in History(months, Settings()).events if e.kind != "recalibration"]
    assert events[::-1] == [
        ("2008-07", "change of satellite", "CH01–OP01 moved to another satellite channel."),
        ("2008-08", "ESDVAR reset", "ESDVAR was reset on CH01–IT02."),
        ("2008-11", "lost link", "VSL01 is silent, and 5 links lost."),
    ]


def test_a_links_page_names_the_edits_that_moved_its_value(tmp_path):
    may, links = 54587, network()
    declare(links["OP01-PTB04"], 600.0, from_mjd=may)
    links["CH01-OP01"].esdvar_ns = {"OP01": [(54000, 8), (may, 0)]}
    write(tmp_path / "data", links, Period(may - 3, may + 2))
    run("build", cwd=tmp_path)
    page = (tmp_path / "public/history/CH01-OP01.html").read_text()
    assert "The CALR of its leg OP01–PTB04 went from +606.750 to +600.000 ns." in page
    assert "ESDVAR of OP01 went from +8.000 to +0.000 ns." in page


def test_the_history_is_the_months_tables_in_a_later_build_too(project):
    """The second build takes April's rows from its calr.csv, and makes those of May anew."""
    write(project / "data", network(noise_ns=0.2), Period(54587, 54589))
    run("build", cwd=project)
    write(project / "data", network(), Period(54587, 54589), seed=1)
    run("build", cwd=project)
    april, may = (path.read_text().splitlines() for path in sorted(project.glob("public/reports/*/calr.csv")))
    assert (project / "public/history/history.csv").read_text().splitlines() == april + may[1:]


def test_a_calibration_without_a_date_is_given_none(tmp_path):
    """The leg of OP has its CALR from the first day, and CH01–IT02 from the fifth. Only the leg of CH has a date."""
    links = network()
    links["OP01-PTB04"].declared = [(54000, (links["OP01-PTB04"].calr_ns, Calibration(106, "PORT ES REL")))]
    links["CH01-IT02"].declared = [(54561, (links["CH01-IT02"].calr_ns, Calibration(300, "TRIANGLE CLOSURE")))]
    declare(links["CH01-PTB04"], from_mjd=54559)
    write(tmp_path / "data", links, Period(54557, 54566))
    run("build", cwd=tmp_path)
    for pair, since, marks in (
        ("OP01-PTB04", "its data begin on MJD 54557", []),
        ("CH01-IT02", "a CALR was taken up on MJD 54561", ["Taken up"]),
        ("CH01-PTB04", "the calibration of MJD 54559", ["Calibrated"]),
    ):
        page = (tmp_path / f"public/history/{pair}.html").read_text()
        assert f"since {since}" in page
        assert re.findall('"name":"(Calibrated|Taken up)"', page) == marks
    assert '<span class="status insufficient">unchecked' in (tmp_path / "public/history/index.html").read_text()
