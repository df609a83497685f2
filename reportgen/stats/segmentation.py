"""Where a series changes its level, by seeded binary segmentation."""

import math
from functools import lru_cache

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.stats.robust import LEAST_STD_NS, robust_std

# A level has to hold for this many closures; anything shorter is outliers.
SHORTEST = 6
SIGNIFICANCE = 4.5
_MOST_STEPS = 12
_NEAR = 36


def find_cuts(t_s: Array, y: Array, least_step_ns: float) -> list[int]:
    """The first index of each new level. A change that a straight line explains better is none."""
    return _prune(t_s, y, _candidates(y, least_step_ns), least_step_ns)


def best_gain(y: Array) -> float:
    """The fall in the sum of squares that one cut can bring."""
    return float(_contrast(_sums(y), 0, np.arange(1, len(y)), len(y))[1].max())


def level_of(y: Array, bounds: list[int]) -> Array:
    lengths = np.diff(bounds)
    return np.repeat(np.add.reduceat(y, bounds[:-1]) / lengths, lengths)


def inflation(residual: Array) -> float:
    """By how much correlation between neighbours raises the variance of a mean."""
    rho = float(np.clip(residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12), 0, 0.9))
    return (1 + rho) / (1 - rho)


@lru_cache(maxsize=256)
def _seeded(n: int) -> tuple[Array, Array, Array]:
    """(start, cut, end) for every cut in overlapping intervals of every scale."""
    parts = [np.empty((3, 0), int)]
    length = n
    while length >= 2 * SHORTEST:
        starts = np.linspace(0, n - length, 2 * math.ceil(n / length) - 1).astype(int)[:, None]
        cuts = starts + np.arange(SHORTEST, length - SHORTEST + 1)
        parts.append(np.stack(np.broadcast_arrays(starts, cuts, starts + length)).reshape(3, -1))
        length //= 2
    start, cut, end = np.concatenate(parts, axis=1).astype("i4")
    return start, cut, end


def _contrast(sums: Array, start: Array | int, cut: Array, end: Array | int) -> tuple[Array, Array]:
    """The difference of the means on either side of a cut, and the fall in the sum of squares that it brings."""
    left, right = (cut - start) * 1.0, (end - cut) * 1.0
    size = (sums[end] - sums[cut]) / right - (sums[cut] - sums[start]) / left
    return size, size**2 * left * right / (left + right)


def _sums(y: Array) -> Array:
    return np.concatenate([[0], np.cumsum(y)])


def _candidates(y: Array, least_step_ns: float) -> list[int]:
    start, cut, end = _seeded(len(y))
    size, gain = _contrast(_sums(y), start, cut, end)
    if not len(gain):
        return []
    gain[(np.abs(size) < least_step_ns / 2) | (gain < 8 * robust_std(np.diff(y)) ** 2)] = 0
    cuts: list[int] = []
    while gain.max() > 0 and len(cuts) < _MOST_STEPS:
        cuts.append(int(cut[gain.argmax()]))
        gain[((start < cuts[-1]) & (cuts[-1] < end)) | (np.abs(cut - cuts[-1]) < SHORTEST)] = 0
    return sorted(cuts)


def _prune(t_s: Array, y: Array, cuts: list[int], least_step_ns: float) -> list[int]:
    """Put each cut at its best place between its neighbours, and drop the weakest until all that are left hold."""
    sums = _sums(y)
    while cuts:
        bounds = [0, *cuts, len(y)]
        for i in range(1, len(bounds) - 1):
            places = np.arange(bounds[i - 1] + SHORTEST, bounds[i + 1] - SHORTEST + 1)
            bounds[i] = int(places[_contrast(sums, bounds[i - 1], places, bounds[i + 1])[1].argmax()])
        cuts, edges = bounds[1:-1], np.array(bounds)
        size, gain = _contrast(sums, edges[:-2], edges[1:-1], edges[2:])
        residual = y - level_of(y, bounds)
        variance = max(float(residual.var()), LEAST_STD_NS**2) * inflation(residual)
        holds = (gain >= SIGNIFICANCE**2 * variance) & (np.abs(size) >= least_step_ns)
        holds &= gain > [_line_gain(t_s[s:e], y[s:e]) for s, e in zip(bounds, bounds[2:], strict=False)]
        # A step is there between its nearest closures too; a ramp is not.
        start, end = np.maximum(edges[:-2], edges[1:-1] - _NEAR), np.minimum(edges[2:], edges[1:-1] + _NEAR)
        near = _contrast(sums, start, edges[1:-1], end)[0]
        holds &= (near / np.where(size, size, 1) > 0.5) | ((size - near) ** 2 < 4 * variance / _NEAR)
        if holds.all():
            break
        del cuts[int(np.where(holds, np.inf, gain).argmin())]
    return cuts


def _line_gain(t_s: Array, y: Array) -> float:
    t = t_s - t_s.mean()
    return float((t @ y) ** 2 / (t @ t))
