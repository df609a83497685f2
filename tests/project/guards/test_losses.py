"""Nothing less than before is published or sealed without being asked for."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from guarding import draft_of, opened, remove
from support import (
    AROUND_THE_CHANGE,
    CHANGE,
    FIVE_DAYS,
    FOUR,
    changing,
    declare,
    edit_lines,
    hashes,
    network,
    run,
    write,
    write_gnss,
)

from reportgen.archive import store
from reportgen.basics.names import LinkId
from reportgen.basics.periods import Period
from reportgen.project.guards import losses
from reportgen.project.guards.reasons import Loss, Reason
from reportgen.report.downloads import extent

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


def without(*folders):
    def lose(root):
        for folder in folders:
            shutil.rmtree(root / folder)
        (root / "data").mkdir(exist_ok=True)

    return lose


LOSSES = {
    "link": (unmount, "data is a link to ../share, which is not there"),
    "empty mount point": (without("data", ".reportgen", "site"), "2008-05 would leave the site"),
    "one laboratory": (without("data/op", ".reportgen", "site"), "144 of its 288"),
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
    without("data/op", ".reportgen", "public")(published)
    assert "144 of its 288" in run("issue", "2008-05", cwd=published, status=1).stderr
    assert "revision 1" in run("issue", "2008-05", "--allow-missing", cwd=published).stdout


def test_a_link_to_an_archive_that_is_away_stops_the_build(project):
    (project / "archive").symlink_to("away")
    assert "archive is a link to away, which is not there" in run("build", cwd=project, status=1).stderr


@pytest.mark.parametrize("link", ["data/itu", "data/gnss", "data/gnss/OP", "data/gnss/ppp/2008", "data/references.csv"])
def test_any_link_to_a_share_that_is_away_is_a_loss(project, link):
    (project / link).parent.mkdir(parents=True, exist_ok=True)
    for name in (link, "data/op/TWOP54.562"):
        (project / name).symlink_to("away")
    assert list(losses.broken_links(*opened(project))) == [Reason(Loss.LINKED_FOLDER, names=[link])]


def publish(root, month="2008-04", settings="", **changes):
    """Only what the guard reads."""
    draft = draft_of(*opened(root, settings), month)
    before = extent.Extent.of(draft.results, draft.provenance).model_copy(update=changes)
    (root / "public/reports" / month).mkdir(parents=True)
    (root / "public/reports" / month / extent.FILE_NAME).write_text(before.model_dump_json())
    return before


def loss(root, month="2008-04", settings=""):
    project, inputs = opened(root, settings)
    draft = draft_of(project, inputs, month)
    return next(losses.of_first_issue(project, draft.results, draft.provenance), None)


def loss_of_revision(root, before, settings=""):
    project, inputs = opened(root, settings)
    draft = draft_of(project, inputs, "2008-04")
    return next(losses.Succession(project, before, draft.results, draft.provenance).of_revision(), None)


def test_a_fifth_of_the_tracks_may_be_withdrawn_and_no_more(project):
    publish(project)
    remove(project, "data/*/*54.557")
    assert loss(project) is None
    edit_lines(project / "data/op", lambda f: None if f[1] == "CH01" and f[3] == "54558" and f[4] < "02" else f)
    assert loss(project) == Reason(Loss.TRACKS)


def test_a_draft_of_an_earlier_version_is_taken_from_the_cache(project):
    draft = draft_of(*opened(project), "2008-04")
    store.save(replace(draft, results=replace(draft.results, format=2)), project / ".reportgen/drafts/2008-04-0")
    remove(project, "data/op/*")
    assert loss(project) == Reason(Loss.TRACKS)


def test_a_draft_does_not_lose_its_bridged_values_with_the_gnss_files(tmp_path):
    write(tmp_path / "data", changing(tmp_path), AROUND_THE_CHANGE)
    settings = f"[[satellite_changes]]\nmjd = {CHANGE}"
    publish(tmp_path, "2008-05", settings)
    shutil.rmtree(tmp_path / "data/gnss")
    found = loss(tmp_path, "2008-05", settings)
    assert found == Reason(Loss.VALUES, names=["OP01-PTB04", "OP01-SP01", "PTB04-SP01"])


@pytest.mark.parametrize("in_review", [[], ["CH01-OP01"]])
def test_a_draft_may_lose_a_gnss_link_unless_a_doubt_goes_with_it_and_a_revision_may_not(project, in_review):
    write_gnss(project, FOUR, FIVE_DAYS)
    before = publish(project, in_review=list(map(LinkId, in_review)))
    remove(project, "data/gnss/OP-PTB.csv")
    lost = Reason(Loss.GNSS, names=["OP-PTB.csv"])
    assert loss(project) == (lost if in_review else None)
    assert loss_of_revision(project, before) == lost


def test_a_gnss_link_may_go_while_the_doubt_stays(tmp_path):
    links = network(noise_ns=0.1)
    declare(links["CH01-IT02"], links["CH01-IT02"].calr_ns + 30, "TRIANGLE CLOSURE")
    write(tmp_path / "data", links)
    write_gnss(tmp_path, FOUR, FIVE_DAYS)
    assert publish(tmp_path).in_review == ["CH01-IT02"]
    remove(tmp_path, "data/gnss/OP-PTB.csv")
    assert loss(tmp_path) is None


def test_a_gnss_link_that_is_replaced_or_only_no_longer_used_is_no_loss(project):
    write_gnss(project, FOUR, FIVE_DAYS)
    before, series = publish(project), project / "data/gnss/OP-PTB.csv"
    assert loss_of_revision(project, before.model_copy(update={"gnss_sources": [*before.gnss_sources, "SP"]})) is None
    lines = series.read_text().splitlines()
    series.with_name("OP-PTB_new.csv").write_text("\n".join(lines[:20] + lines[21:]))
    series.unlink()
    assert loss_of_revision(project, before) is None


@pytest.mark.parametrize(
    ("name", "old_hash", "is_loss"),
    [
        ("data/gone", "1", True),
        ("data/gone.part", "1", False),
        ("data/unused", "1", False),
        ("data/empty", "1", True),
        ("data/empty", hashlib.sha256().hexdigest()[: extent.HASH_DIGITS], False),
    ],
)
def test_a_station_is_lost_only_with_a_file(project, name, old_hash, is_loss):
    (project / "data/unused").write_text("Notes")
    (project / "data/empty").touch()
    publish(project, stations=[*FOUR, "NPL01"], hashes={name: old_hash})
    found = loss(project, settings='[renamed]\nOP01 = "AOP01"')
    assert found == (Reason(Loss.STATIONS, names=["NPL01"]) if is_loss else None)


def test_what_is_in_public_counts_and_not_what_a_failed_build_left_in_site(project):
    publish(project, n_tracks=1)
    (project / "public").rename(project / "site")
    publish(project)
    remove(project, "data/op/*")
    assert loss(project) == Reason(Loss.TRACKS)


def test_a_draft_follows_the_settings_though_its_files_have_moved(project):
    before, stricter = publish(project), "[thresholds]\nmin_closures = 2400"
    (project / "data/op").rename(project / "data/paris")
    assert loss(project, settings=stricter) is None
    lost = Reason(Loss.VALUES, names=["CH01-IT02", "CH01-OP01", "IT02-OP01"])
    assert loss_of_revision(project, before, stricter) == lost


def test_a_link_that_becomes_a_leg_or_is_renamed_is_no_loss(project):
    before, links = publish(project), network(noise_ns=0.1)
    assert loss_of_revision(project, before, '[renamed]\nOP01 = "AOP01"') is None
    for key in ("CH01-OP01", "IT02-OP01"):
        declare(links[key])
    write(project / "data", links)
    before.pairs_with_calr[:] = [LinkId("CH01-OP01")]
    assert loss_of_revision(project, before, 'pivot = "OP"') is None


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
    assert "CH01–IT02, CH01–OP01 and IT02–OP01" in told
    assert "revision 2" in run("issue", "2008-04", "--reason", "Stricter", "--allow-missing", cwd=project).stdout


@pytest.mark.parametrize(
    ("spoil", "is_loss"),
    [
        (Path.unlink, True),
        (lambda path: path.write_text(""), True),
        (lambda path: path.write_text("* FORMAT 01"), False),
    ],
    ids=["gone", "empty", "withdrawn"],
)
def test_one_of_many_stations_is_not_lost_with_its_files(tmp_path, spoil, is_loss):
    write(tmp_path / "data", network([f"{lab}01" for lab in (*"ABCDEFGHIJ", "PTB")]), Period(54557, 54558))
    publish(tmp_path)
    for path in list(tmp_path.glob("data/a/*")):
        spoil(path)
    assert loss(tmp_path) == (Reason(Loss.STATIONS, names=["A01"]) if is_loss else None)
