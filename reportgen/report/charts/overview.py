"""The history's link × month heat map, in its five views."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from reportgen.basics.names import LinkId
from reportgen.basics.periods import month_number, shift_month
from reportgen.basics.wording import STATUS_SIGNS, signed
from reportgen.history.timelines import Timeline
from reportgen.records.results import LinkResult
from reportgen.report.pages.addresses import Addresses

# Five steps part the six shades s0 to s5 of history.css, from calm to worst. Two more stand apart from that scale.
STD_STEPS_NS = (0.25, 0.35, 0.5, 0.75, 1.0)
OPERATED_STEPS_NS = (0.25, 0.5, 1.0, 2.0, 4.0)
SHIFT_STEPS_NS = (0.5, 1.0, 1.5, 2.0, 2.5)
N_STEPS = (24, 60, 120, 180, 240)
_NEW, _NO_VALUE = 6, 7
_STATUS_SHADES = {"confirmed": 0, "new": _NEW, "insufficient": _NO_VALUE, "review": 5}
# With more months the cells have no room for their values, and a browser takes seconds to lay the table out.
MONTHS_A_TABLE = 24


class Cell(NamedTuple):
    """`views` holds, for Std, as operated, N, status and shift, a digit for the shade and then the text."""

    address: str
    views: tuple[str, ...]


class View(NamedTuple):
    """`key` has each shade with what it stands for."""

    name: str
    caption: str
    unit: str
    key: list[tuple[int, str]]


Rows = list[tuple[LinkId, list[Cell | None]]]


def _view_in_ns(name: str, caption: str, steps_ns: Sequence[float]) -> View:
    meanings = [f"under {steps_ns[0]:g} ns", *(f"from {step_ns:g}" for step_ns in steps_ns)]
    return View(name, caption, "ns", [*enumerate(meanings), (_NO_VALUE, "no value")])


VIEWS = (
    _view_in_ns("Std", "Std of each month's closures, in ns.", STD_STEPS_NS),
    _view_in_ns("As operated", "Mean closure with the CALR in force, in ns, shaded by its size.", OPERATED_STEPS_NS),
    View(
        "N",
        "Number of closures in each month.",
        "closures",
        list(enumerate([f"from {N_STEPS[-1]}", *(f"under {n}" for n in reversed(N_STEPS))])),
    ),
    View(
        "Status",
        "Each month's status.",
        "",
        [(shade, f"{STATUS_SIGNS[status]} {status}") for status, shade in _STATUS_SHADES.items()],
    ),
    _view_in_ns("Shift", "Shift of the value to use since its calibration, in ns, shaded by its size.", SHIFT_STEPS_NS),
)


def calendar(first: str, last: str) -> list[str]:
    """Every month, so that one without a report shows as a gap."""
    return [shift_month(first, by) for by in range(month_number(last) - month_number(first) + 1)]


def rows(timelines: Sequence[Timeline], months: Sequence[str], addresses: Addresses) -> Rows:
    """Of a month with two channels, the later one is shown. Pairs that were only ever legs have no row."""
    table = []
    for timeline in timelines:
        points = [point for point in timeline.points if point.id == timeline.pair and point.link]
        if any(not point.leg for point in points):
            cells = {point.month: Cell(addresses.of(point), _views(point.link)) for point in points if point.link}
            table.append((timeline.pair, list(map(cells.get, months))))
    return table


def _views(link: LinkResult) -> tuple[str, ...]:
    std_ns, operated_ns = link.std_ns, link.closure.operated_mean_ns if link.closure else None
    return (
        f"{_NO_VALUE}–" if std_ns is None else f"{bisect_right(STD_STEPS_NS, std_ns)}{std_ns:.2f}",
        _signed_view(operated_ns, OPERATED_STEPS_NS),
        f"{len(N_STEPS) - bisect_right(N_STEPS, link.n)}{link.n}",
        f"{_STATUS_SHADES[link.status]}{STATUS_SIGNS[link.status]}",
        _signed_view(link.shift_ns, SHIFT_STEPS_NS),
    )


def _signed_view(value_ns: float | None, steps_ns: Sequence[float]) -> str:
    return f"{_NO_VALUE}–" if value_ns is None else f"{bisect_right(steps_ns, abs(value_ns))}{signed(value_ns)}"


def picture(table: Rows, months: Sequence[str]) -> dict[str, object]:
    """All years in one drawing. `paths` draw the first view, by shade, on a grid of whole units. overview.js draws the
    others from `cells`, and takes a cell to lead to its triangle unless it is in `elsewhere`."""
    paths = defaultdict(list)
    for y, (_, cells) in enumerate(table):
        x = 0
        for shade, run in groupby([cell and cell.views[0][0] for cell in cells]):
            length = len(list(run))
            if shade:
                paths[shade].append(f"M{x} {y}.5h{length}")
            x += length
    elsewhere = {
        f"{pair} {month}": cell.address
        for pair, cells in table
        for month, cell in zip(months, cells, strict=True)
        if cell and not cell.address.endswith(f"closures.html#{pair}")
    }
    return {
        "paths": {shade: "".join(strokes) for shade, strokes in sorted(paths.items())},
        "years": [(year, len(list(run))) for year, run in groupby(month[:4] for month in months)],
        "data": {
            "months": months,
            "pairs": [pair for pair, _ in table],
            "cells": [",".join([" ".join(cell.views) if cell else "" for cell in cells]) for _, cells in table],
            "elsewhere": elsewhere,
        },
    }
