"""Ways to look at a page in Chromium."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

ALL_DRAWN = "[...document.querySelectorAll('.chart')].every((chart) => chart.querySelector('.main-svg'))"


def triangle(page, link):
    page.wait_for_selector(f"#triangle[data-shown='{link}']")
    return page


def plotted(page, chart, expression):
    return page.evaluate(f"(({{data, layout}}) => {expression})(document.getElementById('{chart}'))")


def serious_violations(page, **options):
    found = Axe().run(page, options={"preload": False, "resultTypes": ["violations"], **options}).response["violations"]
    return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]
