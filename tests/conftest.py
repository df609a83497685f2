import os
import shutil
import tarfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from support import REPOSITORY, network, run, write

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Each window would load the address bar's own pages, which takes as long as one of ours. The flag replaces
# Playwright's, so the others are those of its list that keep the browser off the network and its painting steady.
CHROMIUM_FEATURES_OFF = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,LensOverlay,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch"
)
PLOTLY_STAND_IN = "window.Plotly = {react(chart, data, layout) { chart.given = JSON.stringify({data, layout}); }};"


@pytest.fixture
def exact(tmp_path):
    with tarfile.open(REPOSITORY / "tests/data/exact.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    for path in tmp_path.rglob("*"):
        os.utime(path)
    return tmp_path / "exact"


@pytest.fixture
def project(tmp_path):
    """Five days of April 2008 for four stations, not yet built."""
    write(tmp_path / "project/data", network(noise_ns=0.1))
    return tmp_path / "project"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Made once for all of pytest's workers, so to be read only. TEST_DEMO may name one that is made already."""
    if made := os.environ.get("TEST_DEMO"):
        return Path(made).resolve()
    own = tmp_path_factory.getbasetemp()
    root = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "demo"
    with FileLock(root.with_suffix(".lock")):
        if not (root / "public").exists():
            run("demo", root, cwd=root.parent)
    return root


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[f"--disable-features={CHROMIUM_FEATURES_OFF}"])


@pytest.fixture
def visit(browser):
    """Opens a page. A console error, a failed request or one to another host fails the test.

    Where the server `is_restricted`, the errors that its policy causes are expected. Unless it `draws`, a stand-in
    spares the seconds that plotly.js takes, and keeps each figure as its chart's `given`.
    """
    contexts, faults = [], []

    def open_page(address, width=1440, is_restricted=False, draws=True, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        page = contexts[-1].new_page()
        url = address if isinstance(address, str) else address.as_uri().replace("%23", "#")
        own = ("file:", "data:", "blob:", "http://127.0.0.1:")

        def note(error):
            # The theme's own script needs its inline one, which defines __md_get.
            if not (is_restricted and ("Content Security Policy" in error or "__md_get" in error)):
                faults.append(error)

        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        if not draws:
            page.route("**/plotly.min.js*", lambda route: route.fulfill(body=PLOTLY_STAND_IN))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
