"""A month's GNSS links from whatever lies in data/gnss/."""

import gzip

import numpy as np
import pytest

from reportgen.basics import limits
from reportgen.basics.errors import LimitError
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.demo.gnss_files import SatelliteTrack, cggtts_text, file_name
from reportgen.formats.index import Index
from reportgen.gnss.folder import GnssFolder
from reportgen.gnss.links import Witnesses, problems_of
from reportgen.gnss.two_way import TwoWayLink

DAYS = Period(60000, 60003)
CLOCK_NS = {"PTB": 1.0, "OP": 20.0, "SP": 300.0}


def table(ns, first=60000, last=60003):
    return "mjd,ns\n" + "".join(f"{mjd:.5f},{ns}\n" for mjd in np.arange(first, last + 1, 1 / 12))


def tfex(first="UTC(OP)", second="UTC(PTB)"):
    columns = ", ".join(f"{{label = '{label}', trip = 'A-B', unit = 'si:nanosecond'}}" for label in ("ippp", "ppp"))
    header = f"# TFEXVER = 0.2\n# REFPOINTS = [{{id = 'A', ts = '{first}'}}, {{id = 'B', ts = '{second}'}}]\n"
    return header + f"# COLUMNS = [{{label = 'MJD'}}, {columns}]\n" + table("19 22")[7:].replace(",", " ")


def cggtts(lab, place=None, first=60000, last=60003, code="L3P"):
    files = {}
    for mjd in range(first, last + 1):
        tracks = [SatelliteTrack("G01", mjd, start_s, 50, CLOCK_NS[lab], code) for start_s in range(0, 86400, 7200)]
        files[f"{place or lab}/{file_name(lab, mjd)}"] = cggtts_text(lab, tracks)
    return files


@pytest.fixture
def links(tmp_path):
    def links(files, period=DAYS, **settings):
        for name, content in files.items():
            (path := tmp_path / "data/gnss" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        two_way = [TwoWayLink((lab, "PTB"), np.array([]), np.array([])) for lab in ("OP", "SP")]
        found = Witnesses(GnssFolder.of_project(tmp_path, Index()), period, Method(**settings), two_way)
        return found.to_pivot, problems_of([found])

    return links


def values(found):
    return {lab: sorted(set(series.ns.round(6).tolist())) for lab, series in found.items()}


@pytest.mark.parametrize(
    "files",
    [
        {"OP-PTB.csv": table(19), "PTB-SP.csv.gz": gzip.compress(table(-299).encode())},
        {"OP01-PTB04.csv": table(19), "OP-SP.csv": table(-280)},
        {"link.tfex": tfex(), "SP-OP.csv": table(280)},
        cggtts("PTB") | cggtts("OP") | cggtts("SP"),
        cggtts("PTB", "cggtts/ptb/2023") | cggtts("OP", ".") | cggtts("SP", "cggtts/sp"),
        {"OP-PTB.csv": table(19)} | cggtts("OP") | cggtts("SP"),
        {
            "OP-IGST.csv": table(20),
            "IGS-PTB.csv": table(-1),
            "sp.tfex": tfex("UTC(SP)", "IGST").replace("19 22", "300 0"),
        },
        {"OP-GPST.csv": table(20), "SP-GPS.csv": table(300), "SP-PTB.csv": table(299)},
    ],
    ids=[
        "series",
        "through a third",
        "TFEX",
        "CGGTTS",
        "CGGTTS elsewhere",
        "CGGTTS without the pivot",
        "PPP",
        "PPP and a link",
    ],
)
def test_every_laboratory_minus_the_pivot(links, files):
    found, problems = links(files)
    assert (values(found), problems) == ({"OP": [19], "SP": [299]}, [])


def test_a_series_comes_before_cggtts_unless_it_lacks_many_days(links):
    assert values(links({"OP-PTB.csv": table(17)} | cggtts("OP") | cggtts("PTB"))[0]) == {"OP": [17]}
    assert values(links({"OP-PTB.csv": table(17, last=60001)})[0]) == {"OP": [19]}


def test_files_that_follow_each_other_are_joined_and_two_solutions_are_not_mixed(links):
    days = {f"OP-PTB-{mjd}.csv": table(19, mjd, mjd) for mjd in range(60000, 60004)}
    found, _ = links(days | {"ppp/OP-PTB.csv": table(25, 60001, 60002)})
    assert (values(found), len(found["OP"].t_s), found["OP"].seams_s) == ({"OP": [19]}, 48, ())


def test_where_one_solution_takes_over_from_another_is_marked(links):
    found, _ = links({"old/OP-PTB.csv": table(19, last=60002), "new/OP-PTB.csv": table(25, 60003)})
    assert (values(found), found["OP"].seams_s) == ({"OP": [19, 25]}, (60003 * 86400,))
    assert (found["OP"].first_source, found["OP"].source) == ("data/gnss/old/OP-PTB.csv", "data/gnss/new/OP-PTB.csv")


def test_the_source_stays_the_same_until_the_receiver_changes(links):
    files = cggtts("OP") | cggtts("PTB")
    last = f"OP/{file_name('OP', 60003)}"
    files[last] = files[last].replace("CAB DLY = 0.0", "CAB DLY = 5.0")
    first, second, third = (links(files, Period(mjd, mjd))[0]["OP"].source for mjd in (60001, 60002, 60003))
    assert first == second != third
    assert "GPS L3P, all in view above 10°" in first


def test_the_settings_choose_the_column_and_give_the_direction(links):
    assert values(links({"a.tfex": tfex()}, gnss_options={"column": "PPP"})[0]) == {"OP": [22]}
    assert values(links({"a.tfex": tfex("Unknown")}, gnss={"*.tfex": "PTB-OP"})[0]) == {"OP": [-19]}


@pytest.mark.parametrize(
    ("files", "kind", "cause"),
    [
        ({"OP-PTB.csv": table(19) + "60004,x\n60005,y"}, "gnss file", "line 50: ns"),
        ({"OP-PTB.csv.gz": gzip.compress(table(19).encode())[:-20]}, "gnss file", "cannot be unpacked"),
        ({"a.tfex": tfex("Unknown")}, "gnss unused", '"a.tfex" = "OP-PTB" under [gnss]'),
        ({"a.tfex": tfex(second="GPS")}, "gnss unused", "OP minus GPS, which is no link"),
        ({"OP-GPS.csv": table(20)}, "gnss unused", "OP minus GPS, which is no link"),
        ({"OP-GPS.csv": table(20), "PTB-IGST.csv": table(1)}, "gnss unused", "which is no link"),
        ({"a.tfex": tfex("MASER", "IGST")}, "gnss unused", '"a.tfex" = "OP-IGST" under [gnss]'),
        ({"a.tfex": tfex().replace("id = 'A'", "id = 'A', type = 'TWSTFT'")}, "gnss unused", "holds two-way data"),
        ({"NPL-PTB.csv": table(5)}, "gnss spare", "NPL has no two-way link"),
        ({"ppp/SP-PTB.csv": table(5, last=60001)}, "gnss spare", "made without it"),
        (cggtts("OP"), "gnss unused", "leads from OP to the pivot"),
        (cggtts("OP", code="L1C") | cggtts("PTB"), "gnss unused", "OP has GPS L1C; PTB has GPS L3P"),
        (cggtts("PTB", "OP", last=60000), "gnss unused", "says LAB = PTB, but it lies among the files of OP"),
    ],
)
def test_a_bad_file_is_reported_and_costs_only_its_own_link(links, files, kind, cause):
    found, problems = links(files | {"SP-PTB.csv": table(299)})
    assert values(found) == {"SP": [299]}
    assert {(problem.kind, problem.file) for problem in problems} == {(kind, f"data/gnss/{name}") for name in files}
    assert all(cause in problem.detail for problem in problems)


def test_the_days_after_a_change_of_code_are_named(links):
    later = cggtts("OP", first=60002, code="L1C")
    _, problems = links(cggtts("OP", last=60001) | later | cggtts("PTB"))
    named = {problem.file: problem.detail for problem in problems if problem.kind == "gnss unused"}
    assert list(named) == [f"data/gnss/{name}" for name in later]
    assert all("it holds GPS L1C, and the link is of GPS L3P" in why for why in named.values())


def test_two_way_data_does_not_stand_in_the_way_of_gnss(links):
    two_way = tfex().replace("id = 'A'", "id = 'A', type = 'TW'").replace("19 22", "5 5")
    assert values(links({"a.tfex": two_way} | cggtts("OP") | cggtts("PTB"))[0]) == {"OP": [19]}


def test_too_many_cggtts_lines_are_refused_before_they_are_parsed(links, monkeypatch):
    monkeypatch.setattr(limits, "PERIOD_LINES", 200)
    assert values(links(cggtts("OP") | cggtts("PTB"), Period(60000, 60002))[0]) == {"OP": [19]}
    monkeypatch.delattr("reportgen.gnss.cggtts.read")
    with pytest.raises(LimitError, match="limit of 200 lines"):
        links({})


def test_files_that_belong_to_no_month_are_named(links, tmp_path, caplog):
    strays = {
        "rolled over": cggtts("OP", first=60000 - 7168, last=60000 - 7168),
        "spreadsheet's day numbers": {"SP-PTB.csv": table(1, 45001, 45002)},
        "more than a year": {"old/SP-PTB.csv": table(1, 59000, 59001)},
        "tfexconv": {"OPPTB.333A_": "60000.5 1 1 0"},
        "it is not CGGTTS": {"op.clk": "AR OP"},
    }
    links({name: text for files in strays.values() for name, text in files.items()} | cggtts("PTB", None, 59900, 59900))
    GnssFolder.of_project(tmp_path, Index()).tell_of_strays(DAYS)
    assert len(caplog.messages) == len(strays)
    for cause, [name] in strays.items():
        assert any(f"data/gnss/{name}" in line and cause in line for line in caplog.messages)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 780 ", "  30 ", "too short"),
        ("RCVR = SIMULATED", "RCVR = SPARE", "receiver OP01 SPARE"),
        ("G01", "?", "readable"),
    ],
)
def test_a_day_that_gives_no_track_is_named_with_its_cause(links, old, new, cause):
    files, day = cggtts("OP") | cggtts("PTB"), f"OP/{file_name('OP', 60003)}"
    _, problems = links(files | {f"OP/b/{file_name('OP', 60003)}": files[day].replace(old, new)})
    [unused] = [problem for problem in problems if problem.kind == "gnss unused"]
    assert (unused.file, cause in unused.detail) == (f"data/gnss/OP/b/{file_name('OP', 60003)}", True)
