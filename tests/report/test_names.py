"""Names that a file system keeps for itself, stations that are renamed, and months of an older format."""

import csv
import json
import re
import shutil
from dataclasses import replace
from pathlib import PureWindowsPath

import pytest
from site_files import dead_links
from support import REPOSITORY, network, rows, run, write

import reportgen
from reportgen.basics.names import file_stem
from reportgen.basics.periods import Period

MAY = 54587


def test_no_laboratory_clashes_with_a_page_or_a_device(tmp_path):
    write(tmp_path / "data", network(("AUX01", "INDEX01", "README01", "PTB04")), Period(MAY, MAY + 2))
    run("build", cwd=tmp_path)
    for folder in ("site", "public"):
        paths = [path.relative_to(tmp_path) for path in (tmp_path / folder).rglob("*")]
        assert len({str(path).lower() for path in paths}) == len(paths)
        assert [path for path in paths if PureWindowsPath(path).name.split(".")[0].upper() == "AUX"] == []
    labs = tmp_path / "public/labs"
    assert "<h1>Laboratories</h1>" in (labs / "index.html").read_text()
    assert "<h1>INDEX</h1>" in (labs / "INDEX-lab.html").read_text()
    for path in (labs / "AUX-lab.csv", tmp_path / "public/reports/2008-05/labs/AUX-lab.csv"):
        assert list(rows(path.read_text())) == [("AUX01", "INDEX01"), ("AUX01", "README01")]
    assert dead_links(tmp_path / "public") == []


@pytest.mark.parametrize("name", ["CON", "PRN", "NUL", "COM1", "LPT9", "DATAPACKAGE"])
def test_reserved_names_get_a_suffix_and_others_none(name):
    assert (file_stem(name), file_stem(f"{name}X")) == (f"{name}-lab", f"{name}X")


def test_a_renamed_station_has_one_history(tmp_path):
    """OP01 becomes BOP01, which also turns its links round: CH01–OP01 is then BOP01–CH01."""
    links = network()
    write(tmp_path / "data", links, Period(MAY - 3, MAY - 1))
    run("issue", "2008-04", cwd=tmp_path)
    renamed = {
        key: replace(link, a=re.sub("^OP", "BOP", link.a), b=re.sub("^OP", "BOP", link.b))
        for key, link in links.items()
    }
    write(tmp_path / "data", renamed, Period(MAY, MAY + 2))
    (tmp_path / "reportgen.toml").write_text('[renamed]\nOP01 = "BOP01"')
    run("build", cwd=tmp_path)
    public = tmp_path / "public"

    history = list(csv.DictReader((public / "history/history.csv").read_text().splitlines()))
    values = [(row["month"], row["calr_ns"]) for row in history if (row["loc"], row["rem"]) == ("BOP01", "CH01")]
    assert values == [("2008-04", "-202.250"), ("2008-05", "-202.250")]
    assert set(reportgen.history(tmp_path)["loc"]) == {"BOP01", "CH01", "IT02"}
    page = (public / "history/BOP01-CH01.html").read_text()
    assert "2008-04/closures.html#CH01-OP01" in page
    assert "2008-05/closures.html#BOP01-CH01" in page
    assert "joined" not in (public / "history/index.html").read_text()
    assert "BOP01 → CH01" in (public / "labs/BOP.html").read_text()

    # April stays as it was issued, and the old addresses still lead somewhere.
    assert rows((public / "reports/2008-04/labs/OP.csv").read_text())["OP01", "CH01"]["calr_ns"] == "-202.250"
    assert "url=BOP01-CH01.html" in (public / "history/CH01-OP01.html").read_text()
    assert "url=BOP.html" in (public / "labs/OP.html").read_text()
    assert (public / "labs/OP.csv").read_text() == (public / "labs/BOP.csv").read_text()
    assert dead_links(public) == []


def test_months_of_format_1_publish_their_rows_and_no_advice_on_the_settings(tmp_path):
    for sample in ("format-1", "format-1-old-legs"):
        shutil.copytree(REPOSITORY / "tests/frozen" / sample / "archive", tmp_path / "archive", dirs_exist_ok=True)
    (tmp_path / "data").mkdir()
    run("build", cwd=tmp_path)
    public = tmp_path / "public"
    history = list(csv.DictReader((public / "history/history.csv").read_text().splitlines()))
    for month in ("2008-04", "2008-05"):
        sealed = json.loads(max(tmp_path.glob(f"archive/{month}/r*/results.json")).read_text())
        issued = [(k["loc"], k["rem"], k["calr_ns"], k["status"], k["reason"]) for k in sealed["links"]]
        of_labs = [
            row
            for path in public.glob(f"reports/{month}/labs/*.csv")
            for row in csv.DictReader(path.read_text().splitlines())
        ]
        for table in (of_labs, [row for row in history if row["month"] == month]):
            published = [
                (
                    row["loc"],
                    row["rem"],
                    float(row["calr_ns"]) if row["calr_ns"] else None,
                    row["status"],
                    row["reason"],
                )
                for row in table
                if row["loc"] < row["rem"]
            ]
            assert sorted(published, key=str) == sorted(issued, key=str)
        assert "issued without checks of its legs" in (public / f"reports/{month}/legs.html").read_text()
    assert "[[legs]]" in (tmp_path / "archive/2008-05/r1/results.json").read_text()
    advice = re.compile(r"\[\[(legs|satellite)|reportgen\.toml")
    assert [path.name for path in public.rglob("*.html") if advice.search(path.read_text())] == []
    assert dead_links(public) == []
