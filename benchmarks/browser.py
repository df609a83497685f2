"""What a built site costs its reader, measured in Chromium from file://."""

import shutil
import time
from pathlib import Path
from statistics import median
from urllib.request import url2pathname

from playwright.sync_api import sync_playwright

NEXT_TRIANGLE = """async (id) => {
  const start = performance.now();
  location.hash = id;
  while (document.getElementById("triangle").dataset.shown !== id) await new Promise((go) => setTimeout(go));
  await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
  return performance.now() - start;
}"""
PAINTED = "new Promise((go) => requestAnimationFrame(() => setTimeout(go)))"


def measure(public: Path, month: str):
    """(bytes of the month's five pages, bytes of the heaviest, s for the history, ms for another triangle)."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        loaded = []
        page.on("request", lambda request: loaded.append(request.url))
        sizes = []
        for name in ("index", "calr", "comparison", "data", "closures"):
            loaded.clear()
            page.goto((public / f"reports/{month}/{name}.html").as_uri())
            if name == "closures":
                page.wait_for_selector("#triangle[data-shown]")
            own = (url for url in set(loaded) if url.startswith("file:") and "/assets/" not in url)
            sizes.append(sum(Path(url2pathname(url[7:])).stat().st_size for url in own))
        ids = page.eval_on_selector_all("#choose option", "options => options.map((option) => option.value)")
        triangle_ms = median(page.evaluate(NEXT_TRIANGLE, link) for link in ids[1:12])

        page = browser.new_page(viewport={"width": 1440, "height": 900})
        start = time.perf_counter()
        page.goto((public / "history/index.html").as_uri())
        page.wait_for_function(
            "document.querySelectorAll('.chart .xtick').length && document.querySelector('.barlayer path')"
        )
        page.evaluate(PAINTED)
        history_s = time.perf_counter() - start
        browser.close()
    return sum(sizes), max(sizes), history_s, triangle_ms
