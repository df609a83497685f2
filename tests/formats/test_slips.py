"""Files that can be read, but are not what they should be."""

import gzip
import re
import shutil

import pytest
from support import edit_lines, line, network, rows, run, write

import reportgen
from reportgen.basics.periods import Period
from reportgen.formats.itu import catalog
from reportgen.formats.kinds import final_name, is_backup, is_transfer

CGGTTS = (
    "CGGTTS     GENERIC DATA FORMAT VERSION = 2E\nLAB = OP\n"
    "SAT CL  MJD  STTIME TRKL ELV AZTH   REFSV      SRSV     REFSYS    SRSYS\n"
    "G08 10 54557 054600  780 245 2954    +1513042    +28        -281    +10\n"
)


@pytest.mark.parametrize(
    "name",
    [
        "a.766~",
        "a.766.~2~",
        "#a.766#",
        "A.766.BAK",
        "a.orig",
        "a.rej",
        "a.save.1",
        "a.gz.backup",
        "a_BASE_81.766",
        "~$a.xlsx",
    ],
)
def test_names_of_backups(name):
    assert is_backup(f"data/{name}")


@pytest.mark.parametrize("name", ["a.766", "a.766.old", "a.766.corrected", "a.766 (1)", "orig/a.766", "x.bak/a.766"])
def test_names_that_people_give(name):
    assert not is_backup(f"data/{name}")


@pytest.mark.parametrize(
    "name",
    [
        "twop60.770.part",
        "twop60.770.FILEPART",
        "twop60.770.crdownload",
        "twop60.770.tmp",
        "twop60.770.5f0c1a2b.partial",
        "twop60.770.ocTransferId4711.part",
        ".twop60.770.Ab12Cd",
        ".syncthing.twop60.770.tmp",
    ],
)
def test_names_of_transfers(name):
    assert is_transfer(f"data/{name}")
    assert final_name(f"data/{name}") == "data/twop60.770"


@pytest.mark.parametrize("name", ["april.part1", "april.part2.txt", "x.part/a.766", ".env.sample", "._twop60.770.part"])
def test_names_that_are_no_transfers(name):
    assert not is_transfer(f"data/{name}")
    assert final_name(f"data/{name}") == f"data/{name}"


@pytest.mark.parametrize("name", ["TWOP54.558.part", ".TWOP54.558.x7Gh2k", "april.zip.crdownload"])
def test_a_transfer_is_passed_over_and_named(project, caplog, name):
    clean = reportgen.calibrate(project / "data")
    other = (project / "data/op/TWOP54.558").read_text().replace(" 0.26", " 0.27")
    (project / "data/op" / name).write_bytes(b"PK\x03\x04 cut" if "zip" in name else other[:2500].encode())
    assert reportgen.calibrate(project / "data").equals(clean)
    assert caplog.messages[0] == f"Passed over 1 unfinished transfer: {project / 'data/op' / name}."


def test_backups_and_gnss_files_are_passed_over_and_named(project, caplog):
    clean = reportgen.calibrate(project / "data")
    path = project / "data/op/TWOP54.558"
    path.with_name(f"{path.name}~").write_text(path.read_text().replace(" 0.26", " 0.27"))
    (project / "data/gnss/OP").mkdir(parents=True)
    for name in ("op/GZOP0154.557", "gnss/OP/GZOP0154.557"):
        (project / "data" / name).write_text(CGGTTS)
    (project / "data/link.gz").write_bytes(gzip.compress(b'# TFEXVER = "0.3"\n54557 0 1 54557 2 3 \n'))
    assert reportgen.calibrate(project / "data").equals(clean)
    told = run("build", cwd=project).stderr
    for text in (caplog.text, told):
        assert re.search(r"1 backup .*TWOP54.558~", text)
        assert re.search(r"1 CGGTTS file among the ITU files: \S*data/op/GZOP0154.557\.", text)
        assert re.search(r"1 TFEX file among the ITU files: \S*data/link.gz", text)
    assert set(re.findall(r"\d{4}-\d\d", told)) == {"2008-04"}
    assert "is a CGGTTS file, which `reportgen gnss` reads" in run("check", "data/gnss", cwd=project, status=1).stderr


@pytest.mark.parametrize(
    ("title", "n_by_day", "stray"),
    [
        ("", {54557: 12, 64557: 1}, [64557]),
        ("", {54557: 12, 50557: 1, 54575: 2}, [50557, 54575]),
        ("* TWOP54.557", {54557: 2, 64557: 10}, [64557]),
        ("* TWOP54.557", {64557: 12}, [64557]),
        ("", {54557: 1, 64557: 1}, [64557]),
        ("", {54557: 12, 54558: 1}, []),
        ("* TWOP54.557", {54557: 12, 54559: 12}, []),
        ("* TWOP54.557\n* TWOP54.757", {54557: 12, 54657: 1, 54757: 12}, [54657]),
        ("", {**dict.fromkeys(range(54557, 54677), 2), 54757: 1}, [54757]),
        ("", {54557: 12, 54657: 11}, []),
        ("* TWOP54.557\n* TWOP54.600", {54557: 12, 54600: 1}, []),
        ("", {**dict.fromkeys(range(54557, 54577), 12), 54585: 1, 54985: 1}, [54985]),
    ],
)
def test_stray_lines(tmp_path, title, n_by_day, stray):
    lines = [line("OP01", "CH01", f"{hour:02d}3000", mjd=mjd) for mjd, n in n_by_day.items() for hour in range(n)]
    (tmp_path / "twop54.557").write_text("\n".join([title, *lines]))
    found = catalog.Catalog.of_paths([tmp_path])
    read = catalog.read(found.entries)
    assert found.days == sorted(set(read.table["mjd"])) == sorted(n_by_day.keys() - stray)
    assert [len(problem.lines) for problem in read.problems] == [n_by_day[mjd] for mjd in stray]


USELESS = {
    "swapped": (lambda f: [f[1], f[0], *f[2:]], "data/op", "LOC and REM swapped"),
    "hhmm": (lambda f: [*f[:4], f[4][:4], *f[5:]], "data/op", "Write STTIME as hhmmss"),
    "no lines": (lambda f: None, "data/op", "a header, but no data line"),
    "ranging": (lambda f: [f[0], f[0], *f[2:]], "data/op", "only ranging lines"),
    "no TW": (lambda f: [*f[:6], "9" * 15, *f[7:]], "data/op", "no line has both TW and REFDELAY"),
    "renamed": (lambda f: ["OP02", *f[1:]], "data", "LOC is OP02 from MJD 54557 to 54561, where the lines of CH01"),
    "other times": (lambda f: [*f[:4], f[4][:4] + "30", *f[5:]], "data", "none of its lines has the STTIME"),
}


@pytest.mark.parametrize(("change", "given", "told"), USELESS.values(), ids=USELESS)
def test_check_fails_files_that_can_give_no_track(project, change, given, told):
    edit_lines(project / "data/op", change)
    assert told in run("check", given, cwd=project, status=1).stdout


def test_files_that_are_all_swapped_give_no_value_of_the_wrong_sign(project):
    edit_lines(project / "data", lambda f: [f[1], f[0], *f[2:]])
    assert "LOC and REM swapped" in run("calibrate", "data", cwd=project, status=1).stderr


def test_check_passes_a_days_first_minutes_and_a_missing_laboratory(project):
    shutil.rmtree(project / "data/it")
    (project / "data/early").write_text("\n".join(line("SP01", rem, f"{3 * n}00") for n, rem in enumerate("ABCD", 1)))
    assert "No fault was found" in run("check", "data", cwd=project).stdout


def test_a_missing_cal_line_is_told_once_for_its_ci(project):
    for path in project.glob("data/*/*"):
        path.write_text(re.sub(r"\* CAL +106 .*\n", "", path.read_text()))
    told = run("check", "data", "--all", cwd=project).stdout
    assert "A CALR without a CAL line (1 calibration)" in told
    run("build", cwd=project)
    for text in (told, (project / "public/reports/2008-04/problems.csv").read_text()):
        assert re.findall(r"no CAL line for.*PTB04", text) == ["no CAL line for CI 106 in 10 files of OP01 and PTB04"]


def test_a_few_lines_in_another_months_file_make_no_month(tmp_path):
    write(tmp_path / "data", network(), Period(54584, 54586))
    with (tmp_path / "data/ch/TWCH54.586").open("a") as file:
        file.write(line("CH01", "PTB04", tw="0.000000001000", mjd=54587, s=6) + "\n")
    told = run("build", cwd=tmp_path).stderr
    assert "2008-05 is left out: its only lines are a few in files of another month's days (data/ch/TWCH54.586)" in told
    assert not (tmp_path / "public/reports/2008-05").exists()
    assert ("CH01", "OP01") in rows((tmp_path / "public/latest/calr.csv").read_text())
    write(tmp_path / "data", network(), Period(54587, 54587))
    assert "Built 2 months" in run("build", cwd=tmp_path).stderr
