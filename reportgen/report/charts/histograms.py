"""Closures in bins, so that an outlier neither squashes a histogram nor vanishes from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.records.series import TriangleSeries
from reportgen.stats.robust import median, robust_std

PAPER_BIN_PS = 125
BINS_PS = (25, 50, PAPER_BIN_PS, 250, 500)
_WIDEST_HALF_PS, _MOST_ROOM_PS = 12_000, 400
# Within 3 σ of its mean, a Gaussian has this share of its values, and they have this share of its σ.
_BODY_SIGMAS, _BODY_SHARE, _BODY_SCATTER = 3, 0.9973, 0.9866
# The box of a small picture, and the scales that a small histogram may have.
WIDTH, HEIGHT, EDGE = 140, 48, 10
_HALVES_NS = (0.5, 1, 1.5, 2, 3, 4, 6, 8, 12)


@dataclass(frozen=True)
class Gaussian:
    n: float
    mean_ps: float
    sigma_ps: float


@dataclass(frozen=True)
class Values:
    """The closures that are binned lie from `low_ps` to `high_ps`. The others are counted at the edges."""

    low_ps: int
    high_ps: int
    inside_ps: Array
    n_below: int
    n_above: int
    n: int
    mean_ps: float
    std_ps: float


@dataclass(frozen=True)
class Miniature:
    """A small histogram as an SVG path, which prints and needs no script. Its scale ends at ± `half_ns`."""

    path: str
    half_ns: float
    n_below: int
    n_above: int


def operated_ps(series: TriangleSeries) -> Array:
    """The closure as operated; NaN where no CALR was in force."""
    offsets = np.full(len(series.closure_ps), np.nan)
    for first, offset_ps in series.operated_ps:
        offsets[first:] = np.nan if offset_ps is None else offset_ps
    return np.asarray(np.array(series.closure_ps) + offsets)


def closures(series: TriangleSeries) -> Values:
    """The closures with the new CALR, ready to bin. A triangle has at least two that are kept."""
    values = split(np.array(series.closure_ps, float), series.left_out)
    assert values is not None
    return values


def split(values_ps: Array, left_out: list[int]) -> Values | None:
    """The values apart into a core to bin and the rest, or None for fewer than two.

    The core is the middle 96 %, and at least 4 standard deviations as the quartiles give them.
    """
    kept = np.sort(np.delete(values_ps, left_out) if left_out else values_ps)
    kept = kept[~np.isnan(kept)]
    if len(kept) < 2:
        return None
    low, q1, middle, q3, high = kept[(np.array([0.02, 0.25, 0.5, 0.75, 0.98]) * (len(kept) - 1)).round().astype(int)]
    half = max(3.3 * (q3 - q1), 100)
    low_ps = int(max(min(low - half / 4, middle - half), middle - _WIDEST_HALF_PS))
    high_ps = int(min(max(high + half / 4, middle + half), middle + _WIDEST_HALF_PS))
    inside = kept[(kept >= low_ps) & (kept <= high_ps)]
    room_ps = min(half / 4, _MOST_ROOM_PS)
    low_ps, high_ps = int(max(low_ps, inside[0] - room_ps)), int(min(high_ps, inside[-1] + room_ps))
    below, above = int((values_ps < low_ps).sum()), int((values_ps > high_ps).sum())
    return Values(low_ps, high_ps, inside, below, above, len(kept), float(kept.mean()), float(kept.std(ddof=1)))


def body(values_ps: Array) -> Gaussian:
    """The Gaussian of the values within 3 robust standard deviations of the median, which no outlier widens.

    Its number and σ are those of these values, corrected for the tails that the cut takes from a true Gaussian.
    """
    body_ps = values_ps[np.abs(values_ps - median(values_ps)) <= _BODY_SIGMAS * 1000 * robust_std(values_ps / 1000)]
    return Gaussian(len(body_ps) / _BODY_SHARE, float(body_ps.mean()), float(body_ps.std()) / _BODY_SCATTER)


def binned(values_ps: Array, width_ps: float) -> tuple[int, list[int]]:
    """(number of the first bin, counts). As in the paper, bins are centred on multiples of their width."""
    numbers = np.floor(values_ps / width_ps + 0.5).astype(int)
    return int(numbers.min()), np.bincount(numbers - numbers.min()).tolist()


def miniatures(closures: Mapping[LinkId, Values]) -> dict[str, Miniature]:
    """Each link's small histogram, on the scale that suits most so that they compare by eye, or on a wider one."""
    needed = {
        key: next((half for half in _HALVES_NS if 1000 * half >= abs(values.inside_ps).max()), _HALVES_NS[-1])
        for key, values in closures.items()
    }
    common = sorted(needed.values())[len(needed) * 2 // 3] if needed else 0
    return {key: _miniature(values, max(needed[key], common)) for key, values in closures.items()}


def _miniature(values: Values, half_ns: float) -> Miniature:
    width_ps = PAPER_BIN_PS * math.ceil(half_ns / 2) if half_ns > 1 else PAPER_BIN_PS * half_ns / 2
    first, counts = binned(values.inside_ps, width_ps)
    scale, tallest = (WIDTH / 2 - EDGE) / (1000 * half_ns), max(counts)
    edges = [round(WIDTH / 2 + (first + i - 0.5) * width_ps * scale, 1) for i in range(len(counts) + 1)]
    tops = [HEIGHT, *(HEIGHT - math.ceil(count / tallest * (HEIGHT - 4)) for count in counts)]
    bars = zip(pairwise(tops), pairwise(edges), strict=True)
    outline = "".join(f"v{top - before}h{right - left:.3g}" for (before, top), (left, right) in bars)
    return Miniature(f"M{edges[0]:g} {HEIGHT}{outline}V{HEIGHT}Z", half_ns, values.n_below, values.n_above)
