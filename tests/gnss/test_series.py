"""GNSS series as tables and as TFEX files."""

import re

import pytest

from reportgen.basics.errors import InputError
from reportgen.basics.periods import Period
from reportgen.compat.rules import FORMAT_1, TODAY
from reportgen.formats.sources import Source
from reportgen.gnss import series

TFEX = """# TFEXVER = "0.3"
# AUTHOR = {author}
# REFPOINTS = [
#   {{id = 'A', ts = '{first}', dev = 'X'}},
#   {{id = 'B', ts = '{second}', dev = 'Y'}},
# ]
# COLUMNS = [
#   {{timetag = true, label = 'MJD', scale = '{scale}', unit = 'si:day', format = '5d'}},
#   {{timetag = true, label = 'SoD', scale = '{scale}', unit = 'si:second', format = '5d'}},
#   {{label = 'delta_t', trip = ['{trip}'], unit = 'si:{unit}', format = '8.3f'}},
# ]
60500     0   -1.500
60500 21600        *

60500 43200    2.500
"""
USUAL = {"author": "'a'", "first": "UTC(OP)", "second": "UTC(PTB)", "trip": "AB", "unit": "nanosecond", "scale": "utc"}
SEVERAL = """# TFEXVER= 0.2
# REFPOINTS = [{id = 'A', ts = "UTC(IT)"}, {id = 'B', ts = "UTC(PTB)"}]
# COLUMNS = [
# {timetag = true, label = "MJD", unit = "si:day", format = "5d"},
# {timetag = true, label = "SoD", unit = "si:second", format = "5d"},
# {label = "integer", trip = 'A-B', unit = "si:nanosecond", format = "8.3f"},
# {label = "flag", trip = 'A-B', format = "8s"},
# {label = "floating", trip = 'B-A', unit = "si:nanosecond", format = "8.3f"},
# {label = "corr_jump", trip = 'A-B', unit = "si:nanosecond", format = "5.3f"},
# ]
60500     0    1.000 new day    -3.000 0.000
60500   300        * N          -3.100 0.000
60500   600    1.200            -3.200 0.000
"""


def read(name, text, **options):
    return series.read(Source(name, text.encode()), **options)


def points(one):
    return list(zip((one.t_s / 86400).tolist(), one.ns.tolist(), strict=True))


@pytest.mark.parametrize(
    ("fields", "ends", "scale"),
    [
        ({}, ("OP", "PTB"), 1),
        ({"trip": "BA"}, ("PTB", "OP"), 1),
        ({"trip": "A-B"}, ("OP", "PTB"), 1),
        ({"trip": "B-A"}, ("PTB", "OP"), 1),
        ({"trip": "B-A", "author": "not quoted"}, ("PTB", "OP"), 1),
        ({"unit": "microsecond"}, ("OP", "PTB"), 1000),
        ({"first": "Unknown"}, None, 1),
    ],
)
def test_tfex(fields, ends, scale):
    [found] = read("OP-PTB.tfex", TFEX.format(**USUAL | fields))
    assert (found.ends, points(found)) == (ends, [(60500, -1.5 * scale), (60500.5, 2.5 * scale)])


def test_tfex_with_several_series_and_a_text_flag():
    found = {one.column: (one.ends, one.ns.tolist()) for one in read("x.tfex", SEVERAL)}
    assert found == {"integer": (("IT", "PTB"), [1, 1.2]), "floating": (("PTB", "IT"), [-3, -3.1, -3.2])}


@pytest.mark.parametrize(
    ("scale", "rules", "ahead_s"), [("gpstime", TODAY, 18), ("TAI", TODAY, 37), ("gpstime", FORMAT_1, 0)]
)
def test_time_tags_are_turned_into_utc(scale, rules, ahead_s):
    [found] = read("x.tfex", TFEX.format(**USUAL | {"scale": scale}), rules=rules)
    assert found.t_s[0] == 60500 * 86400 - ahead_s


@pytest.mark.parametrize(("second", "usual"), [("GPST", "GPS"), ("gps time", "GPS"), ("GST", "GST"), ("IGS", "IGST")])
def test_a_clock_minus_system_time_is_known_as_such(second, usual):
    [found] = read("OP-PTB.tfex", TFEX.format(**USUAL | {"second": second}))
    assert (found.system_time, found.ends) == (usual, ("OP", usual))


@pytest.mark.parametrize(("old", "new"), [(" ", "\xa0"), ("#   {", "\x1b[32m#   {")])
def test_no_break_spaces_or_colours_in_a_tfex_header(old, new):
    [found] = read("x.tfex", TFEX.format(**USUAL).replace(old, new))
    assert (found.ends, found.ns.tolist()) == (("OP", "PTB"), [-1.5, 2.5])


@pytest.mark.parametrize(("kind", "is_two_way"), [("TWSTFT", True), ("TWGPPP", True), ("tw", True), ("GPSPPP", False)])
def test_the_type_of_a_reference_point_tells_two_way_data(kind, is_two_way):
    [found] = read("x.tfex", TFEX.format(**USUAL).replace("dev = 'Y'", f"type = '{kind}'"))
    assert found.is_two_way == is_two_way


def test_one_bad_tfex_line_costs_only_itself_and_many_the_file():
    [found] = read("x.tfex", TFEX.format(**USUAL) + "60500 50000")
    assert (found.ns.tolist(), found.problems[0].lines) == ([-1.5, 2.5], [16])
    with pytest.raises(InputError, match=r"x\.tfex, line 16: 2 values for 3 columns"):
        read("x.tfex", TFEX.format(**USUAL) + "60500 50000\n60500 60000")


@pytest.mark.parametrize("odd", ["2016-12-31,23:59:60,7", "2016-12-31,22:00:00,7", "2016-12-31,23:00:00,x", ",,7"])
def test_one_odd_row_costs_only_itself(odd):
    [found] = read("g.csv", f"date,time,ns\n2016-12-31,22:00:00,1\n{odd}\n2017-01-01,00:00:00,2")
    assert (found.ns.tolist(), [problem.lines for problem in found.problems]) == ([1, 2], [[3]])


def test_each_midnight_twice_is_told_only_in_its_own_period():
    rows = (f"{60500 + day + hour / 24:.5f},{day}\n" for day in range(9) for hour in range(0, 25, 2))
    [found] = read("g.csv", "mjd,ns\n" + "".join(rows))
    assert len(found.t_s) == 9 * 12 + 1
    assert [problem.lines for problem in found.within(Period(60501, 60502)).problems] == [[15, 28]]


def test_a_table_in_any_order_with_gaps_and_dates():
    [found] = read("op-ptb.csv", "Date;ns\n2024-07-09 12:00;2,5\n2024-07-09 6:00;\n2024-07-09;-1,5\n2024-07-09;-1,5")
    assert (found.ends, points(found)) == (("OP", "PTB"), [(60500, -1.5), (60500.5, 2.5)])
    with pytest.raises(InputError, match="line 3: an earlier line has another value for this epoch"):
        read("g.csv", "mjd,hour,ns\n60500,0,1\n60500,12,2\n60501,0,3\n60501,12,4")


def test_all_bad_cells_of_a_table_are_listed_at_once():
    with pytest.raises(InputError) as raised:
        read("g.csv", "mjd,ns\n60500,one\n60501,2\n,3\nsoon,4")
    assert re.findall(r"line (\d)", str(raised.value)) == ["2", "4", "5"]


@pytest.mark.parametrize(
    "name", ["PTB-OP.csv", "ppp_ptb-op_2024.csv", "PTB_OP.csv", "UTC(PTB) - UTC(OP).csv", "PTB-OP-2024.csv"]
)
def test_a_tables_name_gives_its_direction(name):
    assert read(f"data/gnss/{name}", "mjd,ns\n60500,1")[0].ends == ("PTB", "OP")


@pytest.mark.parametrize(
    "text", ["date;time;ns\n2024-07-09;0:00;1\n2024-07-09;6:00;2", "mjd,sod,ns\n60500,0,1\n60500,21600,2"]
)
def test_a_time_of_day_in_its_own_column(text):
    assert points(read("g.csv", text)[0]) == [(60500, 1), (60500.25, 2)]


def test_loc_and_rem_outweigh_the_name():
    found = read("OP-PTB.csv", "loc,rem,mjd,ns\nPTB04,OP01,60500,1\nCH01,OP01,60500,2\nPTB04,OP01,60501,")
    assert {one.ends: points(one) for one in found} == {("PTB04", "OP01"): [(60500, 1)], ("CH01", "OP01"): [(60500, 2)]}


@pytest.mark.parametrize(
    "names",
    [("OP-PTB-2024-12.csv", "OP-PTB-2025-01.csv.gz"), ("2024/12/OP-PTB.csv", "2025/01/OP-PTB.csv")],
)
def test_files_that_follow_each_other_have_one_source(names):
    first, second, other = (read(name, "mjd,ns\n60500,1")[0].source for name in (*names, "ppp/OP-PTB.csv"))
    assert first == second != other
