"""A closure series as levels with steps between them, on a common slope."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.basics.arrays import Array
from reportgen.basics.periods import DAY_S
from reportgen.records.results import Step
from reportgen.records.rounding import rounded
from reportgen.stats.periodic import daily_terms, least_squares
from reportgen.stats.robust import LEAST_STD_NS, median, robust_std
from reportgen.stats.segmentation import SHORTEST, SIGNIFICANCE, best_gain, find_cuts, inflation, level_of

# The last level has had no time to prove itself. One bad track on a leg can spoil two closures.
_SHORTEST_AT_THE_END = 3
# The interval takes in every position whose χ² is within this of the best.
_INTERVAL_CHI2 = 12.0


@dataclass(frozen=True)
class Levels:
    """`level_ns` has the steps and the drift. `smooth_ns` is the series without spikes, daily wave and drift.

    `tilt_ns` is the change over the whole series along the slope, and `drift_ns` the same if it is significant, else 0.
    """

    steps: list[Step]
    cuts: list[int]
    level_ns: Array
    smooth_ns: Array
    std_ns: float
    drift_ns: float
    tilt_ns: float
    u_tilt_ns: float


@dataclass(frozen=True)
class _Model:
    """`fitted` has the tilt only if that is `drift`."""

    cuts: list[int]
    fitted: Array
    drift: float
    tilt: float
    u_tilt: float


def find_levels(t_s: Array, x_ns: Array, least_step_ns: float) -> Levels:
    """Steps of at least `least_step_ns`, and the drift beside them."""
    centre_ns, ramp = median(x_ns), (t_s - t_s[0]) / (t_s[-1] - t_s[0]) - 0.5
    plain = _without_wave(t_s, x_ns - centre_ns)
    y = _without_spikes(plain)
    model = _best_model(ramp, y, least_step_ns)
    std_ns, cuts = max(float((y - model.fitted).std()), LEAST_STD_NS), model.cuts
    if n := _last_level(plain - model.fitted, max(5 * std_ns, least_step_ns), std_ns):
        y[-n:], cuts = plain[-n:], [*cuts, len(y) - n]
    drift = model.drift * ramp
    y, bounds = y - drift, [0, *cuts, len(y)]
    steps = [_step(t_s, y, bounds[i], cut, bounds[i + 2], std_ns) for i, cut in enumerate(cuts)]
    level_ns = level_of(y, bounds) + drift + centre_ns
    return Levels(steps, cuts, level_ns, y + centre_ns, std_ns, model.drift, model.tilt, model.u_tilt)


def _without_wave(t_s: Array, y: Array) -> Array:
    """The daily wave is fitted to the changes between neighbours, among which a step is just one outlier."""
    if len(y) < 2 * SHORTEST or t_s[-1] - t_s[0] < 1.5 * DAY_S:
        return y
    terms, changes = daily_terms(t_s), np.diff(y)
    usable = np.abs(changes - median(changes)) <= 5 * robust_std(changes)
    wave = terms @ least_squares(np.diff(terms, axis=0)[usable], changes[usable])[0]
    return np.asarray(y - wave + wave.mean())


def _without_spikes(y: Array) -> Array:
    width = 2 * SHORTEST - 1
    if len(y) < width:
        return np.clip(y, -5 * robust_std(y), 5 * robust_std(y))
    running = np.sort(sliding_window_view(y, width), axis=1)[:, SHORTEST - 1]
    running = running[np.clip(np.arange(len(y)) - (SHORTEST - 1), 0, len(running) - 1)]
    off = y - running
    limit = 4 * max(robust_std(off), robust_std(np.diff(y)) / math.sqrt(2))
    return np.where(np.abs(off) > limit, running, y)


def _best_model(ramp: Array, y: Array, least_step_ns: float) -> _Model:
    """A slope can hide a step, or pass for several. So steps are also sought with the likeliest slope taken out."""
    flat = _fit(ramp, y, find_cuts(ramp, y, least_step_ns))
    tilt, _ = _tilt_beside_a_cut(ramp, y, flat.cuts)
    if abs(tilt) < least_step_ns / 4:
        return flat
    cuts = find_cuts(ramp, y - tilt * ramp, least_step_ns)
    if cuts == flat.cuts or not (tilted := _fit(ramp, y, cuts)).drift:
        return flat
    residual = min(y - flat.fitted, y - tilted.fitted, key=np.var)
    price = SIGNIFICANCE**2 * _variance(residual)

    def cost(model: _Model) -> float:
        return float(np.square(y - model.fitted).sum()) + price * (len(model.cuts) + bool(model.drift))

    best = min(tilted, _fit(ramp, y, []), key=cost)
    # Slow wander can look like a sawtooth, so the plainer account has the benefit of the doubt.
    return best if cost(best) + 2 * price < cost(flat) else flat


def _fit(ramp: Array, y: Array, cuts: list[int]) -> _Model:
    bounds = [0, *cuts, len(y)]
    tilt, u_tilt = _tilt(ramp, y, cuts)
    spread, residual = ramp - level_of(ramp, bounds), y - level_of(y, bounds)
    is_drift = abs(tilt) > SIGNIFICANCE * u_tilt
    # A step too small to report tilts a line too. If it fits better, the slope has to hold beside it.
    if is_drift and tilt**2 * (spread @ spread) <= best_gain(residual):
        beside, u_beside = _tilt_beside_a_cut(ramp, y, cuts)
        is_drift = beside * np.sign(tilt) > SIGNIFICANCE * u_beside
    drift = tilt if is_drift else 0.0
    return _Model(cuts, y - residual + drift * spread, drift, tilt, u_tilt)


def _tilt(ramp: Array, y: Array, cuts: list[int]) -> tuple[float, float]:
    """The slope that the levels have in common, and its uncertainty."""
    bounds = [0, *cuts, len(y)]
    spread, residual = ramp - level_of(ramp, bounds), y - level_of(y, bounds)
    weight = max(float(spread @ spread), 1e-12)
    tilt = float(spread @ residual) / weight
    return tilt, math.sqrt(_variance(residual - tilt * spread) / weight)


def _tilt_beside_a_cut(ramp: Array, y: Array, cuts: list[int]) -> tuple[float, float]:
    """The same with one more cut, at the place where that and the slope together fit best."""
    bounds = [0, *cuts, len(y)]
    spread, residual = ramp - level_of(ramp, bounds), y - level_of(y, bounds)
    residual -= spread * (spread @ residual) / (spread @ spread)
    lengths = np.repeat(np.diff(bounds), np.diff(bounds))
    left = np.arange(1, len(y) + 1) - np.repeat(bounds[:-1], np.diff(bounds))
    leverage = left * (lengths - left) / lengths - np.cumsum(spread) ** 2 / (spread @ spread)
    gain = np.cumsum(residual) ** 2 / np.maximum(leverage, 1e-6)
    return _tilt(ramp, y, sorted({*cuts, 1 + int(gain[:-1].argmax())}))


def _variance(residual: Array) -> float:
    """That of white noise which would scatter a mean as much."""
    return max(float(residual.var()), LEAST_STD_NS**2) * inflation(residual)


def _last_level(residual: Array, least_ns: float, std_ns: float) -> int:
    """How many of the last few closures agree on a level of their own, far from the others. 0 if too few do."""
    tail = residual[: -SHORTEST - 1 : -1]
    size_ns = median(tail[:_SHORTEST_AT_THE_END])
    alike = (np.abs(tail - size_ns) <= min(4 * std_ns + abs(size_ns) / 20, abs(size_ns) / 2)).tolist()
    n = [*alike, False].index(False)
    return n if _SHORTEST_AT_THE_END <= n < len(tail) and abs(size_ns) >= least_ns else 0


def _step(t_s: Array, y: Array, start: int, cut: int, end: int, std_ns: float) -> Step:
    before, after = y[start:cut].mean(), y[cut:end].mean()
    part = y[start:end]
    chi2 = np.cumsum((part - before) ** 2 - (part - after) ** 2)[:-1] / std_ns**2
    residual = part - np.where(np.arange(start, end) < cut, before, after)
    last_before = start + np.flatnonzero(chi2 <= chi2.min() + _INTERVAL_CHI2 * inflation(residual))
    from_mjd, to_mjd = t_s[last_before[0]] / DAY_S, t_s[last_before[-1] + 1] / DAY_S
    return Step(rounded(after - before), math.floor(from_mjd * 100) / 100, math.ceil(to_mjd * 100) / 100)
