"""The text that laboratories paste, and the files that they download."""

import csv
import html
import json
import re
import statistics

import feedparser
import frictionless
import jsonschema
import openpyxl
import pytest
from support import FOUR, declare, edit_lines, network, rows, run, write

from reportgen.formats.itu import writer as itu_writer
from reportgen.formats.tables import output
from reportgen.formats.tables.columns import Column


def pasted(project):
    """By (LOC, REM): the CAL line, and the fields with ESDVAR kept and reset, as the pages show them."""
    pages = "".join(path.read_text() for path in project.glob("public/labs/*.html"))
    sections = re.findall(r'class="link-paste" id="(\w+)-(\w+)">(.*?)</section>', pages)
    return {
        (loc, rem): list(map(html.unescape, re.findall("<pre[^>]*>(.*?)</pre>", body))) for loc, rem, body in sections
    }


@pytest.mark.parametrize("convention", [1, 2], ids=["kept", "reset"])
def test_pasted_text_read_back_confirms_every_link(tmp_path, convention):
    esdvar_ns = {"CH01": [(54000, 224.04)], "OP01": [(54000, -387.25)], "PTB04": [(54000, -0.18)]}
    links = network((*FOUR, "IT01"), 0.2, esdvar_ns=esdvar_ns)
    links["IT01-PTB04"].declared.clear()
    write(tmp_path / "data", links)
    numbers = [f'"{link.b}-{link.a}" = {ci}' for ci, link in enumerate(links.values(), 301) if not link.declared]
    (tmp_path / "reportgen.toml").write_text("\n".join(["[ci]", *numbers]))
    run("build", cwd=tmp_path)
    texts = pasted(tmp_path)
    assert len(texts) == 2 * len(numbers) == 14
    assert texts["OP01", "CH01"][0] == "* CAL   303 TYPE: TRIANGLE CLOSURE   MJD: 54586  EST. UNCERT.:    2.000 ns"
    assert all(re.fullmatch(r"\d{3} 1 .{9} .{9}", text[convention]) for text in texts.values())

    edit_lines(
        tmp_path / "data", lambda f: [*f[:12], texts[f[0], f[1]][convention], *f[16:]] if (f[0], f[1]) in texts else f
    )
    for path in tmp_path.glob("data/*/*"):
        headers = [text[0] + "\n" for (loc, _), text in texts.items() if loc[:2].lower() == path.parent.name[:2]]
        path.write_text("".join(headers) + path.read_text())
    run("check", "data", cwd=tmp_path)
    run("build", cwd=tmp_path)
    table = rows((tmp_path / "public/latest/calr.csv").read_text())
    assert {link: row["status"] for link, row in table.items()} == dict.fromkeys(texts, "confirmed")
    assert all(abs(float(row["as_operated_ns"])) <= 0.001 for row in table.values())
    assert pasted(tmp_path) == {}


def test_no_ci_is_invented_or_used_twice_and_no_mean_across_a_step_is_offered(tmp_path):
    links = network(noise_ns=0.1)
    links["IT02-OP01"].steps = [(54559.5, 3.0)]
    declare(links["CH01-IT02"], links["CH01-IT02"].calr_ns + 5, "TRIANGLE CLOSURE", 2.0, 250)
    write(tmp_path / "data", links)
    (tmp_path / "reportgen.toml").write_text('[ci]\n"CH-IT" = 250')
    run("build", cwd=tmp_path)
    assert {link: text[1][:3] for link, text in pasted(tmp_path).items() if link[0] < link[1]} == {
        ("CH01", "IT02"): "???",
        ("CH01", "OP01"): "???",
    }
    assert "250, is in use already" in (tmp_path / "public/labs/CH.html").read_text()


def test_a_ci_that_one_side_has_taken_up_stays_the_links_own(tmp_path):
    links = network()
    declare(links["CH01-OP01"], cal_type="TRIANGLE CLOSURE", ci=301)
    edit_lines(
        write(tmp_path / "data", links),
        lambda f: [*f[:12], "999 9 999999999", *f[15:]] if f[:2] == ["CH01", "OP01"] else f,
    )
    (tmp_path / "reportgen.toml").write_text('[ci]\n"CH-OP" = 301')
    run("build", cwd=tmp_path)
    assert pasted(tmp_path)["CH01", "OP01"][1] == "301 1   202.250 99999.999"
    assert "CH01 gives no CALR and OP01 gives −202.250 ns with CI 301" in (tmp_path / "public/labs/CH.html").read_text()


def test_fields_keep_their_widths():
    assert itu_writer.calibration_fields(7, 1, -7128.663, None) == "007 1 -7128.663 99999.999"
    assert itu_writer.calibration_fields(301, 5, -12345.678, -0.0) == "301 5 -12345.68     0.000"


def test_cells_that_start_like_a_formula_stay_text():
    columns = [Column("text", "string", ""), Column("ns", "number", "")]
    table = [{"text": text, "ns": -1} for text in ("=1+1", "+1", "-x", " @a", "plain")]
    assert output.to_csv(columns, table).split()[1:3] == ["'=1+1,-1.000", "'+1,-1.000"]
    assert [cell.startswith("'") for cell, _ in csv.reader(output.to_csv(columns, table).splitlines()[1:])] == [
        True
    ] * 4 + [False]


@pytest.mark.parametrize("folder", ["reports/2008-10", "reports/2008-06/r1", "labs", "latest"])
def test_frictionless_accepts_the_data_packages(demo, folder):
    path = demo / "public" / folder / "datapackage.json"
    report = frictionless.validate(str(path))
    assert report.flatten(["message"]) == []
    assert report.valid
    table = json.loads(path.read_text())["resources"][0]
    # frictionless accepts keys of its own, which the specification of CSV dialects lacks.
    assert table["dialect"].keys() == {"header", "delimiter", "doubleQuote", "lineTerminator"}
    fields = table["schema"]["fields"]
    assert all(field["unit"] == "ns" for field in fields if field["name"].endswith("_ns"))


@pytest.mark.parametrize("stem", ["reports/2008-10/calr", "reports/2009-04/calr", "labs/OP"])
def test_csv_json_and_xlsx_agree_and_fit_the_schema(demo, stem):
    path = demo / "public" / stem
    objects = json.loads(path.with_suffix(".json").read_text())
    jsonschema.validate(objects, json.loads((demo / "public/calr.schema.json").read_text()))
    book = openpyxl.load_workbook(path.with_suffix(".xlsx"))
    header, *cells = book["CALR"].values
    assert [dict(zip(header, row, strict=True)) for row in cells] == objects
    assert (book["CALR"]["D2"].number_format, "SIMULATED" in book["About"]["A1"].value) == ("0.000", True)
    table = list(csv.DictReader(path.with_suffix(".csv").read_text().splitlines()))
    assert [float(row["calr_ns"]) for row in table] == [row["calr_ns"] for row in objects]
    assert {(row["simulated"], row["draft"]) for row in table} == {("true", str("2009-04" in stem).lower())}
    assert "labs" not in stem or {row["loc"] for row in table} == {"OP01"}


def test_the_closure_series_give_the_tables_statistics(demo):
    folder = demo / "public/reports/2008-12"
    series = [
        row
        for row in csv.DictReader((folder / "closures.csv").read_text().splitlines())
        if (row["loc"], row["rem"]) == ("CH01", "IT02")
    ]
    table = rows((folder / "calr.csv").read_text())["CH01", "IT02"]
    assert len(series) == int(table["n"])
    assert statistics.stdev(float(row["closure_ns"]) for row in series) == pytest.approx(
        float(table["std_ns"]), abs=0.001
    )
    # The demo's link steps by 3 ns at MJD 54812.4.
    levels_ns = [
        statistics.mean(float(r["as_operated_ns"]) for r in series if (float(r["mjd"]) > 54812.4) == after)
        for after in (False, True)
    ]
    assert levels_ns == pytest.approx([0, -3], abs=0.3)


def test_the_dictionary_explains_every_column(demo):
    dictionary = (demo / "public/dictionary.html").read_text()
    for path in [*demo.glob("public/reports/2008-10/*.csv"), demo / "public/history/history.csv"]:
        names = path.read_text().split("\n", 1)[0].split(",")
        assert all(f"<code>{name}</code>" in dictionary for name in names if "-" not in name)
        assert "simulated" in names


def test_the_feed_has_each_issued_revision(demo):
    feed = feedparser.parse((demo / "public/feed.xml").read_bytes())
    assert (feed.version, feed.bozo, len({entry.id for entry in feed.entries})) == ("atom10", False, 13)
    assert feed.entries[0].title == "March 2009, revision 1, issued 2009-04-05, SIMULATED DATA"
    assert all((demo / "public" / link.href).is_file() for entry in feed.entries for link in entry.links)
