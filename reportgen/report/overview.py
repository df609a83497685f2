"""The cells of the history's link × month table, for each of its four views."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from reportgen.report.history import Point, Timeline
from reportgen.wording import signed

STD_STEPS_NS = (0.5, 0.75, 1.0)
OPERATED_STEPS_NS = (0.5, 1.0, 2.0)
N_STEPS = (24, 120, 240)
_STATUS = {"confirmed": "0✓", "new": "1◆", "insufficient": "2×", "review": "3!"}


@dataclass(frozen=True)
class Cell:
    """`views` holds, for Std, as operated, N and status, a digit for the shade and then the text."""

    address: str
    views: list[str]


def rows(timelines: Sequence[Timeline], months: Sequence[str]) -> list[tuple[str, list[Cell | None]]]:
    """Of a month with two channels, the later one is shown. Pairs that were only ever legs have no row."""
    table = []
    for timeline in timelines:
        points = {point.month: point for point in timeline.points if point.id == timeline.pair and point.link}
        if any(point.link and point.link.method != "bridged" for point in points.values()):
            table.append((timeline.pair, [_cell(points[month]) if month in points else None for month in months]))
    return table


def _cell(point: Point) -> Cell:
    link = point.link
    assert link is not None
    operated_ns = link.closure.operated_mean_ns if link.closure else None
    return Cell(
        point.address,
        [
            "0–" if link.std_ns is None else f"{bisect_right(STD_STEPS_NS, link.std_ns)}{link.std_ns:.2f}",
            "0–"
            if operated_ns is None
            else f"{bisect_right(OPERATED_STEPS_NS, abs(operated_ns))}{signed(operated_ns)}",
            f"{len(N_STEPS) - bisect_right(N_STEPS, link.n)}{link.n}",
            _STATUS[link.status],
        ],
    )
