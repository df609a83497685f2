"""The small histograms, as static SVG, which prints and needs no script."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reportgen.report.charts.histograms import PAPER_BIN_PS, Values, binned

_WIDTH, _HEIGHT, _EDGE = 140, 48, 10
_HALVES_NS = (0.5, 1, 1.5, 2, 3, 4, 6, 8, 12)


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
