"""Slow drift in a series of monthly values, such as a link's CALR or a leg's TW − GNSS."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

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
    best = (-1.0, 0.0, 0.0, 0.0)
    # A month's value stands for its middle, so a drift may begin there or at the month's start.
    for start in np.arange(t[0], t[-1], 0.5):
        ends = t[t > start]
        ramps = np.clip(t, start, ends[:, None])
        ramps -= ramps.mean(axis=1, keepdims=True)
        slopes = ramps @ y / (ramps**2).sum(axis=1)
        gains = slopes * (ramps @ y)
        i = int(gains.argmax())
        best = max(best, (float(gains[i]), float(start), float(ends[i] - start), float(slopes[i])))
    gain, began, length, slope = best
    scatter_ns = float(np.sqrt(max(y @ y - gain, 0) / max(len(y) - 3, 1)))
    limit_ns = max(least_ns, _SCATTER_SIGMAS * scatter_ns)
    if length < SHORTEST_MONTHS - 0.5 or abs(slope * length) < limit_ns:
        return None
    return Drift(int(np.searchsorted(t, began)), slope * length, slope, limit_ns)
