"""Numbers as records hold them."""

import math


def rounded(value: float, decimals: int = 3) -> float:
    """A number as records hold it: rounded, and never −0."""
    return round(float(value), decimals) + 0.0


def known(value: float | None, decimals: int = 3) -> float | None:
    """The same for a number that may be unknown."""
    return None if value is None or not math.isfinite(value) else rounded(value, decimals)
