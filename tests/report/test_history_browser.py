"""The history's heat map and the jump box, in Chromium and from file://."""

import shutil

import pytest
from browsing import serious_violations
from playwright.sync_api import expect
from support import REPOSITORY, month_record, network, run

from reportgen.archive.revisions import Archive
from reportgen.basics.periods import Period, shift_month, today


def jump(page, text):
    expect(page.get_by_role("combobox", name="Jump to")).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.type(text)
    return page.get_by_role("listbox", name="Places").get_by_role("option")


def test_the_jump_box_by_keyboard(demo, visit):
    page = visit(demo / "public/method.html", draws=False)
    for text, downs, address in (
        ("op", 0, "labs/OP.html"),
        ("sp-op", 0, "history/OP01-SP01.html"),
        ("june 2008", 0, "reports/2008-06/index.html"),
        ("54600", 0, "reports/2008-05/index.html"),
        ("PTB04 nist", 1, "reports/2009-04/legs.html#NIST01-PTB04"),
    ):
        jump(page, text)
        for key in [*["ArrowDown"] * downs, "Enter"]:
            page.keyboard.press(key)
        page.wait_for_url(f"**/public/{address}")


def test_the_jump_box_on_a_phone(demo, visit):
    page = visit(demo / "public/dictionary.html", 390)
    options = jump(page, "<b>zz")
    expect(page.locator(".rg-jump [role=status]")).to_contain_text("Nothing has that name. Try AOS,")
    page.keyboard.press("Escape")
    page.keyboard.type("2008-1")
    expect(options).to_have_text(["December 2008 month", "November 2008 month", "October 2008 month"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert serious_violations(page) == []
    options.last.click()
    page.wait_for_url("**/reports/2008-10/index.html")


def test_the_heat_map_switches_its_view(demo, visit):
    page = visit(demo / "public/history/index.html")
    cell = page.locator(".overview a[href$='2009-04/closures.html#OP01-SP01']")
    for view, text in (("As operated", "−"), ("Status", "!"), ("Shift", "+3."), ("Std", "0.")):
        page.get_by_label(view, exact=True).check()
        expect(cell).to_contain_text(text)
    expect(visit(demo / "public/history/index.html#status").locator(".overview td.s5").first).to_have_text("!")


def test_a_day_of_the_control_chart_leads_to_its_month(demo, visit):
    """ROA01's delay rose by 6 ns on MJD 54845, which the leg PTB04–ROA01 has with the other sign."""
    page = visit(demo / "public/history/PTB04-ROA01.html")
    chart = page.locator(".chart").first
    chart.locator(".scatterlayer .point").first.wait_for()
    traces = chart.evaluate("chart => chart.data")
    shifts_ns = {t["x0"] + day: ns for t in traces if t["name"] == "Shift" for day, ns in enumerate(t["y"])}
    assert [shifts_ns[mjd] for mjd in (54560, 54860, 54930)] == pytest.approx([0, -6, 0], abs=1.2)
    marks = {"Step": [54845], "Calibrated": [54880], "Taken up": [54891]}
    assert {trace["name"]: trace["x"] for trace in traces if trace["name"] in marks} == marks
    assert {trace["name"] for trace in traces} == {"Shift", "Its own part", "Its stations' part", *marks}
    chart.locator(".scatterlayer .point").nth(45).click(force=True)
    page.wait_for_url("**/reports/2008-05/legs.html#PTB04-ROA01")


def test_the_control_charts_legend_takes_just_its_room_on_a_phone(demo, visit):
    chart = visit(demo / "public/history/PTB04-ROA01.html", 390).locator(".chart").first
    chart.locator(".scatterlayer .point").first.wait_for()
    top, legend, plot = (part.bounding_box() for part in (chart, chart.locator(".legend"), chart.locator(".nsewdrag")))
    assert 0 <= legend["y"] - top["y"] < 20
    assert legend["y"] + legend["height"] <= plot["y"] + 1


@pytest.fixture
def ten_years(tmp_path):
    """Only every fifth year has a month, so that it is quick to build. Its mkdocs.yml is that of version 0.1."""
    shutil.copy(REPOSITORY / "tests/data/mkdocs-0.1.yml", tmp_path / "mkdocs.yml")
    for by, start in ((0, 54557), (60, 56383), (119, 58178)):
        record = month_record(tmp_path / str(by), network(), Period(start, start + 2), month=shift_month("2008-04", by))
        Archive(tmp_path / "archive").seal(record, "", today())
    (tmp_path / "data").mkdir()
    run("build", cwd=tmp_path)
    return tmp_path


def test_ten_years_fit_a_phone_and_lead_to_their_triangles(ten_years, visit):
    page = visit(ten_years / "public/history/index.html", 390)
    grid = page.locator(".glance")
    box = grid.bounding_box()
    assert box["x"] + box["width"] <= 390
    assert serious_violations(page) == []
    grid.press("ArrowDown")
    expect(page.locator("#cell-value")).to_have_text("CH01–OP01, 2018-03: 0.00 ns")
    grid.press("PageUp")
    expect(page.locator("#cell-value")).to_have_text("CH01–OP01, 2017-03: no track")
    grid.click(position={"x": box["width"] * 60.5 / 120, "y": box["height"] / 2})
    page.wait_for_url("**/2013-04/closures.html#CH01-OP01")
    jump(page, "2018").click()
    page.wait_for_url("**/2018-03/index.html")
