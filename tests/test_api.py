"""The Python interface gives the tables of the downloads, and the manual's lines run as they stand."""

import re

import pandas as pd
import pytest
from support import REPOSITORY, declare, network, run, write

import reportgen
from reportgen.demo.simulator import Simulator


def read(path):
    return pd.read_csv(path, dtype={"outlier": "str"})


def test_closures_are_those_of_the_download(tmp_path):
    links = network(noise_ns=0.1)
    links["CH01-IT02"].outliers = [(54558.0, 3.0), (54559.0, 50.0)]
    declare(links["CH01-IT02"], links["CH01-IT02"].calr_ns + 0.5, "TRIANGLE CLOSURE", from_mjd=54558)
    data = write(tmp_path / "data", links)
    run("build", cwd=tmp_path)
    table = reportgen.closures(data, month="2008-04")
    pd.testing.assert_frame_equal(table, read(tmp_path / "public/reports/2008-04/closures.csv"), check_dtype=False)
    assert table["outlier"].value_counts().to_dict() == {"marked": 1, "left out": 1}

    turned = reportgen.closures([data], link="IT-CH")
    assert set(zip(turned["loc"], turned["rem"], strict=True)) == {("IT02", "CH01")}
    assert turned["closure_ns"].max() == pytest.approx(50, abs=1)
    assert turned["as_operated_ns"].median() == pytest.approx(0.5, abs=0.1)
    with pytest.raises(reportgen.ReportgenError, match="OP01–PTB04 has no closures: it is a leg"):
        reportgen.closures(data, link="OP-PTB")


def test_links_give_the_clocks_difference(tmp_path):
    table = reportgen.links(write(tmp_path, network()), link="OP-CH")
    assert list(table)[:6] == ["loc", "rem", "li", "mjd", "ns", "network_ns"]
    assert table["ns"].to_numpy() == pytest.approx(Simulator([]).gnss("OP", "CH", table["mjd"].to_numpy()), abs=0.005)


def test_compare_takes_files_and_frames(tmp_path):
    values = reportgen.calibrate(write(tmp_path / "data", network()))
    values.to_csv(tmp_path / "values.csv", index=False)
    references = pd.DataFrame({"loc": ["OP", "CH"], "rem": ["CH", "IT"], "calr_ns": [-201.25, -96.125], "u_ns": 1.5})
    for given in (values, tmp_path / "values.csv"):
        table = reportgen.compare(references, given)
        assert table[["loc", "difference_ns", "tolerance_ns", "agrees"]].values.tolist() == [
            ["OP", 1.0, 2.5, True],
            ["CH", 5.0, 2.5, False],
        ]
    with pytest.raises(reportgen.ReportgenError, match="the references"):
        reportgen.compare(references.assign(calr_ns="many"), values)


def test_history_is_the_issued_part_of_the_download(demo, tmp_path):
    issued = read(demo / "public/history/history.csv").query("not draft")
    for folder in (demo, demo / "archive"):
        pd.testing.assert_frame_equal(reportgen.history(folder), issued, check_dtype=False)
    with pytest.raises(reportgen.ReportgenError, match="has no issued month"):
        reportgen.history(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_the_manuals_lines(demo, tmp_path, monkeypatch, capsys):
    (tmp_path / "archive").symlink_to(demo / "archive")
    (tmp_path / "data").mkdir()
    for path in demo.glob("data/simulated/*/*54.5[5-8]?"):
        (tmp_path / "data" / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    manual, names = (REPOSITORY / "docs/python.md").read_text(), {}
    exec("".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    # Noise may move the digits when the demo's story changes.
    shown = "".join(re.findall(r"```text\n(.*?)```", manual, re.DOTALL))
    assert re.sub(r"[-\d.\s]+", " ", capsys.readouterr().out) == re.sub(r"[-\d.\s]+", " ", shown)
    assert 300 < len(names["histogram"].data[0].x) <= 360
    calr_ns = names["drift"].data[0].y
    assert len(calr_ns) == 12
    assert calr_ns[0] - calr_ns[-1] > 2
    assert {path.name for path in tmp_path.glob("*.html")} == {"histogram.html", "drift.html"}
