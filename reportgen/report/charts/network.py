"""The network as a picture (the paper's Figure 3.1), as a matrix, and station by station."""

import math
from collections import Counter
from dataclasses import dataclass

from reportgen.records.results import LegResult, LinkResult, Results

_RADIUS = 200
_DRAWN_FIRST = ("confirmed", "insufficient", "new", "portable", "gnss", "bridged", "unknown")
# Beyond these numbers, the stations' names are turned to fit, and sound links are drawn faintly.
_MOST_LEVEL_NAMES, _MOST_PLAIN_LINKS = 20, 70


@dataclass(frozen=True)
class Node:
    """A station in the picture. `counts` holds the number of its links by status, and of its legs under "leg"."""

    station: str
    x: int
    y: int
    label_x: int
    label_y: int
    anchor: str
    turn: int
    is_pivot: bool
    counts: Counter[str]


@dataclass(frozen=True)
class Network:
    """The picture of the network.

    `lines` holds (both stations, SVG path) of each link, by the link's status or the leg's kind of calibration. A leg
    in doubt is "doubted".
    """

    nodes: list[Node]
    lines: dict[str, list[tuple[str, str]]]
    turned: bool
    dense: bool


def _current(results: Results) -> dict[frozenset[str], LinkResult | LegResult]:
    """Each pair's latest channel, whose id has no LI. A link that also serves as a leg keeps its status."""
    tested = [link for link in results.links if link.closure]
    every: list[LinkResult | LegResult] = [*results.links, *results.legs, *tested]
    return {frozenset((link.loc, link.rem)): link for link in every if link.id == link.id.pair}


def stations(results: Results) -> list[str]:
    """The stations in the picture's order: the pivot first, and those linked only among themselves together."""
    groups = {station: {station} for station in results.labs}
    for a, b in _current(results):
        if groups[a] is not groups[b]:
            joined = groups[a] | groups[b]
            groups |= dict.fromkeys(joined, joined)
    return sorted(groups, key=lambda s: (-len(groups[s]), min(groups[s]), results.labs[s] != results.pivot, s))


def picture(results: Results) -> Network:
    """Stations on a circle with the pivot on top. Links under review are drawn last, over the others."""
    names, links = stations(results), _current(results).values()
    nodes = {station: _node(station, index, len(names), results) for index, station in enumerate(names)}
    lines: dict[str, list[tuple[str, str]]] = {kind: [] for kind in _DRAWN_FIRST}
    for link in links:
        a, b = nodes[link.loc], nodes[link.rem]
        lines.setdefault(_kind(link), []).append((f"{link.loc} {link.rem}", f"M{a.x} {a.y}L{b.x} {b.y}"))
        for node in (a, b):
            node.counts["leg" if isinstance(link, LegResult) else link.status] += 1
    return Network(
        nodes=list(nodes.values()),
        lines={kind: found for kind, found in lines.items() if found},
        turned=len(names) > _MOST_LEVEL_NAMES,
        dense=len(links) > _MOST_PLAIN_LINKS,
    )


def _kind(link: LinkResult | LegResult) -> str:
    if isinstance(link, LinkResult):
        return link.status
    return "doubted" if link.doubts else link.calibration.kind


def _node(station: str, index: int, n: int, results: Results) -> Node:
    angle = 2 * math.pi * index / n
    across, up = math.sin(angle), math.cos(angle)
    turned = n > _MOST_LEVEL_NAMES
    anchor = "middle" if abs(across) < 0.1 and not turned else "start" if across >= 0 else "end"
    turn = round(math.degrees(angle) + (-90 if across >= 0 else 90)) if turned else 0
    reach = _RADIUS + (14 if turned else 14 + 10 * abs(up) + 6 * (anchor == "middle"))
    x, y, label_x, label_y = (round(r * part) for r in (_RADIUS, reach) for part in (across, -up))
    return Node(station, x, y, label_x, label_y, anchor, turn, results.labs[station] == results.pivot, Counter())


def matrix(results: Results) -> list[tuple[str, list[LinkResult | LegResult | None]]]:
    """Each station with its link to every other, in the order of the picture."""
    names, links = stations(results), _current(results)
    return [(a, [links.get(frozenset((a, b))) for b in names]) for a in names]
