"""The network's quality over time, as static SVG: loading plotly.js would triple the time that the history takes."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from reportgen.basics.periods import month_name, month_number
from reportgen.basics.wording import STATUS_SIGNS
from reportgen.records.results import Results
from reportgen.report.charts.figures import round_step
from reportgen.report.summary import verdict_of


class Box(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int


LARGE, SMALL = Box(52, 474, 10, 220), Box(48, 392, 8, 92)


class Plot:
    """Axes with a place for each month and room for values up to `highest`, and what is drawn on them.

    Ticks are (place, label), and `months` are (left edge, width, tooltip). By name, `paths` has the SVG paths, and
    `newest` the place and the value of each line in the last month.
    """

    def __init__(self, tooltips: Mapping[str, str], highest: float, least_step: float, box: Box) -> None:
        """`tooltips` has the text of each month that has a report."""
        self.box, self._first = box, month_number(min(tooltips))
        self.n_months = month_number(max(tooltips)) - self._first + 1
        self._width = (box.right - box.left) / self.n_months
        most_steps, most_ticks = (5, 6) if box == LARGE else (2.5, 5)
        step = round_step(max(highest / most_steps, least_step))
        n_steps = math.floor(highest / step) + 1
        self._top = step * n_steps
        every = next((n for n in (1, 2, 3, 6, 12, 24, 60) if self.n_months <= most_ticks * n), 120)
        ticked = [month for month in tooltips if month_number(month) % every == 0]
        self.x_ticks = [(self.x(month), month[:4] if every >= 12 else month) for month in ticked]
        self.y_ticks = [(self.y(i * step), f"{i * step:g}") for i in range(n_steps + 1)]
        self.months = [
            (self.x(month, within=0), round(self._width, 1), f"{month_name(month)}: {text}")
            for month, text in tooltips.items()
        ]
        self.paths: dict[str, str] = {}
        self.newest: dict[str, tuple[float, float, float]] = {}

    def x(self, month: str, within: float = 0.5) -> float:
        return round(self.box.left + (month_number(month) - self._first + within) * self._width, 1)

    def y(self, value: float) -> float:
        return round(self.box.bottom - (self.box.bottom - self.box.top) * value / self._top, 1)


def noise(months: Sequence[Results], box: Box = LARGE) -> Plot:
    median_ns = {results.month: verdict_of(results).median_std_ns for results in months}
    worst_ns = {r.month: max((link.std_ns or 0 for link in r.triangles), default=None) for r in months}
    tooltips = {
        month: "no triangle" if ns is None else f"median {median_ns[month]:.2f} ns, worst {ns:.2f} ns"
        for month, ns in worst_ns.items()
    }
    plot = Plot(tooltips, highest=max(ns or 0 for ns in worst_ns.values()), least_step=0.01, box=box)
    for name, values_ns in (("median", median_ns), ("worst", worst_ns)):
        plot.paths[name] = ""
        for is_gap, run in groupby(values_ns.items(), lambda point: point[1] is None):
            if not is_gap:
                # The last stroke of no length makes a lone month a dot.
                plot.paths[name] += "M" + "L".join(f"{plot.x(month)} {plot.y(ns or 0)}" for month, ns in run) + "h0"
        if (last_ns := values_ns[months[-1].month]) is not None:
            plot.newest[name] = plot.x(months[-1].month), plot.y(last_ns), last_ns
    return plot


def statuses(months: Sequence[Results], box: Box = LARGE) -> Plot:
    verdicts = {results.month: verdict_of(results) for results in months}
    tooltips = {month: verdict.sentence for month, verdict in verdicts.items()}
    plot = Plot(tooltips, highest=max(sum(each.counts.values()) for each in verdicts.values()), least_step=1, box=box)
    plot.paths = dict.fromkeys(STATUS_SIGNS, "")
    # Bars fill their month, but a few months do not make them wider than a twelfth of the picture.
    margin = max(0.12, 0.5 - plot.n_months / 24) if plot.n_months < 40 else 0
    for month, verdict in verdicts.items():
        left, right, below = plot.x(month, margin), plot.x(month, 1 - margin), 0
        for status in plot.paths:
            if n := verdict.counts[status]:
                plot.paths[status] += f"M{left} {plot.y(below)}H{right}V{plot.y(below + n)}H{left}Z"
                below += n
    return plot
