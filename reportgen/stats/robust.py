"""Location and scale that a wild value does not move."""

import numpy as np

from reportgen.basics.numbers import Array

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
