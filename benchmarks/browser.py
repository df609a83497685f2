"""What a built site costs its reader, measured in Chromium from file://."""

import shutil
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import sync_playwright

NEXT_TRIANGLE = """async (id) => {
  const start = performance.now(), times = [];
  location.hash = id;
  for (const stage of ["closure", "shown"]) {
    while (document.getElementById("triangle").dataset[stage] !== id) await new Promise((go) => setTimeout(go));
    times.push(performance.now() - start);
  }
  await reportgen.painted();
  return times;
}"""
PAINTED = "new Promise((go) => requestAnimationFrame(() => setTimeout(go)))"


class Costs(NamedTuple):
    month_bytes: int
    heaviest_bytes: int
    overview_s: float
    triangle_ms: float
    all_charts_ms: float


def measure(public: Path, month: str):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        loaded = []
        page.on("request", lambda request: loaded.append(request.url))
        sizes = []
        for name in ("index", "calr", "legs", "comparison", "data", "closures"):
            loaded.clear()
            page.goto((public / f"reports/{month}/{name}.html").as_uri())
            if name == "closures":
                page.wait_for_selector("#triangle[data-shown]")
            own = (url for url in set(loaded) if url.startswith("file:") and "/assets/" not in url)
            sizes.append(sum(Path(url2pathname(urlsplit(url).path)).stat().st_size for url in own))
        ids = page.eval_on_selector_all("#choose option", "options => options.map((option) => option.value)")
        times_ms = [page.evaluate(NEXT_TRIANGLE, link) for link in ids[1:22]]
        page.close()

        page = browser.new_page(viewport={"width": 1440, "height": 900})
        start = time.perf_counter()
        page.goto((public / "history/index.html").as_uri())
        page.evaluate(PAINTED)
        overview_s = time.perf_counter() - start
        browser.close()
    return Costs(sum(sizes), max(sizes), overview_s, *map(median, zip(*times_ms, strict=True)))
