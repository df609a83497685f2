"""Which months are issued by the calendar, and which are held back."""

import re
import shutil

import pytest
from support import AROUND_THE_CHANGE, CHANGE, FIVE, changing, edit_lines, network, rows, run, write

from reportgen.basics.periods import Period
from reportgen.project.fetch.memory import Memory
from reportgen.project.folder import Project

THREE = ("CH01", "OP01", "PTB04")
JULY_5 = {"SOURCE_DATE_EPOCH": "1215216000"}


def by_calendar(root, more=""):
    (root / "reportgen.toml").write_text(f"issue_after_days = 10\n{more}")
    return run("build", cwd=root, env=JULY_5).stderr


@pytest.mark.parametrize(
    ("spans", "lack"),
    [
        ([(54599, 54619)], "12 days of it have no file (MJD 54587-54598)"),
        ([(54587, 54612)], "5 days of it have no file (MJD 54613-54617)"),
        ([(54587, 54598), (54608, 54617)], "9 days of it have no file (MJD 54599-54607)"),
        ([(54587, 54612), (54619, 54619)], None),
        ([(54591, 54598), (54605, 54617)], None),
    ],
    ids=["start never fetched", "end yet to come", "a long gap", "outage at the end", "two outages"],
)
def test_a_month_that_lacks_days(tmp_path, spans, lack):
    """May 2008 is MJD 54587 to 54617."""
    for days in [(54584, 54586), *spans]:
        write(tmp_path / "data", network(THREE), Period(*days))
    told = by_calendar(tmp_path)
    assert (tmp_path / "archive/2008-05").exists() == (lack is None)
    assert lack is None or f"2008-05 is due, but stays a draft while {lack}" in told


def test_a_month_waits_for_the_days_of_its_bridge(tmp_path):
    write(tmp_path / "data", changing(tmp_path), Period(AROUND_THE_CHANGE.first_mjd, 54617))
    entry = f"[[satellite_changes]]\nmjd = {CHANGE}"
    (tmp_path / "reportgen.toml").write_text(entry)
    run("issue", "2008-04", cwd=tmp_path)
    early = {path: path.read_bytes() for path in tmp_path.glob("data/*/*54.57[2-4]")}
    for path in early:
        path.unlink()
    assert "2008-05 is due, but stays a draft while 5 days that the bridge" in by_calendar(tmp_path, entry)
    for path, content in early.items():
        path.write_bytes(content)
    series = {path: path.read_text() for path in tmp_path.glob("data/gnss/*")}
    for path, whole in series.items():
        path.write_text(re.sub(r"(?m)^5457[0-4].*\n|^5458[6-9].*\n", "", whole))
    assert re.search(r"stays a draft while the bridge of OP01–PTB04 has \d+ of the", by_calendar(tmp_path, entry))
    for path, whole in series.items():
        path.write_text(whole)
    assert "Issued 2008-05" in by_calendar(tmp_path, entry)


def test_a_month_waits_for_gnss_though_its_legs_still_have_the_old_calr(tmp_path):
    links = changing(tmp_path, series=())
    for key in ("OP01-PTB04", "PTB04-SP01"):
        links[f"new {key}"].declared = links[key].declared
    write(tmp_path / "data", links, Period(AROUND_THE_CHANGE.first_mjd, 54589))
    told = by_calendar(tmp_path, f"[[satellite_changes]]\nmjd = {CHANGE}")
    assert "2008-04 is due, but stays a draft while OP01–PTB04 and PTB04–SP01 cannot be bridged" in told


def test_copies_that_differ_put_values_in_doubt_and_hold_the_month_back(project):
    shutil.copytree(project / "data/op", project / "data/again")
    edit_lines(project / "data/again", lambda f: None if f[1] == "CH01" and f[3] == "54558" else f)
    for _ in range(2):
        told = by_calendar(project)
        assert "stays a draft while it has 1 pair of files for one day that differ" in told
        assert told.count("data/again/TWOP54.558: differs from data/op/TWOP54.558") == 1
    values = rows((project / "public/reports/2008-04/calr.csv").read_text())
    assert [pair for pair, row in values.items() if row["status"] == "review"] == [("CH01", "OP01"), ("OP01", "CH01")]
    shutil.rmtree(project / "data/again")
    assert "Issued 2008-04" in by_calendar(project)


@pytest.mark.parametrize(
    ("slip", "told"),
    [
        (lambda f: [f[1], f[0], *f[2:]], "always REM, and never LOC. Put the file's own station first"),
        (lambda f: ["OP02", *f[1:]] if f[3] > "54558" else f, "LOC is OP02 from MJD 54559 to 54561"),
        (lambda f: [*f[:4], f[4][:4], *f[5:]] if f[3] == "54558" else f, None),
    ],
    ids=["all swapped", "renamed on one side", "one day as hhmm"],
)
def test_a_month_waits_for_much_of_a_laboratory_but_not_for_one_day(project, slip, told):
    edit_lines(project / "data/op", slip)
    held = [line for line in by_calendar(project).splitlines() if "stays a draft while faults cost it" in line]
    assert [told in line for line in held] == ([True] if told else [])
    assert (project / "archive/2008-04").exists() == (told is None)


def test_a_month_waits_for_files_that_could_not_be_fetched(tmp_path):
    write(tmp_path / "data", network(THREE), Period(54584, 54586))
    source = '[fetch]\nurls = ["http://127.0.0.1/{MJD}"]'
    (tmp_path / ".reportgen").mkdir()
    Memory(failed_mjds=[54585, 54590]).save(Project.open(tmp_path))
    assert "stays a draft while files of MJD 54585 could not be fetched" in by_calendar(tmp_path, source)
    Memory(failed_mjds=[54590]).save(Project.open(tmp_path))
    assert "Issued 2008-04" in by_calendar(tmp_path, source)


def test_gaps_between_months_and_after_the_last_are_reported(tmp_path):
    for days in (Period(54500, 54502), Period(54557, 54559)):
        write(tmp_path / "data", network(THREE), days)
    told = by_calendar(tmp_path)
    assert "There is a gap between 2008-02 and 2008-04: 2008-03 has no report" in told
    assert "There is a gap after 2008-04: 2008-05 has no report" in told


def without_files(root, labs, days):
    for lab in labs:
        for mjd in days:
            (root / f"data/{lab.lower()}/TW{lab}54.{mjd % 1000}").unlink()


@pytest.mark.parametrize(
    ("labs", "days", "lack"),
    [
        (["PTB"], range(54590, 54618), "PTB04 are missing on 28 days on which partners report those links (MJD 54590-"),
        (["CH", "IT"], range(54590, 54618), "CH01 and IT02 are missing on 28 days"),
        (["PTB"], range(54590, 54597), None),
        (["CH"], range(54587, 54618), None),
    ],
    ids=["the pivot", "much of the network", "the pivot for a week", "one laboratory"],
)
def test_a_month_waits_for_files_that_most_tracks_need(tmp_path, labs, days, lack):
    write(tmp_path / "data", network(FIVE), Period(54584, 54617))
    without_files(tmp_path, labs, days)
    told = by_calendar(tmp_path)
    assert (tmp_path / "archive/2008-05").exists() == (lack is None)
    assert lack is None or f"2008-05 is due, but stays a draft while the lines of {lack}" in told


def test_laboratories_that_the_last_issued_month_lacked_too_are_not_awaited(tmp_path):
    write(tmp_path / "data", network(FIVE), Period(54584, 54617))
    without_files(tmp_path, ["CH", "IT"], range(54584, 54618))
    assert "2008-04 is due, but stays a draft while the lines of CH01 and IT02" in by_calendar(tmp_path)
    run("issue", "2008-04", cwd=tmp_path)
    assert "Issued 2008-05" in by_calendar(tmp_path)


def emptied(folder, pattern="*"):
    for path in folder.glob(pattern):
        path.write_text("")


@pytest.mark.parametrize(
    ("spoil", "is_held"),
    [
        (emptied, True),
        (lambda folder: edit_lines(folder, lambda f: [*f[:4], f[4][:4] + "30", *f[5:]]), True),
        (lambda folder: emptied(folder, "*.558"), False),
        (lambda folder: edit_lines(folder, lambda f: [*f[:6], "9" * 15, *f[7:]]), False),
        (lambda folder: (emptied(folder), edit_lines(folder.parent, lambda f: None if f[1] == "OP01" else f)), False),
    ],
    ids=["empty", "other times", "one day empty", "nothing received", "down, as its partners show"],
)
def test_a_month_waits_for_a_laboratory_whose_files_give_no_track(project, spoil, is_held):
    spoil(project / "data/op")
    # Three partners have twelve tracks a day each.
    told = "stays a draft while files of OP01 give no track, though 180 lines of the partners wait for them: data/op/"
    assert (told in by_calendar(project)) == is_held
    assert (project / "archive/2008-04").exists() != is_held


@pytest.mark.parametrize(
    ("name", "is_held"), [("OP/GZOP0154.558.gz", True), ("OP-PTB.csv.gz", True), ("OP/GZOP0154.700.gz", False)]
)
def test_a_month_waits_for_its_gnss_files_that_cannot_be_opened(project, name, is_held):
    (project / "data/gnss/OP").mkdir(parents=True)
    (project / "data/gnss" / name).write_bytes(b"\x1f\x8b cut short")
    assert (f"stays a draft while data/gnss/{name} cannot be read" in by_calendar(project)) == is_held
    assert (project / "archive/2008-04").exists() != is_held


@pytest.mark.parametrize("from_mjd", ["", "from_mjd = 54557"])
def test_a_first_month_that_is_held_back_needs_from_mjd_to_be_fetched_again(project, from_mjd):
    told = by_calendar(project, f'[fetch]\nurls = ["http://127.0.0.1/{{MJD}}"]\n{from_mjd}')
    assert "2008-04 is due, but stays a draft" in told
    assert ("To keep it, put from_mjd = 54557 under [fetch]" in told) == (not from_mjd)


@pytest.mark.parametrize(
    ("name", "u_ns"), [("TWOP54.558.header", "4.000"), ("new header.txt", "4.000"), ("TWOP54.558.header", "1.000")]
)
def test_a_month_waits_while_a_header_without_lines_gives_another_calibration(project, name, u_ns):
    header = re.findall(r"(?m)^\*.*\n", (project / "data/op/TWOP54.558").read_text())
    (project / "data/op" / name).write_text("".join(header).replace("1.000 ns", f"{u_ns} ns"))
    told = by_calendar(project)
    assert (f"stays a draft while a header has no data lines: data/op/{name}, line" in told) == (u_ns == "4.000")
    assert (f"\n  data/op/{name}, line" in told) == (u_ns == "4.000")
    assert (project / "archive/2008-04").exists() == (u_ns == "1.000")
