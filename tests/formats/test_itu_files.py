import bz2
import contextlib
import gzip
import io
import lzma
import math
import random
import re
import resource
import shutil
import tarfile
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FIVE_DAYS, edit_lines, line, month_record, network, parse, run, write

import reportgen
from reportgen.archive import store
from reportgen.basics import limits
from reportgen.basics.errors import LimitError
from reportgen.basics.periods import ALL_TIME
from reportgen.calibration.tracks import form_tracks
from reportgen.demo.simulator import Simulator
from reportgen.formats.index import scan
from reportgen.formats.itu import catalog
from reportgen.formats.itu import reader as itu
from reportgen.formats.sources import Source
from reportgen.records.results import Calibration
from reportgen.report.pages.month_pages import Neighbours, write_month

LINE = line("CH01", "OP01", "010200", "0.260012345678", ci=101, s=1, calr="-123.456", esdvar="224.040")

FORMS = {
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRLF and Ctrl-Z": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n").encode(),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
    },
    "code page": lambda text: text.replace("SATRE", "Borås 21 °C …").encode("cp1252"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces and minus": lambda text: text.replace("  ", " \xa0").replace(" -", " −").encode(),
    "lower case": lambda text: text.lower().encode(),
    "comments": lambda text: text.replace("1003\n", "1003 * checked\n\n  * note\n# more\n").encode(),
    "no PRES": lambda text: text.replace(" 1003\n", "\n").encode(),
    "missing weather": lambda text: text.replace("  14  62 1003", " +99 999  999").encode(),
    "twice, joined without a line end": lambda text: (text.rstrip() + "\ufeff" + text).encode(),
    "padded with NUL": lambda text: text.encode() + bytes(100),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_an_ordinary_file_gives_the_same_result(exact, form, caplog):
    clean = reportgen.calibrate(exact / "data")
    for path in exact.glob("data/*/*"):
        path.write_bytes(form(path.read_text()))
    assert reportgen.calibrate(exact / "data").equals(clean)
    assert not caplog.records


@pytest.mark.parametrize("packing", ["zip", "tar", "gztar", "joined"])
def test_archives_and_joined_days_among_stray_files(exact, packing, caplog):
    data, folder = exact / "data", exact / "new"
    clean = reportgen.calibrate(data)
    folder.mkdir()
    if packing == "joined":
        (folder / "all.txt").write_bytes(b"".join(path.read_text().encode("utf-8-sig") for path in data.glob("*/*")))
    for place in (data, folder):
        (place / "README").write_text("* LAB notes\nThese are 2 of the 30 files.")
        (place / ".DS_Store").write_bytes(bytes(range(256)))
        (place / "Thumbs.db").write_bytes(bytes(range(256)) * 9)
    if packing != "joined":
        shutil.make_archive(folder / "april", packing, data)
    (folder / "loop").symlink_to(folder)
    assert reportgen.calibrate(folder).equals(clean)
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("999999999", None),
        ("99999.999", None),
        ("9999.999", None),
        ("+99999999", None),
        ("9999.99", None),
        ("999.999", 999.999),
        ("+0099.9", 99.9),
    ],
)
def test_nines(text, value):
    [row] = parse(line("CH01", "OP01", calr=text, esdvar=text)).table
    assert [None if math.isnan(v) else v for v in (row["calr_ns"], row["esdvar_ns"])] == [value, value]


def test_a_line_cut_anywhere_is_whole_or_reported():
    for end in range(1, len(LINE)):
        lines = parse(LINE[:end])
        read = [(row["tw_s"], row["calr_ns"], row["esdvar_ns"]) for row in lines.table]
        assert (read, len(lines.problems)) in (([(0.260012345678, -123.456, 224.04)], 0), ([], 1))


@pytest.mark.parametrize("pressure", ["1003", "999"])
@pytest.mark.parametrize("lost", range(16))
def test_a_lost_field_does_not_shift_the_others(lost, pressure):
    fields = LINE.replace("1003", pressure).split()
    del fields[lost]
    assert len(parse(" ".join(fields)).table) == 0


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.260012345678", "0,26", "TW is '0,26', not a number"),
        ("0.260012345678", "260012345.678", "TW is '260012345.678', not a value below 1 s"),
        ("-123.456", "nan", "CALR is 'nan', not a value in ns"),
        ("010200", "016100", "STTIME is '016100', not a time, hhmmss"),
        ("101 1", "101 7", "S is '7', not 0, 1, 2, 5, 6 or 9"),
        ("CH01", "../../x", "LOC is '../../x', not a station's name of letters and digits"),
        ("OP01", "ОР01", "REM is 'ОР01', not plain text"),
        ("1003", "1003 5", "more than 20 fields"),
        (" 99999 14 62 1003", "", "only 16 of the 20 fields"),
    ],
)
def test_an_unreadable_line_is_reported_with_its_cause(old, new, cause):
    lines = parse("* comment", LINE, "", LINE.replace(old, new), LINE)
    assert [(problem.file, problem.lines, problem.detail) for problem in lines.problems] == [("day", [4], cause)]
    assert lines.table["line"].tolist() == [2, 5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "* CAL   101 TYPE: CAL 007 BRIDGED    MJD: 60360  EST. UNCERT.:    0.800 ns",
            Calibration(101, "CAL 007 BRIDGED", 60360, 0.8),
        ),
        ("*cal 101 type: gps mjd: 99999 est. uncert.: 99999.999 ns", Calibration(101, "GPS")),
        ("* CAL   101 TYPE: GPS MJD: 60360  EST. UNCERT.:    1", None),
    ],
)
def test_cal_lines(text, expected):
    lines = parse(text, LINE)
    assert lines.calibration(lines.table[0]) == expected
    assert len(lines.problems) == (expected is None)


def test_each_joined_day_has_its_own_cal_lines():
    lines = parse(*(text for u in "12" for text in (f"* CAL 101 TYPE: GPS MJD: 54000 EST. UNCERT.: {u} ns", LINE)))
    assert [lines.calibration(row).u_ns for row in lines.table] == [1, 2]


def damaged(content, seed):
    chance, content = random.Random(seed), bytearray(content)
    for _ in range(chance.randint(1, 12)):
        at = chance.randrange(len(content))
        content[at : at + chance.choice([0, 1, 1, 7, 200])] = chance.choice(
            [b"", b" ", b"\n", b"-", b"9", b"e9", b"*", b"\xff", b"\x00", b"nan", b"99999999999", chance.randbytes(3)]
        )
    return bytes(content)


ONE_DAY = "".join(text for name, text in Simulator(list(network().values())).files(FIVE_DAYS) if name.endswith("557"))


@settings(max_examples=300)
@given(st.integers())
def test_no_line_of_a_damaged_file_is_lost_unreported(seed):
    content = damaged(ONE_DAY.encode(), seed)
    lines = itu.read([Source("day", content)])
    tracks = form_tracks(lines, ALL_TIME)
    text = re.sub(b"\r+\n|\r", b"\n", content).rstrip(b"\0").replace(b"\x1a", b"").decode("cp1252", "replace")
    data = {n for n, row in enumerate(text.split("\n"), 1) if row.strip() and row.strip()[0] not in "*#"}
    rows = {*tracks.table["row_a"], *tracks.table["row_b"]} - {-1}
    reported = {n for problem in lines.problems + tracks.problems for n in problem.lines}
    unexplained = data - reported - {lines.table["line"][row] for row in rows}
    assert len(unexplained) == tracks.n_ranging + tracks.n_repeated


@settings(max_examples=12)
@given(st.integers())
def test_damaged_files_give_a_report_or_a_message(tmp_path_factory, seed):
    # All examples have one path, since the templates are compiled once for each.
    root = tmp_path_factory.getbasetemp() / "damaged"
    shutil.rmtree(root, ignore_errors=True)
    for number, path in enumerate(sorted(write(root / "data", network(noise_ns=0.2)).glob("*/*"))):
        content = gzip.compress(path.read_bytes(), mtime=0) if number == 7 else path.read_bytes()
        path.write_bytes(damaged(content, seed + number))
    with contextlib.suppress(reportgen.ReportgenError):
        assert len(reportgen.calibrate(root / "data"))
    write_month(root, [store.save(month_record(root, {}), root / "record")], Neighbours(None, None, []), "key")
    assert "line" in (root / "site/reports/2008-04/data.md").read_text()


@settings(max_examples=60)
@given(st.integers(), st.sampled_from(["zip", "w", "w:gz", "w:xz"]))
def test_a_damaged_archive_gives_no_traceback(tmp_path_factory, seed, mode):
    stream, path = io.BytesIO(), tmp_path_factory.mktemp("packed") / "packed"
    if mode == "zip":
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(zipfile.ZipInfo("day"), ONE_DAY, zipfile.ZIP_DEFLATED)
    else:
        with tarfile.open(fileobj=stream, mode=mode) as archive:
            member = tarfile.TarInfo("day")
            member.size = len(ONE_DAY)
            archive.addfile(member, io.BytesIO(ONE_DAY.encode()))
    path.write_bytes(damaged(stream.getvalue(), seed))
    entries = scan(str(path), "packed", catalog.describe)
    assert all(entry.error or entry.days for entry in entries)


@pytest.mark.parametrize("packing", ["tar", "gztar", "zip"])
def test_an_archive_that_is_cut_short_is_reported(exact, packing):
    path = exact / shutil.make_archive(exact / "april", packing, exact / "data")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 1024 * 512])
    assert [(entry.name, bool(entry.error)) for entry in scan(str(path), "april", catalog.describe)] == [
        ("april", True)
    ]


def test_check_groups_faults_by_kind_with_file_and_line(project):
    assert "No fault was found" in run("check", "data/ch", cwd=project).stdout
    path = project / "data/ch/TWCH54.558"
    lines = path.read_text().splitlines()
    leg = next(n for n, text in enumerate(lines) if text.split()[1:2] == ["PTB04"])
    lines[leg] = lines[leg].replace(" -303.375", "  303.375")
    path.write_text("\n".join([*lines, "half a line"]))
    (project / "data/op/TWOP54.559").write_text("<html>Not found</html>")
    told = run("check", "data", cwd=project, status=1).stdout
    assert f"data/ch/TWCH54.558, line {len(lines) + 1}: only 3 of the 20 fields" in told
    assert f"data/ch/TWCH54.558, line {leg + 1}: CALR is 303.375 at CH01 and 303.375 at PTB04" in told
    assert "data/op/TWOP54.559: it is named like an ITU file" in told


def test_check_notes_slips_that_one_side_shows(project):
    path = project / "data/op/TWOP54.559"
    path.write_text(path.read_text().replace(" 54559 ", " 54595 ").replace("  OP01   CH01", "  OP1   CH01", 1))
    told = run("check", "data/op", cwd=project).stdout
    assert all(
        text in told for text in ("its name says MJD 54559, but its lines have 54595", "no other line names OP1")
    )


def test_a_large_stray_file_is_passed_over(project):
    sparse(project / "data/scan.pdf")
    assert "data/scan.pdf is passed over" in run("calibrate", "data", cwd=project).stderr


def zeros(path, opener, size=400_000_000):
    with opener(path) as stream:
        for _ in range(size // 10**7):
            stream.write(bytes(10**7))


def zip_of_zeros(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        zeros("zeros", lambda name: archive.open(name, "w"))


def sparse(path):
    with path.open("wb") as stream:
        stream.write(b"%PDF" if path.suffix else LINE.encode())
        stream.truncate(10**10)


TOO_LARGE = {
    "file": sparse,
    "gzip": lambda path: zeros(path, lambda name: gzip.open(name, "wb", 1)),  # noqa: SIM115
    "zip": zip_of_zeros,
    "lines": lambda path: path.write_bytes(LINE.encode() + b"\n" * 40_000_000),
    "nesting": lambda path: path.write_bytes(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x"))))),
    "stations": lambda path: path.write_text("\n".join(line(f"A{n}", "PTB04") for n in range(50_000))),
}


@pytest.mark.parametrize("make", TOO_LARGE.values(), ids=TOO_LARGE)
def test_limits_hold_under_a_cap_on_memory(tmp_path, make):
    make(tmp_path / "large")
    done = run(
        "calibrate",
        "large",
        cwd=tmp_path,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (350_000_000,) * 2),
    )
    assert "the limit" in done.stderr


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "MEMBERS", "PERIOD_LINES"])
def test_limits_on_sums(exact, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    monkeypatch.setattr(itu, "_BATCH_LINES", 10)
    with pytest.raises(LimitError, match="more than the limit"):
        reportgen.calibrate(shutil.make_archive(exact / "april", "gztar", exact / "data"))


def test_too_many_lines_are_refused_before_any_is_parsed(project, monkeypatch):
    # Four laboratories write twelve lines a day to each of three others, for five days.
    monkeypatch.setattr(limits, "PERIOD_LINES", 720)
    reportgen.calibrate(project / "data")
    monkeypatch.setattr(limits, "PERIOD_LINES", 719)
    monkeypatch.delattr(itu, "read")
    with pytest.raises(LimitError, match="more than the limit of 719 lines"):
        reportgen.calibrate(project / "data")


def test_s_0_is_never_a_leg_and_the_message_says_why(project):
    edit_lines(project / "data", lambda f: [*f[:13], "0", *f[14:]] if f[13] == "1" else f)
    assert "S = 0 does not count: it needs Sagnac" in run("calibrate", "data", cwd=project, status=1).stderr


def test_check_finds_a_mistyped_day_and_a_second_cal_line(project):
    path = project / "data/op/TWOP54.558"
    lines = path.read_text().splitlines()
    lines[-1] = lines[-1].replace(" 54558 ", " 54585 ")
    cal = next(text for text in lines if text.startswith("* CAL"))
    path.write_text("\n".join([cal.replace("1.000", "5.000"), *lines]))
    told = run("check", path, cwd=project, status=1).stdout
    assert f"line {len(lines) + 1}: MJD is 54585" in told
    assert f"line {lines.index(cal) + 2}: this header has another CAL 106" in told


def test_an_archive_of_another_kind_is_not_passed_over(project):
    (project / "data/sp.7z").write_bytes(b"7z\xbc\xaf\x27\x1c" + bytes(40))
    assert "sp.7z: it is packed with 7-Zip" in run("calibrate", "data", cwd=project).stderr
