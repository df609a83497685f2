"""What reportgen finds in the demo is what data/demo.toml planted there, and nothing else."""

import csv

import pytest
from support import paper, rows, run

from reportgen.archive.revisions import Archive
from reportgen.basics.periods import period_of
from reportgen.basics.settings.project import Settings
from reportgen.demo import demo_files
from reportgen.demo.demo_network import simulator_of
from reportgen.demo.story import read_story
from reportgen.report.pages.history import History

STORY = read_story()
OF_ROA = {"-".join(sorted(("ROA01", other))) for other in STORY.legs if other != "ROA01"}
OF_USNO = {"-".join(sorted(("USNO01", other))) for other in STORY.legs if other not in STORY.transatlantic}
# USNO01's drift of 3.8 ns in 120 days passes 2.5 ns in the first days of August, and is logged on 1 October.
BEYOND_THE_LIMIT = ("2008-08", "2008-09")


@pytest.fixture(scope="module")
def issued(demo):
    archive = Archive(demo / "archive")
    return {month: archive.revisions(month)[-1].results for month in archive.months()}


@pytest.fixture(scope="module")
def history(demo):
    """Each link's row of each month, in one direction."""
    table = csv.DictReader((demo / "public/history/history.csv").read_text().splitlines())
    return [row for row in table if row["loc"] < row["rem"]]


def finding(results, kind):
    [found] = [each for each in results.findings if each.kind == kind]
    return found


def test_april_has_the_papers_values_and_noise(demo):
    """A test of the engine, since the simulation is built on these values."""
    published = rows((demo / "public/reports/2008-04/calr.csv").read_text())
    table = {(loc[:-2], rem[:-2]): row for (loc, rem), row in published.items()}
    assert len(table) == 70
    for printed in paper("table_4_calr.csv"):
        row = table[printed["lab_i"], printed["lab_j"]]
        assert float(row["calr_ns"]) == pytest.approx(float(printed["calr_ns"]), abs=4 * float(row["eps_ns"]))
        assert float(row["std_ns"]) == pytest.approx(float(printed["std_ns"]), abs=0.15)
        assert (float(row["u_b_ns"]), row["esdvar_ns"]) == (float(printed["u_b_ns"]), printed["esdvar_ns"])


def test_april_shows_what_the_paper_saw(issued):
    assert finding(issued["2008-04"], "not gaussian").links == [STORY.april.skewed]
    assert finding(issued["2008-04"], "daily wave").severity == "note"


def test_only_what_was_planted_is_an_action_or_a_warning(issued):
    told = [
        (month, each.severity, each.kind, each.station or each.links[0])
        for month, results in issued.items()
        for each in results.findings
        if each.severity != "note"
    ]
    assert sorted(told) == [
        ("2008-04", "warning", "noise", "VSL01"),
        ("2008-04", "warning", "outlier", "CH01-PTB04"),
        ("2008-05", "warning", "noise", "VSL01"),
        *((month, "action", "shift", "USNO01") for month in BEYOND_THE_LIMIT),
        ("2008-12", "action", "shift", "CH01-IT02"),
        ("2008-12", "action", "step", "CH01-IT02"),
        ("2009-01", "action", "gnss step", "ROA01"),
        ("2009-01", "action", "shift", "CH01-IT02"),
        ("2009-01", "action", "shift", "ROA01"),
        ("2009-02", "action", "shift", "OP01-SP01"),
        ("2009-02", "action", "shift", "ROA01"),
        ("2009-03", "action", "shift", "OP01-SP01"),
    ]


def test_the_steps_have_their_planted_times_and_sizes(issued):
    for found, planted in (
        (finding(issued["2008-12"], "step"), STORY.step),
        (finding(issued["2009-01"], "gnss step"), STORY.delay),
    ):
        assert found.from_mjd <= planted.mjd <= found.to_mjd
        assert abs(found.size_ns) == pytest.approx(planted.ns, abs=0.4)


def test_the_laboratory_that_logs_its_drift_is_given_the_number_and_is_cleared(issued):
    before, after = ({leg.loc: leg for leg in issued[month].legs}["USNO01"] for month in ("2008-09", "2008-11"))
    written_ns = float(next(row["esdvar_ns"] for row in paper("table_4_calr.csv") if row["lab_i"] == "USNO") or 0)
    assert before.esdvar_to_log_ns == pytest.approx(written_ns - 2 * STORY.shift.ns, abs=1.5)
    assert finding(issued["2008-10"], "returned").station == "USNO01"
    assert (after.doubts, after.shift_ns) == ([], pytest.approx(0, abs=1))


def test_only_links_with_a_planted_fault_are_in_doubt(history):
    in_doubt = {}
    for row in history:
        if row["status"] not in ("new", "confirmed"):
            in_doubt.setdefault(row["month"], set()).add(f"{row['loc']}-{row['rem']}")
    assert in_doubt.pop("2008-08") <= OF_USNO
    assert in_doubt == {
        "2008-09": OF_USNO,
        "2008-12": {"CH01-IT02"},
        "2009-01": {"CH01-IT02", *OF_ROA},
        "2009-02": {"NPL02-ROA01", "OP01-SP01", *OF_ROA},
        "2009-03": {"OP01-SP01"},
        "2009-04": {"OP01-SP01"},
    }


def test_every_value_to_use_is_within_its_uncertainty_of_the_truth(history):
    simulator = simulator_of(STORY)
    links = {(link.a, link.b, str(link.li)): link for link in simulator.links}
    for row in (row for row in history if row["status"] in ("new", "confirmed")):
        link = links[row["loc"], row["rem"], row["li"]]
        true_ns = simulator.true_calr_ns(link, min(period_of(row["month"], "calendar").last_mjd, link.to_mjd))
        reach_ns = max(float(row["u_b_ns"]), 2 * float(row["u_now_ns"]))
        assert float(row["in_force_ns"] or row["calr_ns"]) == pytest.approx(true_ns, abs=reach_ns), row


def test_every_leg_is_compared_with_gnss(issued):
    assert [(month, leg.id) for month, results in issued.items() for leg in results.legs if not leg.gnss] == []


def test_the_clocks_move_enough_to_refuse_a_series_with_the_wrong_sign(demo, tmp_path):
    header, *points = (demo / "data/gnss/NIST-PTB.csv").read_text().splitlines()
    negated = [f"{mjd},{-float(ns)},true" for mjd, ns, _ in (point.split(",") for point in points)]
    (tmp_path / "NIST-PTB.csv").write_text("\n".join([header, *negated]))
    files = sorted(demo.glob("data/simulated/*/TW[NP][IT]*54.7[456]?"))
    options = ["--link", "NIST-PTB", "--gnss", "NIST-PTB.csv", "--at", STORY.satellite.mjd]
    assert "runs against" in run("bridge", *files, *options, cwd=tmp_path, status=1).stderr


def test_the_campaign_fills_the_comparison(issued):
    """Seven stations have 21 links, of which six are legs."""
    comparisons = issued["2009-03"].comparisons
    assert [(row.reference.method, row.agrees) for row in comparisons] == [("PORT ES REL", True)] * 15


def test_the_history_tells_the_story(issued, history):
    events = History(list(issued.values()), Settings()).events
    assert sorted((e.month, e.kind) for e in events if e.kind != "recalibration") == [
        ("2008-06", "revision"),
        ("2008-08", "shift"),
        ("2008-10", "change of satellite"),
        ("2008-10", "return"),
        ("2008-12", "shift"),
        ("2008-12", "step"),
        ("2009-01", "ESDVAR reset"),
        ("2009-01", "shift"),
        ("2009-01", "step against GNSS"),
        ("2009-02", "new link"),
        ("2009-02", "shift"),
    ]
    assert list(issued) == STORY.all_months[:12]
    assert {row["month"] for row in history if row["draft"] == "true"} == {"2009-04"}
    assert len({row["month"] for row in history}) == 13


def test_every_file_of_data_says_simulated(demo):
    files = [path for folder in ("simulated", "gnss") for path in (demo / "data" / folder).rglob("*") if path.is_file()]
    assert len(files) > 4000
    assert [path for path in files if b"simulated" not in path.read_bytes()[:2000].lower()] == []


def test_the_demo_of_another_version_is_built_as_it_is(project):
    (project / "reportgen.toml").write_text(f"{demo_files.MARK}\n")
    assert "holds the demo of another version" in run("demo", cwd=project).stderr
    assert [path.name for path in project.glob("public/reports/2*")] == ["2008-04"]
    assert not (project / "data/simulated").exists()
