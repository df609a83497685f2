"""The site in real Chromium. The `visit` fixture fails a test on any console error or request to another host."""

import feedparser
import pytest
from browsing import ALL_DRAWN, plotted, serious_violations, served, triangle, without_repeated_charts, without_repeats
from playwright.sync_api import expect
from support import rows, run

KINDS = [
    *("index", "method", "guide", "dictionary", "reports/index", "labs/index", "labs/OP", "history/index"),
    *("history/NIST01-VSL01", "reports/2008-06/revisions", "reports/2008-06/r1/calr", "reports/2008-10/comparison"),
    *("reports/2009-04/index", "reports/2008-04/closures", "reports/2008-04/data"),
    *("reports/2009-01/legs", "history/PTB04-ROA01", "reports/2008-10/print"),
]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_page_fits_and_is_accessible(demo, visit, kind):
    def resize(width):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function(ALL_DRAWN)

    page = visit(demo / f"public/{kind}.html", 390, color_scheme="dark", reduced_motion="reduce")
    without_repeated_charts(page)
    page.wait_for_selector(".rg-jump")
    for width in (390, 1440):
        resize(width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    without_repeats(page)
    for width, other_scheme in ((1440, "light"), (390, "dark")):
        resize(width)
        assert serious_violations(page) == []
        # The other scheme changes nothing but colours.
        page.get_by_title(f"Switch to {other_scheme} mode").click()
        page.wait_for_function("document.getAnimations().every((animation) => animation.playState !== 'running')")
        assert serious_violations(page, runOnly=["color-contrast", "link-in-text-block"]) == []


@pytest.mark.parametrize(("width", "scheme"), [(1440, "light"), (390, "dark")])
def test_the_open_jump_box_fits_and_is_accessible(demo, visit, width, scheme):
    page = visit(demo / "public/labs/index.html", width, color_scheme=scheme, reduced_motion="reduce")
    page.get_by_role("combobox").fill("op")
    expect(page.get_by_role("option").first).to_be_in_viewport(ratio=1)
    assert serious_violations(page) == []


def test_a_triangle_in_depth(demo, visit):
    page = triangle(visit(demo / "public/reports/2008-04/closures.html#CH01-IT02"), "CH01-IT02")
    n = int(rows((demo / "public/reports/2008-04/calr.csv").read_text())["CH01", "IT02"]["n"])
    assert page.locator(".miniatures svg").count() == 35
    expect(page.locator("#facts div:visible", has_text="N and Std")).to_contain_text(f"{n} and ")
    expect(page.locator("#facts div", has_text="Mean as operated")).to_be_hidden()
    counted = "data.filter((trace) => trace.type === 'bar').flatMap((trace) => trace.y).reduce((a, b) => a + b)"
    for width_ps in (125, 50):
        if width_ps != 125:
            page.select_option("#bin", str(width_ps))
        expect(page.locator("#histogram .ytitle")).to_have_text(f"Closures per {width_ps} ps")
        assert plotted(page, "histogram", "data[0].x[1] - data[0].x[0]") == pytest.approx(width_ps / 1000)
        assert plotted(page, "histogram", counted) == n
    # The bad track of −7 ns is shown, and the scale is that of the others.
    expect(page.locator("#histogram .annotation")).to_contain_text("off scale")
    assert plotted(page, "histogram", "layout.xaxis.range[0]") > -3
    assert plotted(page, "series", "layout.yaxis.range[0]") > -3
    assert page.evaluate("document.getElementById('series')._context.showSendToCloud") is False

    box = page.locator("#histogram .nsewdrag").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.9
    page.mouse.move(x, y)
    expect(page.locator("#histogram .hovertext").first).to_be_visible()
    page.mouse.down()
    page.mouse.move(x + 80, y, steps=4)
    page.mouse.up()
    page.wait_for_function("document.getElementById('histogram').layout.xaxis.range[0] > -1")


def test_as_operated_months_keyboard_and_dark_mode(demo, visit):
    page = triangle(visit(demo / "public/reports/2009-03/closures.html#SP01-OP01"), "OP01-SP01")
    page.get_by_role("link", name="April 2009 →").click()
    page.wait_for_url("**/2009-04/closures.html#SP01-OP01")
    triangle(page, "OP01-SP01").get_by_label("with the new CALR").press("ArrowRight")
    expect(page.locator("#histogram-caption")).to_contain_text("as operated")
    # Seven months of drift at 0.015 ns a day.
    page.wait_for_function("document.getElementById('series').data[0].y.every((ns) => ns < -2 && ns > -6)")
    page.locator("#choose").press("ArrowDown")
    assert triangle(page, "OP01-USNO01").url.endswith("#OP01-USNO01")
    light = plotted(page, "series", "layout.font.color")
    page.get_by_title("Switch to dark mode").click()
    page.wait_for_function("(light) => document.getElementById('series').layout.font.color !== light", arg=light)


def test_a_triangle_that_the_month_lacks_is_said_to_be_missing(demo, visit):
    page = visit(demo / "public/reports/2008-04/closures.html#NPL02-OP01", draws=False)
    expect(page.locator("#notice")).to_contain_text("NPL02–OP01 has no triangle in this month")


def test_calr_tables_sort_and_filter(demo, visit):
    page = visit(demo / "public/reports/2008-04/calr.html")
    assert (page.locator("#table-4a tbody tr").count(), page.locator("#table-4b tbody tr").count()) == (42, 28)
    page.locator("#table-4a").get_by_role("button", name="CALR").press("Enter")
    values = [float(text.replace("−", "-")) for text in page.locator("#table-4a tbody b").all_inner_texts()]
    assert values == sorted(values)
    page.locator("#content").get_by_label("Laboratory").select_option("OP")
    assert page.locator("table.calr tbody tr:visible th:first-child").all_inner_texts() == ["OP01"] * 8


def test_a_phone_shows_every_digit_and_every_warning(demo, visit):
    page = visit(demo / "public/labs/OP.html", 390)
    assert page.locator(".scroll:has(.cards)").evaluate("(box) => box.scrollWidth <= box.clientWidth")
    page = visit(demo / "public/reports/2008-12/calr.html", 390)
    assert page.locator("table.calr tr:has(b.review) th:first-child").all_inner_texts() == ["CH01", "IT02"]
    expect(page.locator(".md-tabs__item--active")).to_have_text("Reports")


def test_tables_and_downloads_work_without_scripts(demo, visit):
    page = visit(demo / "public/reports/2008-04/comparison.html", java_script_enabled=False)
    differences = page.locator("table.comparison").first.locator("b").all_inner_texts()
    assert [float(text.replace("−", "-")) for text in differences] == pytest.approx([-0.9, -0.9, -1.4], abs=0.2)
    page.get_by_role("link", name="Closures", exact=True).click()
    expect(page.locator("#table-3-1 tbody tr:visible")).to_have_count(35)
    page.get_by_role("link", name="CALR", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(rows(download.value.path().read_text())) == 70


def test_from_the_home_page_a_newcomer_needs_at_most_three_clicks(demo, visit):
    def click(*names):
        assert len(names) <= 3
        page.goto((demo / "public/index.html").as_uri())
        for name in names:
            page.get_by_role("link", name=name, exact=True).locator("visible=true").first.click()

    page = visit(demo / "public/index.html", draws=False)
    for picture in page.locator(".verdict, .dashboard figure, .dashboard h3, .onward a").all():
        expect(picture).to_be_in_viewport(ratio=1)
    click("Table 5: comparison")
    expect(page.locator("h1")).to_have_text("Comparison, April 2009")
    assert page.locator("table.comparison tbody tr").count() == 15  # The campaign's six stations.
    click("Comparison with bridged values, November 2008")
    expect(page.get_by_role("heading", name="bridged by GNSS")).to_be_visible()
    click("Evidence")
    expect(page.locator("h1")).to_have_text("OP01–SP01")
    with page.expect_download() as download:
        click("Reports", "July 2008", "OP")
    table = rows(download.value.path().read_text())
    assert {(row["loc"], row["month"]) for row in table.values()} == {("OP01", "2008-07")}


def test_three_clicks_to_the_drift_and_to_a_csv_under_a_sub_path(demo, visit):
    with served(demo) as (top, _):
        home = f"{top}/public/index.html"
        page = visit(home, draws=False, permissions=["clipboard-read", "clipboard-write"])
        page.get_by_role("link", name="history", exact=True).click()
        page.locator(".events li", has_text="OP01–SP01 has shifted").get_by_role("link").click()
        expect(page.locator(".verdict")).to_contain_text("It has shifted by +3.")
        page.goto(home)
        page.get_by_role("link", name="OP", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        calr_ns = rows(download.value.path().read_text())["OP01", "NPL02"]["calr_ns"]
        page.locator("#OP01-NPL02").get_by_role("button").nth(1).press("Enter")
        expect(page.get_by_text("Copied")).to_be_visible()
        assert page.evaluate("navigator.clipboard.readText()") == f"404 1 {calr_ns} 99999.999"


def test_a_month_prints_as_one_document(demo, visit):
    page = visit(demo / "public/reports/2008-04/print.html")
    expect(page.locator("#print")).to_be_visible()
    assert (page.locator("table.calr tbody tr").count(), page.locator(".miniatures svg").count()) == (70, 35)
    page.set_viewport_size({"width": 690, "height": 900})
    page.emulate_media(media="print")
    assert page.locator(".md-header:visible, .tabs:visible, button:visible").count() == 0
    assert page.evaluate(
        "[...document.querySelectorAll('.rg table')].every((table) => table.getBoundingClientRect().right <= 691)"
    )
    assert page.pdf(format="A4").startswith(b"%PDF")


def test_the_menu_and_the_content_are_in_the_keyboards_reach_on_a_phone(demo, visit):
    page = visit(demo / "public/labs/OP.html", 390)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_be_focused()
    page.get_by_role("button", name="Menu").press("Enter")
    page.locator(".md-sidebar--primary").get_by_role("link", name="History").press("Enter")
    page.wait_for_url("**/history/index.html")


def test_equations_render(demo, visit):
    page = visit(demo / "public/method.html")
    numerator, denominator = (page.locator("mfrac").first.locator("> *").nth(i).bounding_box() for i in (0, 1))
    assert numerator["y"] + numerator["height"] <= denominator["y"]


def test_users_text_stays_text(project, visit):
    text = "<img src=x onerror=alert(1)> </script> {{ 7*7 }} {% raw %} [a](b) **b** ``` &amp; --8<-- 'q\""
    (project / "reportgen.toml").write_text(f"title = '''{text} '''")
    quoted = text.replace('"', '""')
    (project / "data/references.csv").write_text(
        f'loc,rem,calr_ns,u_ns,method,source\nCH,OP,1,1,"{quoted}","\n```\n{quoted}\n```"\n'
    )
    run("issue", "2008-04", cwd=project)
    name = text.replace("/", "")
    (project / "data" / f"{name}\n```").write_text((project / "data/ch/TWCH54.557").read_text() + "bad line")
    run("issue", "2008-04", "--reason", f"{text}\n\n# heading\x01", cwd=project)
    run("build", cwd=project)
    month = "reports/2008-04/"
    for address, shown in (
        ("index", text),
        (month + "comparison", text),
        (month + "revisions", text),
        (month + "data", name),
    ):
        page = visit(project / f"public/{address}.html")
        assert shown in page.locator(".rg").text_content()
        assert text in page.locator(".md-header__topic").first.text_content()
        assert page.locator("img").count() == 0
    feed = feedparser.parse((project / "public/feed.xml").read_bytes())
    assert text in feed.entries[0].summary
