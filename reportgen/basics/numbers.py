"""Arrays, and the rounding of numbers for a record."""

import math
from typing import Any

from numpy.typing import NDArray

# A numpy array whose dtype the context tells.
Array = NDArray[Any]


def rounded(value: float, decimals: int = 3) -> float:
    """The number rounded, and never −0."""
    return round(float(value), decimals) + 0.0


def known(value: float | None, decimals: int = 3) -> float | None:
    """The number rounded, or None if it is unknown or not finite."""
    return None if value is None or not math.isfinite(value) else rounded(value, decimals)
