"""Numbers and arrays: rounding for a record, signs, and runs of equal values."""

import math
from collections.abc import Iterable
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from reportgen.basics.periods import DAY_S

# A numpy array whose dtype the context tells.
Array = NDArray[Any]


def rounded(value: float, decimals: int = 3) -> float:
    """The number rounded, and never −0."""
    return round(float(value), decimals) + 0.0


def known(value: float | None, decimals: int = 3) -> float | None:
    """The number rounded, or None if it is unknown or not finite."""
    return None if value is None or not math.isfinite(value) else rounded(value, decimals)


@overload
def times(sign: int, value_ns: float) -> float: ...
@overload
def times(sign: int, value_ns: None) -> None: ...
def times(sign: int, value_ns: float | None) -> float | None:
    """The value with a sign applied, and never −0. An unknown value stays unknown."""
    return None if value_ns is None else sign * value_ns + 0.0


def differs(a: Array, b: Array) -> Array:
    """Where two arrays differ. Two missing values (NaN) are the same."""
    return np.asarray((a != b) & ~(np.isnan(a) & np.isnan(b)))


def joined_records(parts: Iterable[Array], dtype: np.dtype[Any]) -> Array:
    """Arrays of records, end to end. numpy would join them field by field, and as bytes it is many times faster."""
    return np.concatenate([part.view(np.uint8) for part in (np.empty(0, dtype), *parts)]).view(dtype)


def run_starts(*columns: Array) -> list[int]:
    """The first index of each run of rows that are the same in all these columns."""
    is_new = np.logical_or.reduce([differs(column[1:], column[:-1]) for column in columns])
    return [0, *(np.flatnonzero(is_new) + 1).tolist()] if len(columns[0]) else []


def daily_means_ns(t_s: Array, values_ns: Array, mjds: range) -> Array:
    """The mean of each of these days, in which the daily wave cancels. NaN for a day without a value."""
    days = np.clip((t_s // DAY_S).astype(int) - mjds.start, 0, len(mjds) - 1)
    counts = np.bincount(days, minlength=len(mjds))
    return np.where(counts > 0, np.bincount(days, values_ns, len(mjds)) / np.maximum(counts, 1), np.nan)


def in_daily_ps(values_ns: Array) -> list[int | None]:
    """Daily values as a record holds them, with None for NaN."""
    return [None if math.isnan(ns) else round(1000 * ns) for ns in values_ns.tolist()]
