"""Steps in a closure series, by seeded binary segmentation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.calibration.robust import LEAST_STD_NS, robust_std
from reportgen.diagnostics.periodic import daily_terms, least_squares
from reportgen.formats.itu import Table
from reportgen.periods import DAY_S
from reportgen.records import Step, rounded

# A level has to hold for this many closures; anything shorter is outliers.
SHORTEST = 6
_SIGNIFICANCE = 4.5
_MOST_STEPS = 12
# The interval takes in every position whose χ² is within this of the best.
_INTERVAL_CHI2 = 12.0


@dataclass(frozen=True)
class Levels:
    """A series as constant levels. `smooth_ns` is the series without spikes and daily wave; `std_ns` its scatter."""

    steps: list[Step]
    cuts: list[int]
    level_ns: Table
    smooth_ns: Table
    std_ns: float
    drift_ns: float


def find_levels(t_s: Table, x_ns: Table, least_step_ns: float) -> Levels:
    """Steps of at least `least_step_ns`. A change that a straight line explains better is drift, and no step."""
    centre_ns = float(np.sort(x_ns)[len(x_ns) // 2])
    y = _smooth(t_s, x_ns - centre_ns)
    cuts = _prune(t_s, y, _candidates(y, least_step_ns), least_step_ns)
    bounds = [0, *cuts, len(y)]
    level = _level(y, bounds)
    std_ns = max(float((y - level).std()), LEAST_STD_NS)
    steps = [_step(t_s, y, bounds[i], cut, bounds[i + 2], std_ns) for i, cut in enumerate(cuts)]
    return Levels(steps, cuts, level + centre_ns, y + centre_ns, std_ns, _drift(t_s, y, bounds, std_ns))


def _smooth(t_s: Table, y: Table) -> Table:
    width = 2 * SHORTEST - 1
    if len(y) < width:
        return np.clip(y, -5 * robust_std(y), 5 * robust_std(y))
    running = np.sort(sliding_window_view(y, width), axis=1)[:, SHORTEST - 1]
    running = running[np.clip(np.arange(len(y)) - (SHORTEST - 1), 0, len(running) - 1)]
    off = y - running
    limit = 4 * max(robust_std(off), robust_std(np.diff(y)) / math.sqrt(2))
    spike = np.abs(off) > limit
    y = np.where(spike, running, y)
    if t_s[-1] - t_s[0] < 3 * DAY_S:
        return y
    # The wave is fitted to what is left of each day's mean, so that a large step does not leak into it.
    day = np.unique(t_s // DAY_S, return_inverse=True)[1]
    within_day = y - (np.bincount(day, y) / np.bincount(day))[day]
    terms = daily_terms(t_s)
    usable = np.abs(within_day) <= 5 * robust_std(within_day)
    return np.asarray(y - terms @ least_squares(terms[usable], within_day[usable])[0])


@lru_cache(maxsize=256)
def _seeded(n: int) -> tuple[Table, Table, Table]:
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


def _contrast(sums: Table, start: Table | int, cut: Table, end: Table | int) -> tuple[Table, Table]:
    """The difference of the means on either side of a cut, and the fall in the sum of squares that it brings."""
    left, right = (cut - start) * 1.0, (end - cut) * 1.0
    size = (sums[end] - sums[cut]) / right - (sums[cut] - sums[start]) / left
    return size, size**2 * left * right / (left + right)


def _sums(y: Table) -> Table:
    return np.concatenate([[0], np.cumsum(y)])


def _candidates(y: Table, least_step_ns: float) -> list[int]:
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


def _level(y: Table, bounds: list[int]) -> Table:
    lengths = np.diff(bounds)
    return np.repeat(np.add.reduceat(y, bounds[:-1]) / lengths, lengths)


def _inflation(residual: Table) -> float:
    """By how much correlation between neighbours raises the variance of a mean."""
    rho = float(np.clip(residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12), 0, 0.9))
    return (1 + rho) / (1 - rho)


def _prune(t_s: Table, y: Table, cuts: list[int], least_step_ns: float) -> list[int]:
    """Put each cut at its best place between its neighbours, and drop the weakest until all that are left hold."""
    sums = _sums(y)
    while cuts:
        bounds = [0, *cuts, len(y)]
        for i in range(1, len(bounds) - 1):
            places = np.arange(bounds[i - 1] + SHORTEST, bounds[i + 1] - SHORTEST + 1)
            bounds[i] = int(places[_contrast(sums, bounds[i - 1], places, bounds[i + 1])[1].argmax()])
        cuts, edges = bounds[1:-1], np.array(bounds)
        size, gain = _contrast(sums, edges[:-2], edges[1:-1], edges[2:])
        residual = y - _level(y, bounds)
        variance = max(float(residual.var()), LEAST_STD_NS**2) * _inflation(residual)
        holds = (gain >= _SIGNIFICANCE**2 * variance) & (np.abs(size) >= least_step_ns)
        holds &= gain > [_line_gain(t_s[s:e], y[s:e]) for s, e in zip(bounds, bounds[2:], strict=False)]
        if holds.all():
            break
        del cuts[int(np.where(holds, np.inf, gain).argmin())]
    return cuts


def _line_gain(t_s: Table, y: Table) -> float:
    t = t_s - t_s.mean()
    return float((t @ y) ** 2 / (t @ t))


def _step(t_s: Table, y: Table, start: int, cut: int, end: int, std_ns: float) -> Step:
    before, after = y[start:cut].mean(), y[cut:end].mean()
    part = y[start:end]
    chi2 = np.cumsum((part - before) ** 2 - (part - after) ** 2)[:-1] / std_ns**2
    residual = part - np.where(np.arange(start, end) < cut, before, after)
    last_before = start + np.flatnonzero(chi2 <= chi2.min() + _INTERVAL_CHI2 * _inflation(residual))
    from_mjd, to_mjd = t_s[last_before[0]] / DAY_S, t_s[last_before[-1] + 1] / DAY_S
    return Step(rounded(after - before), math.floor(from_mjd * 100) / 100, math.ceil(to_mjd * 100) / 100)


def _drift(t_s: Table, y: Table, bounds: list[int], std_ns: float) -> float:
    """The change over the whole series along a common slope, or 0 if that slope is not significant."""
    t, residual = t_s - _level(t_s, bounds), y - _level(y, bounds)
    slope = float(t @ residual / (t @ t))
    significant = slope**2 * (t @ t) > _SIGNIFICANCE**2 * std_ns**2 * _inflation(residual - slope * t)
    # A step too small to report tilts a line too.
    small_step = _contrast(_sums(residual), 0, np.arange(1, len(y)), len(y))[1].max()
    return slope * float(t_s[-1] - t_s[0]) if significant and slope**2 * (t @ t) > small_step else 0.0
