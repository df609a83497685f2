"""The cells of the history's link × month table, for each of its four views."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from reportgen.basics.wording import STATUS_SIGNS, signed
from reportgen.calibration.timelines import Point, Timeline

STD_STEPS_NS = (0.5, 0.75, 1.0)
OPERATED_STEPS_NS = (0.5, 1.0, 2.0)
N_STEPS = (24, 120, 240)
# A table of ten years takes a browser seconds to lay out, and cannot be taken in at a glance.
MONTHS_A_TABLE = 24
_STATUS = {status: f"{shade}{sign}" for shade, (status, sign) in enumerate(STATUS_SIGNS.items())}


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


def blocks(n_months: int) -> list[slice]:
    """The months of each table, the newest first."""
    return [slice(max(end - MONTHS_A_TABLE, 0), end) for end in range(n_months, 0, -MONTHS_A_TABLE)]


def glance(table: list[tuple[str, list[Cell | None]]]) -> list[list[str]]:
    """For each view and shade, an SVG path of those cells on a grid of whole units. Darker is drawn thicker."""
    views = []
    for view in range(4):
        paths = [""] * 4
        for y, (_, cells) in enumerate(table):
            x = 0
            for shade, run in groupby(int(cell.views[view][0]) if cell else None for cell in cells):
                length = len(list(run))
                if shade is not None:
                    paths[shade] += f"M{x} {y}.5h{length}"
                x += length
        views.append(paths)
    return views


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
