"""Figures are written as plain data, so Plotly's own classes check their keys and values here."""

import json
import re

import numpy as np
import pytest
from plotly.graph_objects import Figure

from reportgen.report.charts.packing import packed_hundredths


def test_plotly_accepts_each_figure_in_the_pages(demo):
    pages = "".join(path.read_text() for path in sorted(demo.glob("site/**/*.md")))
    texts = re.findall(r'<div class="chart"><script type="application/json">(.*?)</script>', pages)
    # Figures that differ only in their numbers and stations are checked once.
    kinds = {re.sub(r'"?[-\d][-\d.e]*"?,?|null,?|[A-Z]{2,}', "", text): text for text in texts}
    assert len(kinds) > 5
    for text in kinds.values():
        figure = json.loads(re.sub(r'"@[a-z]+"', '"black"', text))
        assert Figure(figure["data"], figure["layout"]).data


@pytest.mark.parametrize(
    "address",
    ["reports/2008-12/closures.html#CH01-IT02", "reports/2008-04/closures.html#CH01-IT02", "reports/2009-01/legs.html"],
    ids=["a step", "a bad track", "legs"],
)
def test_plotly_accepts_each_figure_that_a_script_makes(demo, visit, address):
    page = visit(demo / "public" / address, draws=False)
    page.wait_for_function("[...document.querySelectorAll('.chart')].every((chart) => chart.given)")
    given = page.locator(".chart").evaluate_all("(charts) => charts.map((chart) => chart.given)")
    assert len(given) >= 5
    for text in given:
        assert Figure(json.loads(text)).data


def test_plotly_accepts_the_control_chart_and_its_values_survive_their_packing(demo, visit):
    """The demo's OP01–SP01 drifts by 0.015 ns a day for its last seven months."""
    page = visit(demo / "public/history/OP01-SP01.html", draws=False)
    page.wait_for_function("[...document.querySelectorAll('.chart')].every((chart) => chart.given)")
    figure = Figure(json.loads(page.locator(".chart").first.evaluate("(chart) => chart.given")))
    shift = [trace for trace in figure.data if trace.name == "Shift"][-1]
    assert np.nanmedian(np.array(shift.y[-20:], float)) == pytest.approx(3.3, abs=0.6)

    values = [-0.01, 0.0, 0.01, None, 12.34, -7000.5]
    trace = {"packed_y": packed_hundredths(np.array(values, float))}
    given = {"figure": {"data": [trace], "layout": {"shapes": []}}, "months": []}
    page.evaluate("(text) => (document.getElementById('control-chart').textContent = text)", json.dumps(given))
    page.evaluate("() => { reportgen.draw = async (_, figure) => (window.unpacked = figure.data[0].y); }")
    page.add_script_tag(path=demo / "public/assets/reportgen/control_chart.js")
    assert page.evaluate("window.unpacked") == values
