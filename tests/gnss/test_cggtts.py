"""CGGTTS files, as receivers write them and as they arrive."""

import gzip
import re
import zipfile

import pytest

from reportgen.compat.rules import FORMAT_2
from reportgen.demo.gnss_files import SatelliteTrack, cggtts_text
from reportgen.formats.index import scan
from reportgen.gnss import cggtts, folder

TRACKS = [
    SatelliteTrack("G08", 60258, 600, 24.5, -28.1),
    SatelliteTrack("G10", 60258, 600, 61.0, 1234.5),
    SatelliteTrack("G08", 60258, 1560, 30.0, -27.0),
]
WANTED = [(8, 600, 24.5, -28.1), (10, 600, 61.0, 1234.5), (8, 1560, 30.0, -27.0)]
TEXT = cggtts_text("OP", TRACKS)
FIRST_LINE = 20

# Typed by hand, with the columns that a receiver adds when it measures the ionosphere.
DUAL_FREQUENCY = """CGGTTS     GENERIC DATA FORMAT VERSION = 2E
LAB = XY

SAT CL  MJD  STTIME TRKL ELV AZTH   REFSV      SRSV     REFSYS    SRSYS  DSG IOE MDTR SMDT MDIO SMDI MSIO SMSI ISG FR HC FRC CK
             hhmmss  s  .1dg .1dg    .1ns     .1ps/s     .1ns    .1ps/s .1ns     .1ns.1ps/s.1ns.1ps/s.1ns.1ps/s.1ns
E11 FF 60000 235000  600 453 1000    +1000000    +10        -152     +1    3 001  100  -10   50  -10   50  -10   5  0  0  E1 00
R03 FF 60000 235000  780 100 1000    +1000000    +10 +9999999875     +1    3 001  100  -10   50  -10 9999 **** 999 +5  0 L3P 00
"""  # noqa: E501


def read(content):
    parts, problems = cggtts.read("f", cggtts.decoded("f", content if isinstance(content, bytes) else content.encode()))
    rows = [
        (int(t["satellite"]), int(t["start_s"]) % 86400, float(t["elevation_deg"]), float(t["refsys_ns"]))
        for part in parts
        for t in part.tracks
    ]
    return rows, {problem.kind: problem.lines for problem in problems}


@pytest.mark.parametrize(("version", "code"), [("01", b"L1C"), ("02", b"L3P"), ("2E", b"L3P")])
def test_every_version(version, code):
    text = cggtts_text("OP", TRACKS, version)
    assert read(text) == (WANTED, {})
    [part], _ = cggtts.read("f", text)
    assert (part.lab, set(part.tracks["system"]), set(part.tracks["code"])) == ("OP", {b"G"}, {code})


def test_further_columns_other_systems_and_a_value_just_short_of_a_second():
    [part], _ = cggtts.read("f", DUAL_FREQUENCY)
    assert part.tracks[["system", "satellite", "code", "start_s", "length_s", "refsys_ns"]].tolist() == [
        (b"E", 11, b"E1", 60000 * 86400 + 85800, 600, -15.2),
        (b"R", 3, b"L3P", 60000 * 86400 + 85800, 780, -12.5),
    ]


def test_glonass_has_100_added_before_version_2e():
    [part], _ = cggtts.read("f", cggtts_text("OP", [TRACKS[0]._replace(satellite="R08")], "02"))
    assert part.tracks[["system", "satellite"]].tolist() == [(b"R", 8)]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("SAT CL", "\x1b[32mSAT\x1b[0m CL").encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: text.replace("\n", "  \n\n").encode(),
        lambda text: text.rstrip().encode() + b"\x1a",
        lambda text: text.replace("SIMULATED", "Borås").encode("cp1252"),
        lambda text: "\n".join(" ".join(line.split()) for line in text.split("\n")).encode(),
        lambda text: "\n".join("\t".join(line.split()) for line in text.split("\n")).encode(),
    ],
)
def test_however_it_was_saved(saved):
    rows, problems = read(saved(TEXT))
    assert rows == WANTED
    assert problems.keys() <= {"cggtts checksum"}


@pytest.mark.parametrize("refsys", ["+9999999999", "99999999999", "***********"])
def test_a_field_of_nines_or_stars_is_no_value(refsys):
    assert read(TEXT.replace("     +12345", refsys)) == (WANTED[::2], {"cggtts missing": [FIRST_LINE + 1]})


def test_a_line_with_a_wrong_checksum_is_reported_and_kept():
    assert read(TEXT.replace("610 1800", "610 1801")) == (WANTED, {"cggtts checksum": [FIRST_LINE + 1]})
    assert read(TEXT.replace("ITRF", "ETRF")) == (WANTED, {"cggtts checksum": [16]})


@pytest.mark.parametrize(("old", "new"), [("+12345", "+12x45"), ("001000  780 610", "251000  780 610")])
def test_an_unreadable_line_costs_only_itself(old, new):
    assert read(TEXT.replace(old, new)) == (WANTED[::2], {"cggtts line": [FIRST_LINE + 1]})


def test_a_file_that_was_cut_short():
    assert read(TEXT[:-50]) == (WANTED[:2], {"cggtts line": [FIRST_LINE + 2]})


def test_days_that_were_joined_keep_their_own_columns_and_line_numbers():
    later = cggtts_text("OP", [track._replace(mjd=60259) for track in TRACKS], "01").replace("+12345", "+12x45")
    assert read(TEXT + later) == (WANTED + WANTED[::2], {"cggtts line": [TEXT.count("\n") + FIRST_LINE + 1]})
    assert cggtts.days_in(TEXT + later) == [60258, 60259]


def test_each_file_is_told_by_its_content(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("day.csv", gzip.compress(TEXT.encode()))
        archive.writestr("day.csv~", TEXT)
        archive.writestr("GZOP0160.259", "<html>Not found</html>")
        archive.writestr("GZOP0160.260", "* FORMAT    01\n")
        archive.writestr("OP-PTB.txt", "mjd ns\n60261.5 1")
        archive.writestr("notes.txt", "From the receiver on the roof")
        archive.writestr("GZOP0160.261", TEXT.replace(TEXT.split("\n")[0], "   RAW CLOCK RESULTS"))
        archive.writestr("OPPTB.333A_", "a link\n60261.5 1 1 0")
        archive.writestr("link.tfex", "")
    entries = scan(str(tmp_path / "all.zip"), "all.zip", folder.describe)
    wanted = [
        ("CGGTTS", (60258,), ""),
        ("backup", (60258,), ""),
        (None, (60259,), "named like a CGGTTS file"),
        ("ITU", (), "it is an ITU file"),
        ("series", (60261,), ""),
        ("other", (), "it is not CGGTTS, TFEX or a table"),
        (None, (60258,), "RAW CLOCK RESULTS"),
        ("other", (), "tfexconv"),
        (None, (), "it is empty"),
    ]
    for entry, (kind, days, cause) in zip(entries, wanted, strict=True):
        assert (entry.leftover or entry.kind, entry.days, bool(entry.error)) == (kind, days, bool(cause))
        assert cause in entry.error


@pytest.mark.parametrize(
    ("off", "problems"), [(-32, {}), (-ord("C"), {}), (15 * 10, {}), (1, {"cggtts checksum": [16]})]
)
def test_the_headers_checksum_as_receivers_write_it(off, problems):
    """Without the last blank, without the first letter, or with the 15 line feeds."""
    text = re.sub(r"(?<=CKSUM = )\w\w", lambda stated: f"{(int(stated[0], 16) + off) % 256:02X}", TEXT)
    assert read(text) == (WANTED, problems)


def test_a_checksum_that_is_padded_with_a_blank_and_columns_after_it():
    text = cggtts_text("OP", [TRACKS[0]._replace(refsys_ns=9.0 ** (n % 9), start_s=60 * n) for n in range(200)], "02")
    text, n_padded = re.subn(r"(?m)(?<=L3P )0(?=\w$)", " ", text)
    text = re.sub(r"(?m)(?<=L3P ..)$", "  12  34", text)
    rows, problems = read(text.replace("FRC CK", "FRC CK PS1 PS2"))
    assert (len(rows), problems) == (200, {})
    [as_in_format_2], _ = cggtts.read("f", text, FORMAT_2)
    assert (~as_in_format_2.tracks["checked"]).sum() == n_padded > 0


def test_further_words_on_the_line_of_titles():
    assert read(TEXT.replace("FRC CK", "FRC CK (as of 2023)")) == (WANTED, {})
