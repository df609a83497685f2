"""Nothing less than before is published or sealed without being asked for."""

import shutil

import pytest
from support import AROUND_THE_CHANGE, CHANGE, FIVE_DAYS, changing, edit_lines, hashes, network, run, write

from reportgen.basics.periods import Period

MAY = Period(54587, 54590)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """April is issued, and May a draft."""
    root = tmp_path_factory.mktemp("losses")
    for days in (FIVE_DAYS, MAY):
        write(root / "data", network(), days)
    run("issue", "2008-04", cwd=root)
    run("build", cwd=root)
    return root


@pytest.fixture
def published(built, tmp_path):
    return shutil.copytree(built, tmp_path / "published")


def unmount(root):
    shutil.rmtree(root / "data")
    (root / "data").symlink_to("../share")


def empty(root):
    for folder in ("data", ".reportgen"):
        shutil.rmtree(root / folder)
    (root / "data").mkdir()


LOSSES = {
    "link": (unmount, "data is a link to ../share, which is not there"),
    "empty mount point": (empty, "The draft of 2008-05 would leave the site"),
    "one laboratory": (lambda root: shutil.rmtree(root / "data/op"), "The draft of 2008-05 would have 144 of its 288"),
}


@pytest.mark.parametrize(("lose", "told"), LOSSES.values(), ids=LOSSES)
def test_a_build_stops_until_the_loss_is_allowed(published, lose, told):
    before = hashes(published / "public")
    lose(published)
    for _ in range(2):
        assert told in run("build", cwd=published, status=1).stderr
    assert hashes(published / "public") == before
    run("build", "--allow-missing", cwd=published)
    assert hashes(published / "public") != before


def test_a_month_is_not_issued_with_less_than_its_draft(published):
    shutil.rmtree(published / "data/op")
    assert "Against its draft, 2008-05 would have 144 of" in run("issue", "2008-05", cwd=published, status=1).stderr
    assert "revision 1" in run("issue", "2008-05", "--allow-missing", cwd=published).stdout


@pytest.mark.parametrize("link", ["archive", "data/gnss", "data/gnss/OP", "data/gnss/ppp/2008", "data/references.csv"])
def test_any_link_to_a_share_that_is_away_stops_the_build(project, link):
    (project / link).parent.mkdir(parents=True, exist_ok=True)
    (project / link).symlink_to("away")
    assert f"{link} is a link to away, which is not there" in run("build", cwd=project, status=1).stderr


def test_a_draft_does_not_lose_its_bridged_values_with_the_gnss_files(tmp_path):
    write(tmp_path / "data", changing(tmp_path), AROUND_THE_CHANGE)
    (tmp_path / "reportgen.toml").write_text(f"[[satellite_changes]]\nmjd = {CHANGE}")
    run("build", cwd=tmp_path)
    shutil.rmtree(tmp_path / "data/gnss")
    assert "The draft of 2008-05 would give no CALR for OP01–PTB04, " in run("build", cwd=tmp_path, status=1).stderr


def test_tidying_is_no_loss(published):
    shutil.copytree(published / "data/op", published / "data/again")
    edit_lines(published / "data/again", lambda f: [*f[:10], "0.000000001000", *f[11:]])
    run("build", cwd=published)
    for path in [
        *published.glob("data/again/*"),
        *published.glob("data/*/*54.5[56]?"),
        published / "data/op/TWOP54.590",
    ]:
        path.unlink(missing_ok=True)
    run("build", cwd=published)


@pytest.mark.parametrize("pivot", ["PBT", "PTB04"])
def test_a_wrong_pivot_stops_the_build_though_a_month_is_issued(published, pivot):
    (published / "reportgen.toml").write_text(f'pivot = "{pivot}"')
    assert f"The pivot {pivot} is not among the laboratories" in run("build", cwd=published, status=1).stderr


def test_a_wrong_pivot_is_told_while_every_month_is_issued(project):
    run("issue", "2008-04", cwd=project)
    (project / "reportgen.toml").write_text('pivot = "PBT"')
    assert "The pivot PBT is not among the laboratories of 2008-04" in run("build", cwd=project).stderr


def test_a_revision_that_loses_values_has_to_be_asked_for(project):
    run("issue", "2008-04", cwd=project)
    (project / "reportgen.toml").write_text("[thresholds]\nmin_closures = 2400")
    told = run("issue", "2008-04", "--reason", "Stricter", cwd=project, status=1).stderr
    assert "would give no CALR for CH01–IT02, CH01–OP01 and IT02–OP01" in told
    assert "revision 2" in run("issue", "2008-04", "--reason", "Stricter", "--allow-missing", cwd=project).stdout


def test_a_station_is_not_lost_because_its_files_became_empty(tmp_path):
    write(tmp_path / "data", network([f"{lab}01" for lab in (*"ABCDEFGHIJ", "PTB")]), Period(54557, 54558))
    run("build", cwd=tmp_path)
    for path in tmp_path.glob("data/a/*"):
        path.write_text("")
    for command in (["build"], ["issue", "2008-04"]):
        assert "lose all tracks of A01; 2 files became empty" in run(*command, cwd=tmp_path, status=1).stderr
