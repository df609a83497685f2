"""Location and scale that a wild value does not move."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from reportgen.basics.numbers import Array

Key = TypeVar("Key")

# The files resolve 1 ps. Without a floor, rounding would count as outliers in noise-free data.
LEAST_STD_NS = 0.01


def median(values: Array) -> float:
    """np.median, without its overhead, which counts on thousands of short series."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def robust_std(values: Array) -> float:
    """1.4826 × the median absolute deviation: the standard deviation, if the values are Gaussian."""
    return max(1.4826 * median(np.abs(values - median(values))), LEAST_STD_NS)


def clipped_mean(values: Array) -> float:
    """The mean of the values within three robust standard deviations of the median, sought three times over.

    Each round narrows the bounds, so that up to about four values in ten may be wild, and all the same way.
    """
    for _ in range(3):
        values = values[np.abs(values - median(values)) <= 3 * robust_std(values)]
    return float(values.mean())


@dataclass(frozen=True)
class Shared(Generic[Key]):
    """A size, and the keys that have it."""

    ns: float
    keys: list[Key]


def shared_by_most(sizes_ns: Mapping[Key, float]) -> Shared[Key] | None:
    """The size that more than half of these have, and at least two, to within half of it.

    That is how a station is told from its links: what most of them show is the station's.
    """
    usual_ns = median(np.array(list(sizes_ns.values()))) if sizes_ns else 0
    alike = {key: ns for key, ns in sizes_ns.items() if abs(ns - usual_ns) < abs(usual_ns) / 2}
    if len(alike) < 2 or len(alike) <= len(sizes_ns) / 2:
        return None
    return Shared(median(np.array(list(alike.values()))), list(alike))
