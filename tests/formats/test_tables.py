"""References, GNSS series and settings, as people type them."""

import io
import re
from datetime import datetime

import openpyxl
import pytest
from support import rows, run

from reportgen.basics.errors import InputError, SettingsError
from reportgen.basics.settings.project import load_settings
from reportgen.calibration.comparison import compare, one_direction
from reportgen.formats.sources import Source
from reportgen.formats.tables import references
from reportgen.records.results import Reference


def workbook(*rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def read(content):
    return references.read(Source("t.csv", content if isinstance(content, bytes) else content.encode()))


TABLES = {
    "plain": "loc,rem,calr_ns,u_ns,mjd\nOP,SP,-7127.8,1.5,54581",
    "semicolons": "sep=;\nloc;rem;calr_ns;u_ns;mjd\r\nOP;SP;-7127,800;1,500;25.04.2008\r\n;;;;\r\n",
    "title": 'Calibrations, "2008\n\n Loc , REM ,CALR (ns),u / ns,Date\n\nop,sp,−7127.8,±1.5,2008-04-25\n#OP,SP,1',
    "numpy": "# loc rem calr_ns u_ns mjd\nOP SP -7127.8 1.5 54581\n# that is all for this month",
    "numbered": "# loc rem calr_ns u_ns mjd\n1 OP SP -7127.8 1.5 54581",
    "json": '[\n{"loc":"OP","rem":"SP","calr_ns":-7127.8,"u_ns":1.5,"mjd":54581,"li":null}\n]',
    "units": "loc,rem,calr_ns,u_ns,mjd\n,,[ns],(ns),d\nOP,SP,-7127.8,1.5,54581",
    "stray byte": "loc,rem,calr_ns,u_ns,mjd,x\nOP,SP,−7127.8,±1.5,54581,".encode() + b"\xe5",
    "thousands": 'loc,rem,calr_ns,u_ns,mjd\nOP,SP,"-7,127.80",1.5,4/25/2008',
    "spaces in numbers": "loc;rem;calr_ns;u_ns;mjd\nOP;SP;-7\u202f127,8;1,5;25 April 2008",
    "UTF-16 and tabs": "rem\tloc\tcalr_ns\tu_ns\tmjd\tnote\nSP\tOP\t-7127.8\t1.5\t2008-04-25T02:00+02:00\tå".encode(
        "utf-16"
    ),
    "xlsx": workbook(
        ["Title"],
        [],
        [None, "LOC", "Rem", "calr ns", "U_ns", "MJD"],
        [None, "OP", "SP", -7127.8, "1,5", datetime(2008, 4, 25)],
    ),
}


@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_references_as_people_save_them(content):
    assert read(content) == [Reference("OP", "SP", -7127.8, 1.5, mjd=54581)]


HEAD = "loc,rem,calr_ns,u_ns,mjd\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + "OP,SP,1,1,03/04/2008", "line 2: mjd: '03/04/2008' does not show which is the day"),
        (HEAD + "OP,SP,1,1,25/04/2008\nOP,CH,1,1,04/26/2008", "does not show which is the day"),
        (HEAD + "OP,SP,1,1,03.04.2008\nOP,CH,1,1,04/26/2008", "line 2: .*does not show which is the day"),
        ("loc,rem,calr_ns,u_ns,Notes\nCH,OP,-498,2,1", "line 2: .*decimal commas"),
        (HEAD + "OP,SP,1,1,39563", "line 2: mjd: 39563 is neither an MJD"),
        (HEAD + 'OP,SP,"7,127",1.5,', "line 2: calr_ns: in '7,127' the ',' may mark decimals or thousands"),
        ("loc;rem;calr_ns;u_ns\nOP;SP;7.127;1,5", "in '7.127' the '.' may mark decimals or thousands"),
        ("loc,rem,calr_ns,u_ns\n\nOP,SP,7127,8,1,5", "line 3: more cells than the header has"),
        ("loc,rem,calr_ns,u_ns,method,source\nOP,SP,7127,8,1,5", "line 2: .*decimal commas"),
        (HEAD + "OP,SP,seven,1,", "line 2: calr_ns: 'seven' is not a number"),
        (HEAD + "OP,SP,,1,", "line 2: a row needs loc, rem and calr_ns"),
        (HEAD + "OP,SP,1,-1,", "line 2: an uncertainty cannot be negative"),
        ('loc,rem,calr_ns,method\nOP,SP,1,"open\nOP,CH,2,x\n', "line 2: a quotation mark is not closed"),
        ("calr_ns,loc,rem\n#DIV/0!,OP,SP", "line 2: calr_ns: '#DIV/0!' is not a number"),
        ("a,b\n1,2", "no header row has the columns loc, rem, calr_ns"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (workbook(["loc", "rem", "calr_ns"], ["OP", "SP", "=1+1"]), "line 2: calr_ns: '=1\\+1' is not a number"),
    ],
)
def test_a_table_that_could_mean_two_things_is_refused(content, message):
    with pytest.raises(InputError, match=f"^t.csv.*{message}"):
        read(content)


def test_one_date_can_show_the_order_of_all():
    assert [row.mjd for row in read(HEAD + "OP,SP,1,1,03/04/2008\nOP,CH,1,1,25/04/2008")] == [54559, 54581]


def test_references_match_laboratories_or_stations_in_either_direction():
    values = [
        (f"{a}-OP01", Reference(a, "OP01", calr_ns, 2)) for a, calr_ns in (("CH01", 10), ("IT01", 20), ("IT02", 30))
    ]
    given = [
        Reference("OP", "CH", -13, 1.5),
        Reference("IT02", "OP", 31, None),
        Reference("IT", "OP", 20, 1),
        Reference("X", "OP", 1, 1),
    ]
    rows, unmatched = compare(given, values, {})
    assert [(r.link, r.calr_ns, r.difference_ns, r.tolerance_ns, r.agrees) for r in rows] == [
        ("CH01-OP01", -10, -3, 2.5, False),
        ("IT02-OP01", 30, 1, None, None),
    ]
    assert "may mean IT01-OP01 or IT02-OP01" in unmatched[0]
    assert "X–OP (+1.000 ns) matches no link" in unmatched[1]


def test_values_whose_directions_are_not_opposite_are_refused():
    with pytest.raises(InputError, match="Keep one value"):
        one_direction([Reference("OP", "CH", 1, 1), Reference("CH", "OP", 1, 1)], "values.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\npivto = "PTB"', "line 2: unknown setting 'pivto'. The nearest valid one is 'pivot'"),
        ("[thresholds]\nstep = 1", "'thresholds.step'. The nearest valid one is 'thresholds.step_ns'"),
        ("min_closures = 3", "nearest valid one is 'thresholds.min_closures'"),
        ('[fetch]\npivot = "OP"', "'pivot', which goes above the first"),
        ('[[legs]]\nlink = "OP-PTB"\nuns = 1', "nearest valid one is 'legs.u_ns'"),
        ('months = "bimp"', "months is 'bimp', but it should be 'calendar' or 'bipm'"),
        ('[[legs]]\nlink = "OP-PTB"\ncalr_ns = 1', "give that channel as li"),
        ('[aliases]\nX01 = "../up"', "is not a name"),
        ('[ci]\n"CH01-OP01" = 1\n"OP01-CH01" = 2', "each link one number"),
        ('[fetch]\nurls = ["file:///x/{MJD}"]', "starts with http"),
        ('[fetch]\nurls = ["https://h/{mjd}"]', "{mjd} is not a field"),
        ('[legs]\nlink = "OP-PTB"', "start each with [[legs]]"),
        ("thresholds = 3", "Write [thresholds] on a line"),
        ("pivot = PTB", "line 1"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(SettingsError) as raised:
        load_settings(tmp_path / "s.toml")
    assert message in str(raised.value)


def test_settings_saved_by_notepad_with_a_date(tmp_path):
    (tmp_path / "s.toml").write_bytes(
        'title = "Borås"\r\n[[satellite_changes]]\r\nmjd = 2024-07-19T12:00:00Z'.encode("utf-16")
    )
    loaded = load_settings(tmp_path / "s.toml")
    assert (loaded.title, loaded.satellite_changes[0].mjd) == ("Borås", 60510.5)


def test_u_b_is_the_uncertainty_where_a_row_has_it():
    assert [row.u_ns for row in read("loc,rem,calr_ns,u_ns,u_b_ns\nOP,SP,1,1.4,2\nOP,CH,1,1.5,")] == [2, 1.5]


def test_a_setting_typed_below_the_aliases_is_not_taken_for_one(tmp_path):
    (tmp_path / "s.toml").write_text('[aliases]\nSDR01 = "PTB"\npivot = "OP"')
    with pytest.raises(SettingsError, match=r"pivot stands under \[aliases\]"):
        load_settings(tmp_path / "s.toml")


@pytest.mark.parametrize(
    "cell",
    [
        "2008-04",
        "2008-4",
        "2008-04-01",
        "2008-04-01 00:00:00",
        "01.04.2008",
        "4/1/08",
        "Apr-08",
        "April 2008",
        "39539",
        "avr.-08",
        "2008年4月",
    ],
)
def test_a_month_that_a_spreadsheet_made_a_date(cell):
    assert read(f"loc,rem,calr_ns,u_ns,month\nOP,SP,1,1,{cell}")[0].month == "2008-04"


@pytest.mark.parametrize("cell", ["2008-13", "03/04/2008", "54557", "2008.1", "04-08", "spring 2008"])
def test_a_month_that_could_be_another_is_refused(cell):
    with pytest.raises(InputError, match=r"line 2: month: .* is no month"):
        read(f"loc,rem,calr_ns,u_ns,month\nOP,SP,1,1,{cell}")


def test_all_bad_cells_are_listed_at_once():
    with pytest.raises(InputError) as raised:
        read(HEAD + "OP,SP,seven,x,\nOP,CH,1,1,\nOP,IT,1,1,,9\n,IT,1,-1,soon")
    assert re.findall(r"line (\d)", str(raised.value)) == list("224555")


def test_a_link_that_is_given_from_both_sides_is_compared_once(tmp_path):
    for name, ns in (("a.csv", 105), ("b.csv", 100)):
        (tmp_path / name).write_text(f"loc,rem,calr_ns,u_ns\nOP01,CH01,{ns},1\nCH01,OP01,{-ns},1\n")
    done = run("compare", "a.csv", "b.csv", "--format", "csv", cwd=tmp_path)
    assert list(rows(done.stdout)) == [("OP01", "CH01")]
    assert "0 of 1 link. The mean difference is +5.00 ns" in done.stderr


def test_full_width_digits():
    assert read("loc,rem,calr_ns,u_ns\nOP,SP,－４１２．３５,1")[0].calr_ns == -412.35


@pytest.mark.parametrize("line", ["pivot = “OP”", 'pivot\u00a0= "OP"'])
def test_a_setting_with_characters_that_only_look_right(tmp_path, line):
    (tmp_path / "s.toml").write_text(f'title = "x"\n{line}\n', encoding="utf-8")
    with pytest.raises(SettingsError, match=r"line 2.*typographic"):
        load_settings(tmp_path / "s.toml")


def test_a_file_of_another_format_is_named_as_such():
    with pytest.raises(InputError, match="is a TFEX file, and no table"):
        read('# TFEXVER = "0.3"\n54557 0 1.5\n')


def test_a_reference_that_is_taken_for_a_note_is_reported(caplog):
    caplog.set_level("INFO")
    text = "loc,rem,calr_ns,u_ns\n# from the campaign of 2008, by OP\n#1,SP,-7127.8,1\nOP,SP,1,1"
    assert [row.loc for row in references.read(Source("r.csv", text.encode()))] == ["OP"]
    assert [message.split(":")[0] for message in caplog.messages] == ["r.csv, line 3"]
