"""What an unattended run says in its log."""

import re
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from guarding import FETCHED, draft_of, opened, seal
from support import AROUND_THE_CHANGE, CHANGE, FIVE_DAYS, FOUR, changing, network, run, write, write_gnss

from reportgen.basics.periods import Period
from reportgen.project.guards import notices
from reportgen.project.guards.changed_inputs import changed_inputs
from reportgen.project.guards.reasons import Notice, Reason

MAY = Period(54587, 54590)


def by_calendar(root, more=""):
    (root / "reportgen.toml").write_text(f"issue_after_days = 10\n{more}")
    return run("build", cwd=root).stderr


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_silent_laboratory_is_named_when_its_month_is_issued(project, by_hand):
    write(project / "data", network(), MAY)
    for path in project.glob("data/op/*54.5[56]?"):
        path.unlink()
    told = run("issue", "2008-04", cwd=project).stderr if by_hand else by_calendar(project)
    assert "2008-04: OP01 is silent" in told


def test_a_month_without_a_calr_does_not_empty_latest(project):
    write(project / "data", network(), Period(54587, 54587))
    assert "2008-05 is due, but stays a draft while no link has a CALR" in by_calendar(project)
    assert ",2008-04," in (project / "public/latest/calr.csv").read_text()


def test_a_bridge_that_lacks_one_sides_old_files_holds_the_month_back(tmp_path):
    write(tmp_path / "data", changing(tmp_path), AROUND_THE_CHANGE)
    entry = f"[[satellite_changes]]\nmjd = {CHANGE}"
    (tmp_path / "reportgen.toml").write_text(entry)
    run("issue", "2008-04", cwd=tmp_path)
    (tmp_path / "data/gnss/OP-SP.csv").unlink()
    assert "--allow-missing" in run("issue", "2008-04", "--reason", "Less", cwd=tmp_path, status=1).stderr
    for path in tmp_path.glob("data/op/*54.57?"):
        path.unlink()
    told = by_calendar(tmp_path, entry)
    assert "2008-05 is due, but stays a draft while OP01–PTB04 cannot be bridged" in told
    assert "Its old channel lacks one side's files" in told


def test_a_build_tells_every_kind_of_notice_about_its_months(tmp_path):
    write(tmp_path / "data", network(), Period(54581, 54590))
    seal(tmp_path, settings='months = "bipm"')
    (tmp_path / "data/references.csv").write_text("loc,rem,calr_ns,u_ns,month\nCH,OP,1,1,2008-04\nIT,OP,1,1,2080-04")
    (tmp_path / "data/op/TWOP54.582").write_text((tmp_path / "data/op/TWOP54.582").read_text() + "* Corrected\n")
    told = by_calendar(tmp_path)
    project, inputs = opened(tmp_path)
    [april], may = project.archive.revisions("2008-04"), draft_of(project, inputs, "2008-05")
    found = [
        *notices.unused_references({"2008-04": april}, inputs),
        *notices.days_between([april.results, may.results], inputs.catalog),
        *changed_inputs([april], inputs, project.cache),
    ]
    assert found == [
        Reason(Notice.UNUSED_REFERENCES, names=["2008-04"]),
        Reason(Notice.UNUSED_REFERENCES, names=["2080-04"]),
        Reason(Notice.DAYS_IN_NO_REPORT, days=[54585, 54586]),
        Reason(Notice.CHANGED_INPUTS, names=["data/op/TWOP54.582"]),
    ]
    assert all(reason.words in told for reason in found)
    assert "reportgen issue 2008-04" in found[0].words
    assert "reportgen issue" not in found[1].words
    assert "gap after 2008-05" in told


def test_the_days_of_a_month_without_a_report_are_left_to_the_gap(project):
    april, catalog = draft_of(*opened(project), "2008-04").results, opened(project)[1].catalog
    march = replace(april, month="2008-03", first_mjd=54526, last_mjd=54556)
    may = replace(april, month="2008-05", first_mjd=54587, last_mjd=54617)
    assert list(notices.days_between([march, may], catalog)) == []


def test_a_finding_that_asks_for_action_is_told(tmp_path):
    links = network(noise_ns=0.1)
    links["CH01-OP01"].steps = [(54559.5, 20.0)]
    write(tmp_path / "data", links)
    results = draft_of(*opened(tmp_path), "2008-04").results
    step = next(finding for finding in results.findings if finding.severity == "action")
    for severity, n_told in (("action", 1), ("note", 0)):
        only_that = replace(results, findings=[replace(step, severity=severity, advice="")])
        assert len(list(notices.of_findings(only_that))) == n_told


def test_a_packed_input_that_comes_back_damaged_is_told(project):
    packed = Path(shutil.make_archive(project / "data/op", "zip", project / "data/op"))
    shutil.rmtree(project / "data/op")
    april, content = seal(project), packed.read_bytes()
    packed.unlink()
    assert list(changed_inputs([april], opened(project)[1], project / ".reportgen")) == []
    packed.write_bytes(content[:500])
    found = changed_inputs([april], opened(project)[1], project / ".reportgen")
    assert list(found) == [Reason(Notice.CHANGED_INPUTS, names=["data/op.zip"])]


def test_a_reference_that_its_month_was_issued_with_is_no_notice(project):
    (project / "data/references.csv").write_text("loc,rem,calr_ns,u_ns,month\nCH,OP,1,1,2008-04")
    assert list(notices.unused_references({"2008-04": seal(project)}, opened(project)[1])) == []


@pytest.mark.parametrize(
    ("settings", "day", "gaps"),
    [
        ("", date(2008, 7, 5), ["2008-03"]),
        ("issue_after_days = 10", date(2008, 6, 9), ["2008-03"]),
        ("issue_after_days = 10", date(2008, 6, 10), ["2008-03", "2008-05"]),
    ],
)
def test_gaps_between_months_and_after_the_last(tmp_path, settings, day, gaps):
    found = notices.gaps(["2008-01", "2008-02", "2008-04"], opened(tmp_path, settings)[0].settings, day)
    assert list(found) == [Reason(Notice.GAP, names=[month, month]) for month in gaps]


@pytest.mark.parametrize(("settings", "is_told"), [(FETCHED, True), (f"{FETCHED}from_mjd = 54557", False), ("", False)])
def test_a_first_month_that_is_held_back_needs_from_mjd_to_be_fetched_again(tmp_path, settings, is_told):
    found = notices.not_fetched_again("2008-04", opened(tmp_path, settings)[0].settings)
    assert list(found) == [Reason(Notice.NOT_FETCHED_AGAIN, days=[54557])] * is_told


def test_a_share_that_is_not_mounted_stops_the_build_and_changes_no_issued_month(tmp_path):
    root, share = tmp_path / "project", tmp_path / "share"
    for days in (FIVE_DAYS, MAY):
        write(share, network(), days)
    (root / "data").mkdir(parents=True)
    (root / "data/itu").symlink_to(share)
    run("issue", "2008-04", cwd=root)
    run("build", cwd=root)
    shutil.rmtree(share)
    assert "data/itu is a link to" in run("build", cwd=root, status=1).stderr
    assert (root / "public/reports/2008-05").exists()
    told = run("build", "--allow-missing", cwd=root).stderr
    assert "The draft of 2008-05 leaves the site" in told
    assert "have changed" not in told


def test_verify_says_when_other_bytes_give_the_same_values(project):
    run("issue", "2008-04", cwd=project)
    days = sorted(project.glob("data/op/*"))
    (project / "data/op.txt").write_text("".join(path.read_text() for path in days))
    shutil.rmtree(project / "data/op")
    assert "FAILED, though today's files give the same values" in run("verify", cwd=project, status=1).stdout


@pytest.mark.parametrize("name", ["data/op/TWOP54.558", "data/references.csv", "data/gnss/OP-PTB.csv"])
def test_a_changed_input_is_told_at_every_build_though_the_month_was_unchanged_before(project, name):
    def told():
        return list(changed_inputs([april], opened(project)[1], project / ".reportgen"))

    (project / "data/references.csv").write_text("loc,rem,calr_ns,u_ns\nCH,OP,202.000,1\n")
    write_gnss(project, FOUR, FIVE_DAYS)
    april = seal(project)
    assert told() == []
    (project / name).write_text(re.sub(r"\.000\b|(?<=54558.00000),.*", _changed, (project / name).read_text(), count=1))
    for _ in range(2):
        assert told() == [Reason(Notice.CHANGED_INPUTS, names=[name])]


def _changed(match):
    return ".001" if match[0] == ".000" else ",9.87654"


@pytest.mark.parametrize(("today_mjd", "is_told"), [(54586, False), (54587, True)])
def test_a_month_that_is_still_running_may_lack_days(project, monkeypatch, today_mjd, is_told):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str((today_mjd - 40587) * 86400))
    results = draft_of(*opened(project), "2008-04").results
    [days] = [finding for finding in results.findings if finding.kind == "days"]
    assert any(days.text in reason.words for reason in notices.of_findings(results)) == is_told
