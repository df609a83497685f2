"""The site as it arrives through a web server: with a cache, and under a Content-Security-Policy."""

import re
import shutil
import subprocess
from urllib.parse import urlsplit

import pytest
from browsing import ALL_DRAWN, limits_as_drawn_ns, plotted, served, triangle
from playwright.sync_api import expect
from site_files import Page
from support import REPOSITORY, declare, network, rows, run, write

MONTH = "reports/2008-04"
STRICT = {"Content-Security-Policy": "default-src 'self'"}
[(_, RECOMMENDED)] = re.findall(
    r"(?m)^(Content-Security-Policy): (.*)", (REPOSITORY / "docs/publishing.md").read_text()
)


def links():
    """The CALR in force on CH01–IT02 is 5 ns off, and that on IT02–OP01 is −1 ns off."""
    made = network(noise_ns=0.1)
    for key, error_ns in (("CH01-IT02", 5.0), ("IT02-OP01", -1.0)):
        declare(made[key], made[key].calr_ns + error_ns, "TRIANGLE CLOSURE", u_ns=2.0)
    return made


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    """With the mkdocs.yml of release 0.1."""
    root = tmp_path_factory.mktemp("issued")
    write(root / "data", links())
    (root / "data/references.csv").write_text("loc,rem,calr_ns,u_ns\nCH,OP,203.25,1\n")
    shutil.copy(REPOSITORY / "tests/data/mkdocs-0.1.yml", root / "mkdocs.yml")
    run("issue", "2008-04", cwd=root)
    run("build", cwd=root)
    return root


def test_a_reader_with_a_warm_cache_sees_a_revision_and_an_upgrade(issued, tmp_path, visit):
    root = shutil.copytree(issued, tmp_path / "project")
    with served(root / "public", {"Cache-Control": "max-age=864000"}) as (top, requests):
        page = triangle(visit(f"{top}/{MONTH}/closures.html#CH01-OP01"), "CH01-OP01")
        expect(page.locator("#triangle-status")).to_contain_text("new")
        page.wait_for_selector(".rg-jump")
        ours = [urlsplit(path) for path in requests if re.search("/(reportgen|generated|triangles)/.*(js|css)", path)]
        assert {"plotly.min.js", "jump.css", "report.css"} <= {address.path.split("/")[-1] for address in ours}
        assert [address.path for address in ours if not re.fullmatch(r"v=\w{12}", address.query)] == []

        stepped = links()
        stepped["CH01-OP01"].steps = [(54559.5, 4.0)]
        write(root / "data", stepped)
        run("issue", "2008-04", "--reason", "Corrected files", cwd=root)
        run("build", cwd=root)
        requests.clear()
        page.reload()
        expect(triangle(page, "CH01-OP01").locator(".head")).to_contain_text("revision 2")
        expect(page.locator("#triangle-status")).to_contain_text("review")
        assert [path for path in requests if "charts.js" in path] == [], "the cache was not warm"

        # A release with another script. The issued month's record is as it was.
        upgrade = "from reportgen.report.publishing import assets; own = assets.own_files(); "
        upgrade += "own['assets/reportgen/charts.js'] += b'window.upgraded = true;'; assets.own_files = lambda: own"
        run("build", cwd=root, before=upgrade)
        page.reload()
        assert triangle(page, "CH01-OP01").evaluate("window.upgraded")


def test_no_page_has_an_inline_style_or_a_file_of_ours_without_its_hash(demo):
    for path in demo.glob("site/**/*.md"):
        assert not re.search(r"<style|<\w[^<>]* style=", path.read_text()), path
    for path in [
        *demo.glob("public/*.html"),
        *demo.glob(f"public/{MONTH}/*.html"),
        *demo.glob("public/history/[iO]*.html"),
    ]:
        bare = [address for address in Page(path).addresses if re.search(r"\.(js|css)$", address)]
        # The theme has the hash in its files' names.
        assert [address for address in bare if not re.search(r"\.\w{8}\.min\.", address)] == [], path


def test_under_a_strict_policy_each_picture_shows_its_true_values(issued, visit):
    with served(issued / "public", STRICT) as (top, _):
        page = visit(f"{top}/index.html", is_restricted=True)
        drawn_ns = limits_as_drawn_ns(page)
        assert drawn_ns["CH01–IT02"] == pytest.approx([5, 2, -2], abs=0.2)
        assert drawn_ns["IT02–OP01"] == pytest.approx([-1, 2, -2], abs=0.2)

        # Plotly draws the data on one layer, and the labels and marks on others.
        page.goto(f"{top}/{MONTH}/closures.html")
        layers = triangle(page, "CH01-IT02").locator("#series .main-svg").all()
        assert len({tuple(layer.bounding_box().values()) for layer in layers}) == 1 < len(layers)
        assert plotted(page, "series", "data[0].y.every((ns) => Math.abs(ns + 5) < 1)")


def test_where_all_styles_are_forbidden_no_chart_is_drawn_and_marks_keep_their_places(issued, visit):
    with served(issued / "public", {"Content-Security-Policy": "style-src 'none'"}) as (top, _):
        page = visit(f"{top}/index.html", is_restricted=True)
        mark, band = (page.locator(f".marks .confirmed {shape}").bounding_box() for shape in ("circle", "rect"))
        # −1 ns is three quarters of the way from +2 ns to −2 ns.
        assert (mark["y"] + mark["height"] / 2 - band["y"]) / band["height"] == pytest.approx(0.75, abs=0.05)
        page.goto(f"{top}/{MONTH}/closures.html")
        assert triangle(page, "CH01-IT02").locator(".main-svg").count() == 0


def test_everything_works_under_the_policy_that_the_manual_gives(issued, visit):
    """The browser reports whatever a policy refuses as an error, which fails the test."""
    with served(issued / "public", {"Content-Security-Policy": RECOMMENDED}) as (top, _):
        page = visit(f"{top}/index.html")
        page.get_by_title("Switch to dark mode").click()
        page.get_by_role("combobox").fill("op")
        page.get_by_role("option").first.click()
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        assert len(rows(download.value.path().read_text())) == 2
        month = [f"{MONTH}/{name}" for name in ("index", "calr", "closures", "legs", "comparison", "data", "print")]
        for name in (*month, "history/index", "history/CH01-IT02", "method"):
            page.goto(f"{top}/{name}.html")
            page.wait_for_function(f"() => {ALL_DRAWN}")
        assert page.get_attribute("body", "data-md-color-scheme") == "slate"


def test_the_print_page_is_complete_without_frames_and_scripts(issued, visit):
    no_frames = {"Content-Security-Policy": "frame-src 'none'; frame-ancestors 'none'", "X-Frame-Options": "DENY"}
    with served(issued / "public", no_frames) as (top, _):
        page = visit(f"{top}/{MONTH}/print.html", java_script_enabled=False)
        text = page.inner_text("#content")
    sums = issued / "archive/2008-04/r1/SHA256SUMS"
    record_hash = subprocess.run(["sha256sum", sums], capture_output=True, text=True).stdout[:64]
    assert re.findall(r"\b[0-9a-f]{64}\b", text) == [record_hash]
    assert re.search(r"Month\s+April 2008\s+Revision\s+1\s+Date of issue\s+\d{4}-\d\d-\d\d", text)
    assert "The CALR in force on CH01–IT02 is off by" in text
    assert page.locator("table.calr tbody tr:visible").count() == 6
    assert page.locator("table.comparison tbody th").all_inner_texts() == ["CH–OP"]
    assert page.locator(".miniatures svg:visible").count() == 3
    assert len(re.findall(r"(?m)^\w+–PTB04\s+unchecked", text)) == 3
