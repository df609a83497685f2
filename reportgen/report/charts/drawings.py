"""Geometry of the static pictures, which print and need no script: small histograms, the network and the matrix."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reportgen.basics.names import pair_of
from reportgen.records.results import LegResult, LinkResult, Results
from reportgen.report.charts.histograms import PAPER_BIN_PS, Values, binned

_WIDTH, _HEIGHT, _EDGE = 140, 48, 10
_HALVES_NS = (0.5, 1, 1.5, 2, 3, 4, 6, 8, 12)
_RADIUS = 200
_DRAWN_LAST = ("confirmed", "insufficient", "new", "review")


@dataclass(frozen=True)
class Miniature:
    path: str
    half_ns: float
    n_below: int
    n_above: int


def miniatures(closures: Mapping[str, Values]) -> dict[str, Miniature]:
    """All on the scale that suits most of them, so that they compare by eye. Wider ones get their own."""
    needed = {
        key: next((half for half in _HALVES_NS if 1000 * half >= abs(values.inside_ps).max()), _HALVES_NS[-1])
        for key, values in closures.items()
    }
    common = sorted(needed.values())[len(needed) * 2 // 3] if needed else 0
    return {key: _miniature(values, max(needed[key], common)) for key, values in closures.items()}


def _miniature(values: Values, half_ns: float) -> Miniature:
    width_ps = PAPER_BIN_PS * math.ceil(half_ns / 2) if half_ns > 1 else PAPER_BIN_PS * half_ns / 2
    first, counts = binned(values.inside_ps, width_ps)
    scale, tallest = (_WIDTH / 2 - _EDGE) / (1000 * half_ns), max(counts)
    edges = [round(_WIDTH / 2 + (first + i - 0.5) * width_ps * scale, 1) for i in range(len(counts) + 1)]
    tops = (_HEIGHT - math.ceil(count / tallest * (_HEIGHT - 4)) for count in counts)
    outline = "".join(f"V{top}H{edge:g}" for top, edge in zip(tops, edges[1:], strict=True))
    return Miniature(f"M{edges[0]:g} {_HEIGHT}{outline}V{_HEIGHT}Z", half_ns, values.n_below, values.n_above)


@dataclass(frozen=True)
class Node:
    station: str
    x: int
    y: int
    label_x: int
    label_y: int
    anchor: str
    turn: int
    is_pivot: bool


def _current(results: Results) -> dict[frozenset[str], LinkResult | LegResult]:
    """Each pair's latest channel, whose id has no LI."""
    every: list[LinkResult | LegResult] = [*results.links, *results.legs]
    return {frozenset((link.loc, link.rem)): link for link in every if link.id == pair_of(link.id)}


def network(results: Results) -> dict[str, object]:
    """The paper's Figure 3.1: stations on a circle with the pivot on top, and one path for each kind of link."""
    stations = sorted(results.labs, key=lambda station: (results.labs[station] != results.pivot, station))
    nodes = {station: _node(station, index, len(stations), results) for index, station in enumerate(stations)}
    paths: dict[str, str] = dict.fromkeys(_DRAWN_LAST, "")
    for link in _current(results).values():
        kind = link.calibration.kind if isinstance(link, LegResult) else link.status
        a, b = nodes[link.loc], nodes[link.rem]
        paths[kind] = paths.get(kind, "") + f"M{a.x} {a.y}L{b.x} {b.y}"
    return {"nodes": list(nodes.values()), "paths": {kind: path for kind, path in paths.items() if path}}


def _node(station: str, index: int, n: int, results: Results) -> Node:
    angle = 2 * math.pi * index / n
    across, up = math.sin(angle), math.cos(angle)
    crowded = n > 20
    anchor = "middle" if abs(across) < 0.1 and not crowded else "start" if across >= 0 else "end"
    turn = round(math.degrees(angle) + (-90 if across >= 0 else 90)) if crowded else 0
    reach = _RADIUS + (14 if crowded else 14 + 10 * abs(up))
    places = (round(r * part) for r in (_RADIUS, reach) for part in (across, -up))
    x, y, label_x, label_y = places
    return Node(station, x, y, label_x, label_y, anchor, turn, results.labs[station] == results.pivot)


def matrix(results: Results) -> list[tuple[str, list[LinkResult | LegResult | None]]]:
    links = _current(results)
    return [(a, [links.get(frozenset((a, b))) for b in results.labs]) for a in results.labs]
