"""Slow drift in a series of monthly values, such as a link's CALR or a leg's TW − GNSS."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reportgen.basics.numbers import Array

LEAST_NS = 0.5
SHORTEST_MONTHS = 3
_SCATTER_SIGMAS, _WANDER_SIGMAS = 6, 4


@dataclass(frozen=True)
class Drift:
    """`first` indexes the month in which it began. `limit_ns` is the size that `total_ns` had to pass."""

    first: int
    total_ns: float
    ns_per_month: float
    limit_ns: float


def find_drift(
    months: Sequence[int], values_ns: Sequence[float], wander_ns: float = 0.0, least_ns: float = LEAST_NS
) -> Drift | None:
    """Fit level, ramp, level by least squares, with every start and end of the ramp, and test the best.

    It counts if it lasts about three months and its whole size passes max(`least_ns`, 6 s, 4 `wander_ns`). s is the
    scatter of the values about the fit; its factor is large because the best of many ramps is taken, anew every month.
    `wander_ns` is how far wander moves one month's value (1σ). A few months of wander often lie on a line by chance,
    which s alone would take for a drift.
    """
    t, y = np.array(months, float), np.array(values_ns) - np.mean(values_ns)
    least_ns = max(least_ns, _WANDER_SIGMAS * wander_ns)
    if len(y) <= SHORTEST_MONTHS or np.ptp(y) < least_ns:
        return None
    gain, began, length, slope = _best_ramp(t - t[0], y)
    scatter_ns = float(np.sqrt(max(y @ y - gain, 0) / max(len(y) - 3, 1)))
    limit_ns = max(least_ns, _SCATTER_SIGMAS * scatter_ns)
    if length < SHORTEST_MONTHS - 0.5 or abs(slope * length) < limit_ns:
        return None
    return Drift(int(np.searchsorted(t - t[0], began)), slope * length, slope, limit_ns)


def _best_ramp(t: Array, y: Array) -> tuple[float, float, float, float]:
    """(what it takes from Σy², start, length, slope) for a `y` with a mean of zero.

    A ramp r is 0 before its start, t − start up to its end, and level after. Its slope is Σry / (Σr² − (Σr)²/n), and
    running sums give that for all ends at once.
    """
    # A month's value stands for its middle, so a drift may begin there or at the month's start.
    # The latest comes first, so that a step across missing months, which many ramps fit alike, stays a step.
    starts = np.arange(0, t[-1], 0.5)[::-1]
    rise = np.maximum(t - starts[:, None], 0)
    n_after, y_after = np.arange(len(t))[::-1], y.sum() - np.cumsum(y)
    sum_r = np.cumsum(rise, axis=1) + n_after * rise
    sum_rr = np.cumsum(rise**2, axis=1) + n_after * rise**2
    sum_ry = np.cumsum(rise * y, axis=1) + y_after * rise
    slopes = sum_ry / np.where(rise > 0, sum_rr - sum_r**2 / len(t), np.inf)
    best = np.unravel_index(np.argmax(np.round(slopes * sum_ry, 9)), rise.shape)
    return float(slopes[best] * sum_ry[best]), float(starts[best[0]]), float(rise[best]), float(slopes[best])
