"""The network's quality over time, as static SVG: loading plotly.js would triple the time that the history takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from reportgen.basics.periods import month_name, month_number
from reportgen.basics.wording import STATUS_SIGNS
from reportgen.records.results import Results
from reportgen.report.summary import verdict_of


class Box(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int


LARGE, SMALL = Box(52, 474, 10, 220), Box(48, 392, 8, 92)


@dataclass(frozen=True)
class Plot:
    """Ticks are (place, label), paths are by name, and `months` are (left edge, width, tooltip).

    `newest` has, by name, the place and the value of each line in the last month.
    """

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    paths: dict[str, str]
    months: list[tuple[float, float, str]]
    box: Box
    newest: dict[str, tuple[float, float, float]] = field(default_factory=dict)


class _Frame:
    def __init__(self, months: Sequence[Results], highest: float, least_step: float, box: Box) -> None:
        self.months, self.box = months, box
        self.first = month_number(months[0].month)
        self.span = month_number(months[-1].month) - self.first + 1
        self.width = (box.right - box.left) / self.span
        steps = (digit * 10.0**power for power in range(-3, 9) for digit in (1, 2, 5))
        most_steps = 5 if box == LARGE else 2.5
        self.step = next(step for step in steps if step >= max(highest / most_steps, least_step))
        self.n_steps = math.floor(highest / self.step) + 1

    def x(self, results: Results, within: float = 0.5) -> float:
        return round(self.box.left + (month_number(results.month) - self.first + within) * self.width, 1)

    def y(self, value: float) -> float:
        return round(self.box.bottom - (self.box.bottom - self.box.top) * value / (self.step * self.n_steps), 1)

    def plot(self, paths: dict[str, str], values: Sequence[str]) -> Plot:
        most_ticks = 6 if self.box == LARGE else 5
        every = next((n for n in (1, 2, 3, 6, 12, 24, 60) if self.span <= most_ticks * n), 120)
        ticked = [results for results in self.months if month_number(results.month) % every == 0]
        return Plot(
            [(self.x(results), results.month[: 4 if every >= 12 else 7]) for results in ticked],
            [(self.y(i * self.step), f"{i * self.step:g}") for i in range(self.n_steps + 1)],
            paths,
            [
                (self.x(results, 0), round(self.width, 1), f"{month_name(results.month)}: {text}")
                for results, text in zip(self.months, values, strict=True)
            ],
            self.box,
        )


def noise(months: Sequence[Results], box: Box = LARGE) -> Plot:
    lines = {
        "median": [verdict_of(results).median_std_ns for results in months],
        "worst": [max((link.std_ns or 0 for link in results.triangles), default=None) for results in months],
    }
    frame = _Frame(months, max(value or 0 for value in lines["worst"]), 0.01, box)
    paths = dict.fromkeys(lines, "")
    for name, values_ns in lines.items():
        for is_gap, run in groupby(zip(months, values_ns, strict=True), lambda point: point[1] is None):
            if not is_gap:
                # The last stroke of no length makes a lone month a dot.
                paths[name] += "M" + "L".join(f"{frame.x(r)} {frame.y(ns or 0)}" for r, ns in run) + "h0"
    texts = [
        "no triangle" if worst is None else f"median {median:.2f} ns, worst {worst:.2f} ns"
        for median, worst in zip(*lines.values(), strict=True)
    ]
    last_ns = {name: values_ns[-1] for name, values_ns in lines.items()}
    newest = {name: (frame.x(months[-1]), frame.y(ns), ns) for name, ns in last_ns.items() if ns is not None}
    return replace(frame.plot(paths, texts), newest=newest)


def statuses(months: Sequence[Results], box: Box = LARGE) -> Plot:
    verdicts = [verdict_of(results) for results in months]
    frame = _Frame(months, max(sum(verdict.counts.values()) for verdict in verdicts), 1, box)
    paths = dict.fromkeys(STATUS_SIGNS, "")
    # Bars fill their month, but a few months do not make them wider than a twelfth of the picture.
    margin = max(0.12, 0.5 - frame.span / 24) if frame.span < 40 else 0
    for results, verdict in zip(months, verdicts, strict=True):
        left, right, below = frame.x(results, margin), frame.x(results, 1 - margin), 0
        for status in paths:
            if n := verdict.counts[status]:
                paths[status] += f"M{left} {frame.y(below)}H{right}V{frame.y(below + n)}H{left}Z"
                below += n
    return frame.plot(paths, [verdict.sentence for verdict in verdicts])
