"""The pictures of a month with planted faults: each shows what was put in, and leads to its evidence."""

import re
import shutil

import numpy as np
import pytest
from browsing import limits_as_drawn_ns, plotted, triangle
from playwright.sync_api import expect
from support import APRIL, FOUR, REPOSITORY, SEVEN, declare, network, run, write

from reportgen.basics.periods import Period
from reportgen.report.charts.histograms import body

MONTH = "public/reports/2008-04"
STEP_MJD, BAD_TRACK_MJD = 54570.0, 54578.5


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """OP01–SP01 steps and AOS01–IT02 drifts. The leg CH01–PTB04 has a bad track, and two CALR values are off."""
    root, links = tmp_path_factory.mktemp("planted"), network(SEVEN, noise_ns=0.1)
    for key, error_ns in (("IT02-VSL01", 5.0), ("AOS01-CH01", 0.0), ("IT02-OP01", -1.2)):
        declare(links[key], links[key].calr_ns + error_ns, "TRIANGLE CLOSURE", u_ns=2.0)
    links["OP01-SP01"].steps = [(STEP_MJD, 30.0)]
    links["AOS01-IT02"].drift_ns_per_day = (APRIL.first_mjd, -0.1)
    links["CH01-PTB04"].outliers = [(BAD_TRACK_MJD, 8.0)]
    write(root / "data", links, APRIL)
    run("build", cwd=root)
    return root


def cells(row):
    return [" ".join(text.split()) for text in row.locator("th, td").all_inner_texts()]


def test_each_calibration_stands_against_its_limit_worst_first(planted, visit):
    page = visit(planted / MONTH / "index.html")
    marks = page.locator(".limits .marks a")
    assert marks.all_inner_texts() == ["IT02–VSL01", "IT02–OP01", "AOS01–CH01"]
    for drawn_ns, error_ns in zip(limits_as_drawn_ns(page).values(), (5.0, -1.2, 0.0), strict=True):
        assert drawn_ns == pytest.approx([error_ns, 2, -2], abs=0.1)
    marks.first.focus()
    expect(page.locator(".readout")).to_contain_text("beyond ±2.00 ns")
    marks.first.press("Enter")
    # Only the closure as operated shows that a CALR is off.
    expect(triangle(page, "IT02-VSL01").get_by_label("as operated")).to_be_checked()
    assert np.mean(plotted(page, "series", "data[0].y")) == pytest.approx(-5, abs=0.1)
    assert plotted(page, "series", "data.find((trace) => trace.name === 'Limit of the CALR').y") == [-2, -2, None, 2, 2]


def test_steps_drifts_and_bad_tracks_are_marked_on_the_closure_and_on_the_residual(planted, visit):
    def traces(name):
        return plotted(page, "series", f"data.filter((trace) => trace.name === '{name}')")

    page = triangle(visit(planted / MONTH / "closures.html#OP01-SP01"), "OP01-SP01")
    expect(page.locator("#claims li:visible").first).to_contain_text("OP01–SP01")
    closure, residual = traces("As found")
    assert [line["y"][-1] - line["y"][0] for line in (closure, residual)] == pytest.approx([-30, 30], abs=0.1)
    assert residual["x"][1] <= STEP_MJD <= residual["x"][2] < residual["x"][1] + 0.5
    [points] = traces("Residual")
    levels_ns = np.where(np.array(points["x"]) < STEP_MJD, residual["y"][0], residual["y"][-1])
    assert points["y"] == pytest.approx(levels_ns, abs=0.5)
    # The closures before so large a step are left out, and still in view.
    assert plotted(page, "series", "layout.yaxis.range[1]") > max(traces("Left out")[0]["y"]) > 29

    page.select_option("#choose", "AOS01-IT02")
    expect(triangle(page, "AOS01-IT02").locator("#series")).to_contain_text("Drift on AOS01–IT02")
    assert [line["y"][-1] - line["y"][0] for line in traces("As found")] == pytest.approx([3, -3], abs=0.3)
    expect(page.locator("#histogram-caption")).to_contain_text("a Gaussian for each level")

    page.select_option("#choose", "CH01-SP01")
    expect(triangle(page, "CH01-SP01").locator("#series")).to_contain_text("CH01–PTB04 against the network")
    # The closure and the leg's residual have it, and the residual of the link between them does not.
    assert [ring["yaxis"] for ring in traces("Bad track")] == ["y", "y3"]
    assert [ring["x"][0] for ring in traces("Bad track")] == pytest.approx([BAD_TRACK_MJD] * 2, abs=0.13)


def test_the_closures_open_on_a_link_under_review_and_the_gaussian_fits_the_body(planted, visit):
    page = visit(planted / MONTH / "closures.html")
    page.wait_for_selector("#triangle[data-shown]")
    assert page.input_value("#choose") in ("IT02-VSL01", "OP01-SP01", "AOS01-IT02")
    page.select_option("#choose", "CH01-SP01")
    caption = triangle(page, "CH01-SP01").inner_text("#histogram-caption")
    with_marked_ns, without_ns, sigma_ns = map(float, re.findall(r"\d\.\d{3}", caption))
    # Three links of 0.1 ns, of which interpolation smooths two.
    assert 0.13 < without_ns < 0.18 < 0.3 < with_marked_ns
    assert sigma_ns == pytest.approx(without_ns, rel=0.1)
    tallest, peak = plotted(page, "histogram", "data.slice(0, 2).map((trace) => Math.max(...trace.y))")
    assert peak == pytest.approx(tallest, rel=0.2)


def test_the_body_of_a_gaussian_is_that_gaussian_whatever_lies_beside_it():
    values_ps = np.random.default_rng(1).normal(100, 300, 20_000)
    found = body(np.r_[values_ps, [7000] * 100])
    assert (found.n, found.sigma_ps) == pytest.approx((20_000, 300), rel=0.01)
    assert found.mean_ps == pytest.approx(100, abs=7)


def test_a_station_brings_out_its_links(planted, visit):
    def bright(selector, opacity):
        return page.locator(selector).evaluate_all(f"all => all.filter((e) => getComputedStyle(e).{opacity} > 0.4)")

    page = visit(planted / MONTH / "index.html")
    lines, values = (".network path[data-ends]", "strokeOpacity"), (".matrix td:has(a)", "opacity")
    page.locator(".network [data-station='CH01'] circle").hover()
    assert (len(bright(*lines)), len(bright(*values))) == (6, 12)
    page.mouse.move(0, 0)
    assert (len(bright(*lines)), len(bright(*values))) == (21, 42)
    page.get_by_role("button", name="OP01").press("Enter")
    assert all("OP01" in line.get_attribute("data-ends") for line in page.locator("path.lit").all())
    assert len(bright(*lines)) == 6
    page.keyboard.press("Escape")
    assert len(bright(*lines)) == 21


@pytest.mark.parametrize("width", [1440, 390])
def test_a_long_table_keeps_its_headings_in_view(planted, visit, width):
    page = visit(planted / MONTH / "calr.html", width)
    page.set_viewport_size({"width": width, "height": 500})
    page.locator("#table-4a tbody tr").last.evaluate("(row) => row.scrollIntoView({block: 'end'})")
    expect(page.locator("#table-4a tbody tr").first).not_to_be_in_viewport()
    heading = page.locator("#table-4a thead th").first
    assert heading.evaluate(
        "(th) => (({x, y}) => th.contains(document.elementFromPoint(x + 9, y + 9)))(th.getBoundingClientRect())"
    )


def test_the_budget_lists_a_chain_and_an_empty_comparison_points_back(tmp_path, visit):
    """SP has no link to the pivot, but a direct calibration to OP. In May it is silent."""
    links = network((*FOUR, "SP01"), noise_ns=0.1)
    del links["PTB04-SP01"]
    declare(links["OP01-SP01"], u_ns=0.6)
    write(tmp_path / "data", links)
    write(tmp_path / "data", network(noise_ns=0.1), Period(54587, 54591))
    (tmp_path / "data/references.csv").write_text("loc,rem,calr_ns,u_ns,month\nCH,OP,202.25,1,2008-04\n")
    run("build", cwd=tmp_path)
    page = visit(tmp_path / MONTH / "calr.html")
    budget = {name: rest for name, *rest in map(cells, page.locator(".budget tbody tr").all())}
    assert budget["CH01–SP01"][:4] == ["CH01–PTB04", "1.000", "SP01–OP01 then OP01–PTB04", "0.600 1.000"]
    assert float(budget["CH01–SP01"][-2]) == pytest.approx((1 + 0.6**2 + 1) ** 0.5, abs=0.002)
    page = visit(tmp_path / "public/reports/2008-05/comparison.html")
    page.locator("#content").get_by_role("link", name="April 2008").click()
    expect(page.locator("table.comparison tbody th")).to_have_text(["CH–OP"])


def test_a_month_of_format_1_is_drawn_without_what_it_lacks_and_without_its_advice(tmp_path, visit):
    root = shutil.copytree(REPOSITORY / "tests/frozen/format-1-old-legs", tmp_path / "project")
    run("init", cwd=root)
    run("build", cwd=root)
    page = visit(root / "public/reports/2008-05/closures.html")
    page.wait_for_selector("#triangle[data-shown]")
    expect(page.locator("#series + figcaption")).to_contain_text("no residuals")
    assert plotted(page, "series", "data[0].y.length") > 24
    expect(page.locator("#claims")).to_contain_text("has on LI 12 the CALR that it had on LI 10")
    assert not [path for path in root.glob("public/**/*.html") if "under [[" in path.read_text()]
