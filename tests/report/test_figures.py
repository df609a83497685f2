"""Figures are written as plain data, so Plotly's own classes check their keys and values here."""

import json
import re

import pytest
from plotly.graph_objects import Figure


def test_plotly_accepts_each_figure_in_the_pages(demo):
    pages = "".join(path.read_text() for path in sorted(demo.glob("site/**/*.md")))
    texts = re.findall(r'<div class="chart"><script type="application/json">(.*?)</script>', pages)
    control_charts = re.findall(r'id="control-chart">(.*?)</script>', pages)
    texts += [json.dumps(json.loads(text)["figure"]) for text in control_charts[::9]]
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
