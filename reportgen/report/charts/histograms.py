"""Closures in bins, so that an outlier neither squashes a histogram nor vanishes from it."""

from dataclasses import dataclass

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.records.series import TriangleSeries
from reportgen.stats.robust import median, robust_std

PAPER_BIN_PS = 125
BINS_PS = (25, 50, PAPER_BIN_PS, 250, 500)
_WIDEST_HALF_PS, _MOST_ROOM_PS = 12_000, 400
# Within 3 σ of its mean, a Gaussian has this share of its values, and they have this share of its σ.
_BODY_SIGMAS, _BODY_SHARE, _BODY_SCATTER = 3, 0.9973, 0.9866


@dataclass(frozen=True)
class Gaussian:
    n: float
    mean_ps: float
    sigma_ps: float


@dataclass(frozen=True)
class Values:
    """The closures that are binned lie from `low_ps` to `high_ps`. The others are counted at the edges."""

    low_ps: int
    high_ps: int
    inside_ps: Array
    n_below: int
    n_above: int
    n: int
    mean_ps: float
    std_ps: float


def operated_ps(series: TriangleSeries) -> Array:
    """The closure as operated; NaN where no CALR was in force."""
    offsets = np.full(len(series.closure_ps), np.nan)
    for first, offset_ps in series.operated_ps:
        offsets[first:] = np.nan if offset_ps is None else offset_ps
    return np.asarray(np.array(series.closure_ps) + offsets)


def closures(series: TriangleSeries) -> Values:
    """With the new CALR. A triangle has at least two that are kept."""
    values = split(np.array(series.closure_ps, float), series.left_out)
    assert values is not None
    return values


def split(values_ps: Array, left_out: list[int]) -> Values | None:
    """The core is the middle 96 %, and at least 4 standard deviations as the quartiles give them."""
    kept = np.sort(np.delete(values_ps, left_out) if left_out else values_ps)
    kept = kept[~np.isnan(kept)]
    if len(kept) < 2:
        return None
    low, q1, middle, q3, high = kept[(np.array([0.02, 0.25, 0.5, 0.75, 0.98]) * (len(kept) - 1)).round().astype(int)]
    half = max(3.3 * (q3 - q1), 100)
    low_ps = int(max(min(low - half / 4, middle - half), middle - _WIDEST_HALF_PS))
    high_ps = int(min(max(high + half / 4, middle + half), middle + _WIDEST_HALF_PS))
    inside = kept[(kept >= low_ps) & (kept <= high_ps)]
    room_ps = min(half / 4, _MOST_ROOM_PS)
    low_ps, high_ps = int(max(low_ps, inside[0] - room_ps)), int(min(high_ps, inside[-1] + room_ps))
    below, above = int((values_ps < low_ps).sum()), int((values_ps > high_ps).sum())
    return Values(low_ps, high_ps, inside, below, above, len(kept), float(kept.mean()), float(kept.std(ddof=1)))


def body(values_ps: Array) -> Gaussian:
    """The Gaussian of the values within 3 robust standard deviations of the median, which no outlier widens.

    Its number and σ are those of these values, corrected for the tails that the cut takes from a true Gaussian.
    """
    body_ps = values_ps[np.abs(values_ps - median(values_ps)) <= _BODY_SIGMAS * 1000 * robust_std(values_ps / 1000)]
    return Gaussian(len(body_ps) / _BODY_SHARE, float(body_ps.mean()), float(body_ps.std()) / _BODY_SCATTER)


def binned(values_ps: Array, width_ps: float) -> tuple[int, list[int]]:
    """(number of the first bin, counts). As in the paper, bins are centred on multiples of their width."""
    numbers = np.floor(values_ps / width_ps + 0.5).astype(int)
    return int(numbers.min()), np.bincount(numbers - numbers.min()).tolist()
