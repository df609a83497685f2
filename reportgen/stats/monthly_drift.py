"""Slow drift in a link's monthly CALR values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

LEAST_NS = 0.5
SHORTEST_MONTHS = 3
_SIGNIFICANCE = 6
_LEAST_SCATTER_NS = 0.03


@dataclass(frozen=True)
class Drift:
    """`first` indexes the month in which it began."""

    first: int
    total_ns: float
    ns_per_month: float


def find_drift(months: Sequence[int], calr_ns: Sequence[float]) -> Drift | None:
    """Fit level, ramp, level with every start and end. A ramp counts if it is large, long and clear of the scatter."""
    t, y = np.array(months, float), np.array(calr_ns) - np.mean(calr_ns)
    if len(y) <= SHORTEST_MONTHS or np.ptp(y) < LEAST_NS:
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
    scatter_ns = max(float(np.sqrt(max(y @ y - gain, 0) / max(len(y) - 3, 1))), _LEAST_SCATTER_NS)
    if length < SHORTEST_MONTHS - 0.5 or abs(slope * length) < max(LEAST_NS, _SIGNIFICANCE * scatter_ns):
        return None
    return Drift(int(np.searchsorted(t, began)), slope * length, slope)
