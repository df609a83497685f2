"""Location and scale that a wild value does not move."""

import numpy as np

from reportgen.basics.arrays import Array

# The files resolve 1 ps. Without a floor, rounding would count as outliers in noise-free data.
LEAST_STD_NS = 0.01


def median(values: Array) -> float:
    """np.median, without its overhead, which counts on thousands of short series."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def robust_std(values: Array) -> float:
    """1.4826 × the median absolute deviation: the standard deviation, if the values are Gaussian."""
    return max(1.4826 * median(np.abs(values - median(values))), LEAST_STD_NS)
