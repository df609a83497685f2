"""Which months are issued by the calendar, and which are held back."""

import re
import shutil
from dataclasses import replace
from datetime import date

import pytest
from guarding import FETCHED, THREE, draft_of, opened, remove, seal, span
from support import AROUND_THE_CHANGE, CHANGE, FIVE, changing, declare, edit_lines, network, rows, run, write

from reportgen.basics.periods import Period
from reportgen.project.fetch.wanted import Memory
from reportgen.project.guards.readiness import Readiness, is_due
from reportgen.project.guards.reasons import Lack, Reason
from reportgen.records.provenance import Problem

JULY_5 = {"SOURCE_DATE_EPOCH": "1215216000"}
SATELLITE = f"[[satellite_changes]]\nmjd = {CHANGE}"


def lack(root, month="2008-04", settings="", failed_mjds=(), **of_provenance):
    """The reason that `build` would give. April 2008 is MJD 54557 to 54586, and May 54587 to 54617."""
    project, inputs = opened(root, settings)
    issued = [project.archive.revisions(name)[-1] for name in project.archive.months()]
    draft, readiness = draft_of(project, inputs, month), Readiness(project.settings, inputs, issued, failed_mjds)
    provenance = replace(draft.provenance, **of_provenance)
    return next(readiness.lacks(draft.results, provenance, is_first=month == "2008-04"), None)


def by_calendar(root, more=""):
    (root / "reportgen.toml").write_text(f"issue_after_days = 10\n{more}")
    return run("build", cwd=root, env=JULY_5).stderr


@pytest.mark.parametrize(("after_days", "first_day"), [(10, 10), (0, 1)])
def test_the_day_on_which_april_is_due(tmp_path, after_days, first_day):
    project, _ = opened(tmp_path, f"issue_after_days = {after_days}")
    days = [date(2008, 4, 30), *(date(2008, 5, n) for n in range(1, 20))]
    assert next(day for day in days if is_due(54586, project.settings, day)) == date(2008, 5, first_day)


DAYS = {
    "start never fetched": ([(54599, 54619)], span(54587, 54598)),
    "end yet to come": ([(54587, 54614)], span(54615, 54617)),
    "the last two days are late": ([(54587, 54615)], None),
    "eight days in a row": ([(54587, 54598), (54607, 54617)], span(54599, 54606)),
    "outage at the end": ([(54587, 54612), (54619, 54619)], None),
    "two outages of a week": ([(54594, 54598), (54606, 54617)], None),
    "15 of 31 days": ([(day, day) for day in range(54587, 54618, 2)], None),
    "16 of 31 days": ([(day, day) for day in range(54588, 54618, 2)], list(range(54587, 54618, 2))),
}


@pytest.mark.parametrize(("spans", "lacking"), DAYS.values(), ids=DAYS)
def test_a_month_that_lacks_days(tmp_path, spans, lacking):
    for days in spans:
        write(tmp_path / "data", network(THREE), Period(*days))
    assert lack(tmp_path, "2008-05") == (lacking and Reason(Lack.DAYS, days=lacking))


def test_half_of_a_month_is_enough(tmp_path):
    """June has 30 days."""
    for day in range(54619, 54648, 2):
        write(tmp_path / "data", network(THREE), Period(day, day))
    assert lack(tmp_path, "2008-06") is None


def test_a_first_month_may_start_on_any_day_and_unless_it_is_fetched_end_on_any(tmp_path):
    write(tmp_path / "data", network(THREE), Period(54578, 54580))
    assert lack(tmp_path) is None
    assert lack(tmp_path, settings=FETCHED) == Reason(Lack.DAYS, days=span(54581, 54586))
    write(tmp_path / "data", network(THREE), Period(54581, 54586))
    assert lack(tmp_path, settings=FETCHED) is None


def test_a_month_waits_for_the_days_of_its_bridge(tmp_path):
    write(tmp_path / "data", changing(tmp_path), Period(AROUND_THE_CHANGE.first_mjd, 54617))
    # An outage, which the issued month has too.
    remove(tmp_path, "data/*/*54.576")
    seal(tmp_path, settings=SATELLITE)
    early = {path: path.read_bytes() for path in tmp_path.glob("data/*/*54.57[2-4]")}
    remove(tmp_path, "data/*/*54.57[2-4]")
    assert lack(tmp_path, "2008-05", SATELLITE) == Reason(Lack.DAYS_OF_A_BRIDGE, days=[*span(54570, 54574), 54576])
    for path, content in early.items():
        path.write_bytes(content)
    assert lack(tmp_path, "2008-05", SATELLITE) is None
    assert lack(tmp_path, "2008-05", FETCHED + SATELLITE, [54575]) == Reason(Lack.FAILED_DOWNLOADS, days=[54575])
    for path in tmp_path.glob("data/gnss/*"):
        path.write_text(re.sub(r"(?m)^5457[0-4].*\n|^5458[6-9].*\n", "", path.read_text()))
    assert lack(tmp_path, "2008-05", SATELLITE) == Reason(Lack.TRACKS_OF_A_BRIDGE, names=["OP01", "PTB04"])


def test_a_bridge_may_lose_a_fifth_of_the_tracks_that_it_had_in_the_last_issued_month(tmp_path):
    write(tmp_path / "data", changing(tmp_path), AROUND_THE_CHANGE)
    april, (project, inputs) = seal(tmp_path, settings=SATELLITE), opened(tmp_path, SATELLITE)

    def having(month, n_before, n_after):
        bridge = replace(april.results.bridges[0], n_before=n_before, n_after=n_after)
        return replace(april.results, month=month, bridges=[bridge])

    issued = [replace(april, results=having("2008-03", 5, 5)), replace(april, results=having("2008-04", 50, 50))]
    readiness = Readiness(project.settings, inputs, issued, [])
    for n_after, kinds in ((30, []), (29, [Lack.TRACKS_OF_A_BRIDGE])):
        found = readiness.lacks(having("2008-05", 50, n_after), april.provenance(), is_first=True)
        assert [reason.kind for reason in found] == kinds


def test_a_month_does_not_wait_for_the_bridge_of_a_link_that_closure_calibrates(tmp_path):
    write(tmp_path / "data", changing(tmp_path), AROUND_THE_CHANGE)
    series = tmp_path / "data/gnss/OP-SP.csv"
    series.write_text(re.sub(r"(?m)^(5458[1-9]|5459|54580\.[1-9]).*\n", "", series.read_text()))
    findings = draft_of(*opened(tmp_path, SATELLITE), "2008-04").results.findings
    assert any(finding.kind == "bridge" and finding.links == ["OP01-SP01"] for finding in findings)
    assert lack(tmp_path, settings=SATELLITE) is None


@pytest.mark.parametrize(
    ("days", "lacking"),
    [((54580, 54592), span(54570, 54579)), ((54570, 54586), span(54587, 54589))],
    ids=["none before the change", "the last ones are yet to come"],
)
def test_a_first_bridge_waits_for_its_days(tmp_path, days, lacking):
    write(tmp_path / "data", changing(tmp_path), Period(*days))
    assert lack(tmp_path, settings=SATELLITE) == Reason(Lack.DAYS_OF_A_BRIDGE, days=lacking)


def test_a_month_waits_for_gnss_though_its_legs_still_have_the_old_calr(tmp_path):
    links = changing(tmp_path, series=())
    for key in ("OP01-PTB04", "PTB04-SP01"):
        links[f"new {key}"].declared = links[key].declared
    write(tmp_path / "data", links, Period(AROUND_THE_CHANGE.first_mjd, 54589))
    assert lack(tmp_path, settings=SATELLITE) == Reason(Lack.BRIDGE, names=["OP01-PTB04", "PTB04-SP01"])


def test_a_month_without_a_leg_or_a_calr(project):
    assert lack(project, settings='pivot = "NPL"') == Reason(Lack.LEGS)
    assert lack(project, settings="[thresholds]\nmin_closures = 2400") == Reason(Lack.VALUES)


def test_copies_that_differ_put_values_in_doubt_and_hold_the_month_back(project):
    shutil.copytree(project / "data/op", project / "data/again")
    edit_lines(project / "data/again", lambda f: None if f[1] == "CH01" and f[3] == "54558" else f)
    assert lack(project) == Reason(Lack.DIFFERING_COPIES, names=["data/again/TWOP54.558"])
    for _ in range(2):
        told = by_calendar(project)
        assert f"2008-04 is due, but stays a draft while {lack(project).words}. To seal it as it is" in told
        assert told.count("data/again/TWOP54.558: differs from data/op/TWOP54.558") == 1
    values = rows((project / "public/reports/2008-04/calr.csv").read_text())
    assert [pair for pair, row in values.items() if row["status"] == "review"] == [("CH01", "OP01"), ("OP01", "CH01")]
    assert not (project / "archive/2008-04").exists()
    shutil.rmtree(project / "data/again")
    assert "Issued 2008-04" in by_calendar(project)


@pytest.mark.parametrize(
    ("slip", "example"),
    [
        (lambda f: [f[1], f[0], *f[2:]], "data/op/TWOP54.557"),
        (lambda f: ["OP02", *f[1:]] if f[3] > "54558" else f, "data/op/TWOP54.559"),
        (lambda f: [*f[:4], f[4][:4], *f[5:]] if f[3] == "54558" else f, None),
    ],
    ids=["all swapped", "renamed on one side", "one day as hhmm"],
)
def test_a_month_waits_for_much_of_a_laboratory_but_not_for_one_day(project, slip, example):
    edit_lines(project / "data/op", slip)
    assert lack(project) == (example and Reason(Lack.FAULTY_LINES, names=[example]))


@pytest.mark.parametrize("kind", ["swapped", "hhmm", "stray", "line", "conflict"])
def test_much_of_a_laboratory_is_over_a_quarter_of_its_lines(project, kind):
    """Each of four laboratories writes 180 lines."""
    assert lack(project, problems=[Problem(kind, "day", list(range(45)), "")]) is None
    assert lack(project, problems=[Problem(kind, "day", list(range(46)), "")]) == Reason(Lack.FAULTY_LINES, "", ["day"])


@pytest.mark.parametrize(("n_misnamed", "n_unpaired", "is_held"), [(3, 92, True), (3, 90, False), (2, 92, False)])
def test_another_name_costs_half_of_the_unpaired_lines(project, n_misnamed, n_unpaired, is_held):
    problems = [
        Problem(kind, "day", list(range(n)), "") for kind, n in (("name", n_misnamed), ("unpaired", n_unpaired))
    ]
    assert lack(project, problems=problems) == (Reason(Lack.FAULTY_LINES, names=["day"]) if is_held else None)


def test_a_month_waits_for_files_that_could_not_be_fetched(tmp_path):
    write(tmp_path / "data", network(THREE), Period(54584, 54586))
    assert lack(tmp_path, settings=FETCHED, failed_mjds=[54585, 54590]) == Reason(Lack.FAILED_DOWNLOADS, days=[54585])
    assert lack(tmp_path, settings=FETCHED, failed_mjds=[54590]) is None
    assert lack(tmp_path, failed_mjds=[54585]) is None


def test_a_build_knows_of_failed_downloads_and_that_fetch_will_forget_a_first_month(tmp_path):
    write(tmp_path / "data", network(THREE), Period(54584, 54586))
    Memory(failed_mjds=[54585]).save(opened(tmp_path)[0])
    told = by_calendar(tmp_path, FETCHED)
    assert "MJD 54585" in told
    assert "from_mjd = 54557" in told
    assert not (tmp_path / "archive/2008-04").exists()


def without_files(root, labs, days):
    remove(root, *(f"data/{lab.lower()}/TW{lab}54.{mjd % 1000}" for lab in labs for mjd in days))


@pytest.mark.parametrize(
    ("stations", "labs", "days", "awaited"),
    [
        (FIVE, ["PTB"], span(54590, 54617), ["PTB04"]),
        (FIVE, ["CH", "IT"], span(54590, 54617), ["CH01", "IT02"]),
        (FIVE, ["PTB"], span(54590, 54596), None),
        (FIVE, ["CH"], span(54587, 54617), None),
        (THREE, ["CH"], span(54590, 54617), None),
        ((*FIVE, "AOS01", "VSL01", "NPL01"), ["CH", "IT"], span(54590, 54600), None),
    ],
    ids=["the pivot", "much of the network", "the pivot for a week", "one of five", "one of three", "two of eight"],
)
def test_a_month_waits_for_files_that_most_tracks_need(tmp_path, stations, labs, days, awaited):
    write(tmp_path / "data", network(stations), Period(54587, 54617))
    without_files(tmp_path, labs, days)
    assert lack(tmp_path, "2008-05") == (awaited and Reason(Lack.OTHER_SIDES, names=awaited, days=days))


def test_laboratories_that_the_last_issued_month_lacked_too_are_not_awaited(tmp_path):
    write(tmp_path / "data", network(FIVE), Period(54584, 54617))
    without_files(tmp_path, ["CH", "IT"], span(54584, 54617))
    assert lack(tmp_path) == Reason(Lack.OTHER_SIDES, names=["CH01", "IT02"], days=span(54584, 54586))
    seal(tmp_path)
    assert lack(tmp_path, "2008-05") is None
    write(tmp_path / "data", network(FIVE), Period(54587, 54587))
    assert lack(tmp_path, "2008-05") == Reason(Lack.OTHER_SIDES, names=["CH01", "IT02"], days=span(54588, 54617))


def test_stations_are_awaited_under_their_new_names(tmp_path):
    write(tmp_path / "data", network(FIVE), Period(54584, 54617))
    seal(tmp_path)
    without_files(tmp_path, ["CH", "IT"], span(54587, 54617))
    found = lack(tmp_path, "2008-05", '[renamed]\nCH01 = "CH02"\nIT02 = "IT03"')
    assert found == Reason(Lack.OTHER_SIDES, names=["CH02", "IT03"], days=span(54587, 54617))


def test_a_station_in_a_chain_is_not_awaited_like_the_pivot(tmp_path):
    links = network(FIVE)
    links["PTB04-SP01"].declared.clear()
    declare(links["CH01-SP01"])
    write(tmp_path / "data", links, Period(54557, 54566))
    without_files(tmp_path, ["CH"], span(54559, 54566))
    assert any(leg.chain for leg in draft_of(*opened(tmp_path), "2008-04").results.legs)
    assert lack(tmp_path) is None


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
        (lambda folder: edit_lines(folder, lambda f: None if f[1] == "CH01" else f), False),
    ],
    ids=["empty", "other times", "one day empty", "nothing received", "down, as its partners show", "one link less"],
)
def test_a_month_waits_for_a_laboratory_whose_files_give_no_track(project, spoil, is_held):
    spoil(project / "data/op")
    found = lack(project)
    assert found == (Reason(Lack.USABLE_FILES, names=["OP01"], days=span(54557, 54561)) if is_held else None)
    # Three partners have twelve tracks a day each.
    assert not is_held or "180 lines" in found.words


@pytest.mark.parametrize(
    ("name", "is_held"),
    [
        ("op/TWOP54.562.gz", True),
        ("gnss/OP/GZOP0154.558.gz", True),
        ("gnss/OP-PTB.csv.gz", True),
        ("gnss/OP/GZOP0154.700.gz", False),
    ],
)
def test_a_month_waits_for_its_files_that_cannot_be_opened(project, name, is_held):
    (project / "data/gnss/OP").mkdir(parents=True)
    (project / "data" / name).write_bytes(b"\x1f\x8b cut short")
    assert lack(project) == (Reason(Lack.UNREADABLE_FILES, names=[f"data/{name}"]) if is_held else None)


def test_a_month_does_not_wait_for_a_gnss_file_that_makes_no_sense(project):
    (project / "data/gnss").mkdir()
    (project / "data/gnss/OP-PTB.csv").write_text("mjd,ns\n54558,much")
    assert lack(project) is None


@pytest.mark.parametrize(
    ("name", "n_bytes", "is_held"),
    [
        ("op/TWOP54.558.part", 1500, False),
        ("op/resent.txt.filepart", 1500, True),
        ("op/TWOP54.562.crdownload", 0, True),
        ("op/.TWOP54.562.a1B2c3", 0, True),
        ("op/TWOP54.600.part", 0, False),
        ("april.zip.part", 0, True),
        ("gnss/OP/GZOP0154.558.part", 0, True),
        ("gnss/OP/GZOP0154.700.part", 0, False),
        ("gnss/OP-PTB.csv.filepart", 0, True),
    ],
)
def test_a_month_waits_for_a_transfer_with_no_whole_file_beside_it(project, name, n_bytes, is_held):
    (project / "data/gnss/OP").mkdir(parents=True)
    (project / "data" / name).write_bytes((project / "data/op/TWOP54.558").read_bytes()[:n_bytes])
    assert lack(project) == (Reason(Lack.UNFINISHED_TRANSFERS, names=[f"data/{name}"]) if is_held else None)


def test_an_empty_file_beside_a_transfer_is_not_the_whole_one(project):
    (project / "data/op/TWOP54.558").rename(project / "data/op/TWOP54.558.part")
    (project / "data/op/TWOP54.558").touch()
    assert lack(project) == Reason(Lack.UNFINISHED_TRANSFERS, names=["data/op/TWOP54.558.part"])


@pytest.mark.parametrize("has_whole_file", [False, True])
def test_a_transfer_that_was_packed(project, has_whole_file):
    move = shutil.copy if has_whole_file else shutil.move
    move(project / "data/op/TWOP54.558", project / "data/op/TWOP54.558.part")
    shutil.make_archive(project / "data/op", "zip", project / "data/op")
    shutil.rmtree(project / "data/op")
    held = Reason(Lack.UNFINISHED_TRANSFERS, names=["data/op.zip/TWOP54.558.part"])
    assert lack(project) == (None if has_whole_file else held)


@pytest.mark.parametrize(
    ("name", "u_ns"), [("TWOP54.558.header", "4.000"), ("new header.txt", "4.000"), ("TWOP54.558.header", "1.000")]
)
def test_a_month_waits_while_a_header_without_lines_gives_another_calibration(project, name, u_ns):
    header = re.findall(r"(?m)^\*.*\n", (project / "data/op/TWOP54.558").read_text())
    (project / "data/op" / name).write_text("".join(header).replace("1.000 ns", f"{u_ns} ns"))
    found = lack(project)
    assert found == (Reason(Lack.BARE_HEADER, names=[f"data/op/{name}"]) if u_ns == "4.000" else None)
    assert found is None or f"data/op/{name}, line" in found.words
