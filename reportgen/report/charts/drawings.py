"""The small histograms and the small comparison, as static SVG, which prints and needs no script."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reportgen.basics.names import LinkId
from reportgen.records.results import Comparison
from reportgen.report.charts.histograms import PAPER_BIN_PS, Values, binned

_WIDTH, _HEIGHT, _EDGE = 140, 48, 10
_HALVES_NS = (0.5, 1, 1.5, 2, 3, 4, 6, 8, 12)
_TOLERANCE_WIDTH = 24


@dataclass(frozen=True)
class Miniature:
    path: str
    half_ns: float
    n_below: int
    n_above: int


@dataclass(frozen=True)
class Agreement:
    """`dots` holds x, y and whether it agrees, for each comparison that has a tolerance."""

    dots: list[tuple[float, float, bool]]
    n_within: int


def agreement(rows: Sequence[Comparison]) -> Agreement:
    """Each difference in units of its tolerance, one below the other. Those off the scale lie at its edge."""
    shares = [(row.difference_ns / row.tolerance_ns, bool(row.agrees)) for row in rows if row.tolerance_ns]
    dots = []
    for index, (share, agrees) in enumerate(shares):
        x = min(max(_WIDTH / 2 + share * _TOLERANCE_WIDTH, _EDGE), _WIDTH - _EDGE)
        y = 6 + (_HEIGHT - 8) * (index + 0.5) / len(shares)
        dots.append((round(x, 1), round(y, 1), agrees))
    return Agreement(dots, n_within=sum(agrees for _, agrees in shares))


def miniatures(closures: Mapping[LinkId, Values]) -> dict[str, Miniature]:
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
