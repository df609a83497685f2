import shutil
import subprocess

import pytest
from support import REPOSITORY, hashes, network, rows, run, write

from reportgen.archive import store
from reportgen.basics.errors import ArchiveError
from reportgen.basics.periods import Period
from reportgen.basics.settings.project import load_settings
from reportgen.formats.itu import reader as itu
from reportgen.project.build import build
from reportgen.project.folder import Project
from reportgen.project.verifying import verify
from reportgen.records.results import FORMAT

FROZEN = REPOSITORY / "tests/frozen/format-1"
MAY = Period(54587, 54590)
RAW = "data/ch/TWCH54.558"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("issued")
    write(root / "data", network(noise_ns=0.1))
    (root / "data/references.csv").write_text("loc,rem,calr_ns,u_ns\nCH,OP,202.0,1\n")
    run("issue", "2008-04", cwd=root)
    assert "recomputed from the raw files, and equal" in run("verify", cwd=root).stdout
    return root


@pytest.fixture
def issued(original, tmp_path):
    return shutil.copytree(original, tmp_path / "project")


def alter(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def latest(project):
    row = rows((project / "public/latest/calr.csv").read_text())["CH01", "OP01"]
    return row["month"], row["revision"], row["draft"]


def test_a_draft_follows_its_inputs_and_latest_follows_issued_months(project):
    write(project / "data", network(), MAY)
    run("build", cwd=project)
    assert latest(project) == ("2008-05", "", "true")
    assert all("<strong>Draft." in page.read_text() for page in project.glob("public/reports/2008-04/*.html"))
    links = network()
    links["CH01-OP01"].calr_ns = 77.0
    write(project / "data", links, MAY)
    run("issue", "2008-04", cwd=project)
    run("build", cwd=project)
    assert latest(project) == ("2008-04", "1", "false")
    assert rows((project / "public/reports/2008-05/calr.csv").read_text())["CH01", "OP01"]["calr_ns"] == "77.000"
    for path in project.glob("data/*/*54.5[89]?"):
        path.unlink()
    run("build", "--allow-missing", cwd=project)
    assert not (project / "public/reports/2008-05").exists()


def test_nothing_but_a_revision_changes_an_issued_month(issued):
    run("build", cwd=issued)
    archive, month = hashes(issued / "archive"), hashes(issued / "public/reports/2008-04")
    first_csv = (issued / "public/reports/2008-04/r1/calr.csv").read_text()
    assert "nothing has changed" in run("issue", "2008-04", "--reason", "none", cwd=issued).stdout
    links = network(noise_ns=0.1)
    links["CH01-OP01"].calr_ns += 0.5
    write(issued / "data", links)
    (issued / "reportgen.toml").write_text("[thresholds]\nu_b_step_ns = 0.5")
    assert 'reportgen issue 2008-04 --reason "..."' in run("build", cwd=issued).stderr
    assert "say why" in run("issue", "2008-04", cwd=issued, status=1).stderr
    assert (hashes(issued / "archive"), hashes(issued / "public/reports/2008-04")) == (archive, month)

    run("issue", "2008-04", "--reason", "CH corrected its files", cwd=issued)
    assert "changed" not in run("build", cwd=issued).stderr
    assert archive.items() <= hashes(issued / "archive").items()
    assert latest(issued) == ("2008-04", "2", "false")
    assert (issued / "public/reports/2008-04/r1/calr.csv").read_text() == first_csv
    assert "Superseded" in (issued / "public/reports/2008-04/r1/calr.html").read_text()
    page = (issued / "public/reports/2008-04/revisions.html").read_text()
    assert all(text in page for text in ("CH corrected its files", "+0.500", RAW, "u_b_step_ns went from 1.0 to 0.5"))
    run("verify", cwd=issued)


def test_months_are_issued_by_the_calendar(project):
    (project / "reportgen.toml").write_text("issue_after_days = 10")
    days = {"April 30": "1209556800", "May 9": "1210334400", "May 10": "1210420800"}
    assert (
        "runs until 2008-04-30"
        in run("issue", "2008-04", cwd=project, status=1, env={"SOURCE_DATE_EPOCH": days["April 30"]}).stderr
    )
    for day, revision in (("May 9", ""), ("May 10", "1")):
        run("build", cwd=project, env={"SOURCE_DATE_EPOCH": days[day]})
        assert latest(project)[1] == revision
    assert "issued 2008-05-10" in (project / "public/index.html").read_text()


def test_the_same_inputs_give_the_same_bytes_and_the_archive_alone_rebuilds_the_site(project, tmp_path):
    other = shutil.copytree(project, tmp_path / "elsewhere")
    for folder in (project, other):
        run(
            "issue",
            "2008-04",
            cwd=folder,
            env={"SOURCE_DATE_EPOCH": "1300000000", "PYTHONHASHSEED": str(len(folder.name))},
        )
    assert hashes(project / "archive") == hashes(other / "archive")
    shutil.rmtree(other / "data")
    for folder in (project, other):
        run("build", cwd=folder)
    assert hashes(project / "public") == hashes(other / "public")
    assert "all 20 ITU files are missing" in run("verify", cwd=other).stdout


def test_an_issued_month_is_not_parsed_again(issued, monkeypatch):
    monkeypatch.setattr(itu, "read", None)
    assert "April 2008" in build(Project.open(issued)).read_text()


@pytest.mark.parametrize(
    ("name", "old", "new", "more"),
    [
        (RAW, "NONE", "NONF", ""),
        (RAW, " 0.2600", " 0.2601", " n is "),
        ("data/references.csv", "202.0", "202.1", ""),
        ("archive/2008-04/r1/results.json", "PTB", "PTC", ""),
        ("archive/2008-04/r1/series.json", "7200", "7201", ""),
        ("archive/2008-04/r1/provenance.json", "TWCH", "TWCI", ""),
        ("archive/2008-04/r1/SHA256SUMS", "  ", " *", ""),
    ],
)
def test_one_altered_byte_fails_verify_by_name(issued, name, old, new, more):
    alter(issued / name, old, new)
    told = run("verify", "2008-04", cwd=issued, status=1).stdout
    assert name in told
    assert more in told


def test_verify_says_what_is_missing_or_new_and_lets_files_move(issued):
    shutil.make_archive(issued / "data/op", "zip", issued / "data/op")
    shutil.rmtree(issued / "data/op")
    (issued / "reportgen.toml").write_text('pivot = "OP"')
    with (issued / "data/references.csv").open("a") as file:
        file.write("CH,IT,1,1\n")
    assert "1 recomputed, 0 failed" in run("verify", cwd=issued).stdout
    (issued / RAW).unlink()
    assert f"not checked: {RAW} is missing" in run("verify", cwd=issued).stdout
    write(issued / "data", network(), Period(54570, 54570))
    assert "TWCH54.570 was not there" in run("verify", cwd=issued, status=1).stdout


def test_a_value_changed_together_with_its_hash_is_found_by_recomputing(issued):
    folder = issued / "archive/2008-04/r1"
    alter(folder / "results.json", '"u_b_ns":2.0', '"u_b_ns":1.0')
    subprocess.run(
        "sha256sum results.json provenance.json series.json > SHA256SUMS", shell=True, cwd=folder, check=True
    )
    assert "CH01-IT02 u_b_ns is 1.0 in the record and 2.0 when recomputed" in run("verify", cwd=issued, status=1).stdout


@pytest.mark.parametrize(
    ("new", "message"), [(f'"format":{FORMAT + 1}', "from a newer reportgen"), ("", "does not match its hash")]
)
def test_a_damaged_or_newer_record_stops_every_command_and_is_left_alone(issued, new, message):
    run("build", cwd=issued)
    alter(issued / "archive/2008-04/r1/results.json", f'"format":{FORMAT}', new)
    before = hashes(issued / "archive"), hashes(issued / "public")
    for command in (["build"], ["issue", "2008-04", "--reason", "again"], ["verify"]):
        done = run(*command, cwd=issued, status=1)
        assert all(text in done.stdout + done.stderr for text in (message, "archive/2008-04/r1/results.json"))
    assert (hashes(issued / "archive"), hashes(issued / "public")) == before


def test_a_lost_revision_is_reported(tmp_path):
    shutil.copytree(FROZEN, tmp_path, dirs_exist_ok=True)
    shutil.rmtree(tmp_path / "archive/2008-04/r1")
    with pytest.raises(ArchiveError, match="r1/SHA256SUMS is missing"):
        Project.open(tmp_path).archive.revisions("2008-04")


def test_format_1_opens_whole(tmp_path):
    """The sample was simulated with CALR(OP01, SP01) = 202.25 ns before a change of satellite, and 111 ns after it."""
    shutil.copytree(FROZEN, tmp_path, dirs_exist_ok=True)
    run("build", cwd=tmp_path)
    assert "1 recomputed, 0 failed" in run("verify", cwd=tmp_path).stdout
    assert hashes(tmp_path / "archive") == hashes(FROZEN / "archive")
    record = store.load(tmp_path / "archive/2008-04/r2").record()
    values_ns = [link.calr_ns for link in record.results.links if link.pair == "OP01-SP01"]
    assert values_ns == pytest.approx([202.25, 111], abs=0.15)
    assert all(vars(record.provenance)[name] for name in ("problems", "bad_tracks", "references"))
    assert record.results.issue.reason in (tmp_path / "public/reports/2008-04/revisions.html").read_text()
    assert load_settings(FROZEN / "reportgen.toml").ci == {"OP01-SP01": 301}


def test_format_1_keeps_its_optional_fields():
    """Simulated with the legs' CALR of LI 10 left on LI 12, and CI 301 taken up by OP01 alone."""
    record = store.load(REPOSITORY / "tests/frozen/format-1-old-legs/archive/2008-05/r1").record()
    assert [(leg.loc, leg.li) for leg in record.provenance.old_legs] == [("OP01", 10), ("SP01", 10)]
    [link] = record.results.links
    assert [(side.ci, side.calr_ns) for side in link.disagreement] == [(301, 111.0), (None, None)]


def test_damage_that_takes_a_file_out_of_its_month_fails_verify(project):
    shutil.make_archive(project / "data/op", "gztar", project / "data/op")
    shutil.rmtree(project / "data/op")
    run("issue", "2008-04", cwd=project)
    packed = project / "data/op.tar.gz"
    packed.write_bytes(packed.read_bytes()[:100])
    (project / RAW).write_text((project / RAW).read_text().replace(" 54558 ", " 54658 "))
    told = run("verify", cwd=project, status=1).stdout
    assert all(f"differs: {name} has changed" in told for name in (RAW, "data/op.tar.gz"))


def test_a_month_is_not_issued_by_the_calendar_while_a_file_cannot_be_read(project):
    (project / "reportgen.toml").write_text("issue_after_days = 1")
    (project / "data/sp.gz").write_bytes(b"\x1f\x8b cut")
    assert "stays a draft while data/sp.gz cannot be read" in run("build", cwd=project).stderr
    assert "data/sp.gz" in (project / "public/reports/2008-04/data.html").read_text()
    assert not (project / "archive").exists()


def test_later_days_joined_to_a_file_and_a_bad_new_reference_are_no_change(project, tmp_path):
    run("issue", "2008-04", cwd=project)
    (project / "data/references.csv").write_text("loc,rem,calr_ns\nCH,OP,tbd")
    for days, status in ((MAY, 0), (Period(54570, 54570), 1)):
        with (project / RAW).open("a") as file:
            file.write(next(write(tmp_path / str(status), network(), days).glob("ch/*")).read_text())
        assert (RAW in run("verify", cwd=project, status=status).stdout) == bool(status)


def test_a_revision_from_a_fragment_has_to_be_asked_for(issued):
    for path in issued.glob("data/*/*54.55?"):
        path.unlink()
    assert "--allow-missing" in run("issue", "2008-04", "--reason", "Less", cwd=issued, status=1).stderr
    assert "revision 2" in run("issue", "2008-04", "--reason", "Less", "--allow-missing", cwd=issued).stdout


def test_a_published_month_that_is_gone_from_the_archive_stops_every_command(issued):
    run("build", cwd=issued)
    shutil.rmtree(issued / "archive/2008-04")
    for command in (["build"], ["issue", "2008-04"], ["verify", "2008-04"]):
        assert "archive/2008-04/r1 is missing" in run(*command, cwd=issued, status=1).stderr
    assert "FAILED: archive/2008-04/r1 is missing" in run("verify", cwd=issued, status=1).stdout


def test_verify_writes_nothing_to_a_read_only_copy(issued, monkeypatch):
    shutil.rmtree(issued / ".reportgen")
    # Permissions do not bind root, who may be running this.
    monkeypatch.setattr("os.access", lambda *_: False)
    assert verify(Project.open(issued), None, print)
    assert not (issued / ".reportgen").exists()


def test_a_month_of_format_1_verifies_though_today_its_files_would_be_read_otherwise(tmp_path):
    """Version 0.1 used tracks from a backup and from one of two copies, and the CAL line of the copy that came last."""
    shutil.unpack_archive(REPOSITORY / "tests/frozen/format-1-untidy.tar.gz", tmp_path, filter="data")
    told = run("verify", cwd=tmp_path).stdout
    assert "recomputed from the raw files, and equal" in told
    assert "note: " in told
    assert "have changed" not in run("build", cwd=tmp_path).stderr
    [row, _] = rows((tmp_path / "public/latest/calr.csv").read_text()).values()
    assert (row["n"], row["u_ns"], row["status"]) == ("69", "1.414", "new")
