"""What an unattended run says in its log, and which months it does not issue by itself."""

import shutil

import pytest
from support import AROUND_THE_CHANGE, CHANGE, FIVE_DAYS, changing, network, run, write

from reportgen.basics.periods import Period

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


def test_references_for_a_month_that_cannot_take_them(project):
    run("issue", "2008-04", cwd=project)
    (project / "data/references.csv").write_text("loc,rem,calr_ns,u_ns,month\nCH,OP,1,1,2008-04\nIT,OP,1,1,2080-04")
    told = run("build", cwd=project).stderr
    assert "CH–OP for 2008-04 are not compared, since it was issued without them" in told
    assert "IT–OP for 2080-04 are not compared, since there is no report" in told


def test_days_that_fall_between_two_kinds_of_month(tmp_path):
    write(tmp_path / "data", network(), Period(54581, 54590))
    (tmp_path / "reportgen.toml").write_text('months = "bipm"')
    run("issue", "2008-04", cwd=tmp_path)
    assert "MJD 54585-54586 is in no report" in by_calendar(tmp_path)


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


@pytest.mark.parametrize("name", ["data/op/TWOP54.558", "data/references.csv"])
def test_a_changed_input_is_told_at_every_build_though_the_month_was_unchanged_before(project, name):
    (project / "data/references.csv").write_text("loc,rem,calr_ns,u_ns\nCH,OP,202.000,1\n")
    assert "have changed" not in by_calendar(project)
    (project / name).write_text((project / name).read_text().replace(".000", ".001", 1))
    for _ in range(2):
        assert f"have changed since it was issued: {name} (changed)" in by_calendar(project)


def test_a_month_that_is_still_running_may_lack_days(project):
    assert "on only 5 of" not in run("build", cwd=project, env={"SOURCE_DATE_EPOCH": "1207483200"}).stderr
    assert "on only 5 of" in run("build", cwd=project).stderr
