"""Ways to look at a page in Chromium."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

ALL_DRAWN = """[...document.querySelectorAll('.chart')].every(
  (chart) => chart.querySelector('.main-svg')?.getAttribute('width') == chart.clientWidth)"""


@contextmanager
def served(folder, headers=None):
    """A server on loopback that adds these headers. Yields its address, and the list of paths that it is asked for."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def end_headers(self):
            requests.append(self.path)
            for name, value in (headers or {}).items():
                self.send_header(name, value)
            super().end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


def limits_as_drawn_ns(page):
    """By link, its mark and the two ends of its band, read off against the labels of the axis."""

    def middle(element):
        box = element.bounding_box()
        return box["y"] + box["height"] / 2

    labels = page.locator(".limits .axis span")
    top_ns, top, bottom = float(labels.first.inner_text()), middle(labels.first), middle(labels.last)
    drawn_ns = {}
    for column in page.locator(".limits .marks a").all():
        band = column.locator("rect").bounding_box()
        places = middle(column.locator("circle, path")), band["y"], band["y"] + band["height"]
        drawn_ns[column.inner_text()] = [top_ns * (1 - 2 * (y - top) / (bottom - top)) for y in places]
    return drawn_ns


def triangle(page, link):
    page.wait_for_selector(f"#triangle[data-shown='{link}']")
    return page


def plotted(page, chart, expression):
    return page.evaluate(f"(({{data, layout}}) => {expression})(document.getElementById('{chart}'))")


def serious_violations(page, **options):
    """By axe, which stays in the page for the next call."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    options = {"preload": False, "resultTypes": ["violations"], **options}
    found = page.evaluate("async (options) => (await axe.run(options)).violations", options)
    return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]


def without_repeated_charts(page):
    """Legs and bridges each have the same charts, which every change of width or colours draws again."""
    page.evaluate("""() => {
      for (const chart of [...document.querySelectorAll("leg-chart, .pairs .chart")].slice(2)) chart.remove();
    }""")


def without_repeats(page):
    """Of elements with the same parent and the same classes, their own and within, the first two stand for all."""
    page.evaluate("""() => {
      const classesOf = (element) => element.getAttribute("class") ?? "";
      for (const parent of document.querySelectorAll(".rg :is(tbody, select, ul, ol, .miniatures, .marks, .chips)")) {
        const seen = new Map();
        for (const child of [...parent.children]) {
          const kind = [...new Set([child, ...child.querySelectorAll("*")].map(classesOf))].sort().join();
          seen.set(kind, (seen.get(kind) ?? 0) + 1);
          if (seen.get(kind) > 2) child.remove();
        }
      }
      // A chart's points, lines and rules have no text, and no meaning to assistive technology.
      for (const layer of document.querySelectorAll(".chart :is(.overplot, .gridlayer)")) layer.style.display = "none";
    }""")
