"""Telling a series that holds two-way data, and so shares the faults of the link that it is meant to check."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.gnss.series import Ends, GnssSeries
from reportgen.stats.interpolation import sample
from reportgen.stats.noise import SHORTEST_LEVEL, clean, white_noise_ns
from reportgen.stats.robust import median, robust_std

# A difference of independent series has all of each one's noise. With less than this share of it, they are one.
_LEAST_SHARE = 0.5
# No two-way link is this quiet from track to track against GNSS. A copy is, even one that was rounded to 0.1 ns.
_QUIETEST_NS = 0.035
# With this many days, chance halves the scatter of their means less than once in 2000 times.
_LEAST_DAYS = 20


class TwoWayLink(NamedTuple):
    """A link's raw values, as the first of its laboratories minus the second."""

    labs: Ends
    t_s: Array
    ns: Array


def why_two_way(series: GnssSeries, links: Iterable[TwoWayLink], max_gap_s: float) -> str | None:
    """What shows that the series holds two-way data, if anything does."""
    if series.is_two_way:
        return "its header says that it holds two-way data"
    for link in links:
        if (same_way := series.oriented(link.labs, {})) and _follows(same_way, link, max_gap_s):
            return f"it follows the noise of the two-way link {'–'.join(link.labs)}, as only two-way data can"
    return None


def _follows(series: GnssSeries, link: TwoWayLink, max_gap_s: float) -> bool:
    """Whether the link minus the series lacks the link's own noise, from track to track or from day to day."""
    sampling = sample(series.t_s, link.t_s, max_gap_s)
    if sampling.valid.sum() < 2 * SHORTEST_LEVEL:
        return False
    t_s, tw_ns = link.t_s[sampling.valid], link.ns[sampling.valid]
    difference = clean(t_s, tw_ns - sampling.of(series.ns)[sampling.valid])
    white_ns = white_noise_ns(difference.ns)
    # Simulated data without noise is as quiet, but its link is smooth too.
    roughness_ns = white_noise_ns(np.diff(tw_ns)) / math.sqrt(3)
    if white_ns < _QUIETEST_NS and roughness_ns > max(2 * white_ns, _QUIETEST_NS / 2):
        return True
    if white_ns < _LEAST_SHARE * _least_white_ns(tw_ns):
        return True
    # A smoothed or resampled copy leaves some white noise, which all but cancels in a day's mean.
    _, day, n = np.unique(difference.t_s // DAY_S, return_inverse=True, return_counts=True)
    means_ns = np.bincount(day, difference.ns) / n
    is_measurable = len(n) >= _LEAST_DAYS and white_ns >= _QUIETEST_NS
    return is_measurable and bool(means_ns.std(ddof=1) < _LEAST_SHARE * white_ns / math.sqrt(median(n)))


def _least_white_ns(tw_ns: Array) -> float:
    """A lower bound (3σ) of a link's white noise, whatever its clocks do.

    White noise of variance σ² gives two changes in a row the covariance −σ², and the clocks' random walk gives none.
    """
    changes_ns = np.diff(tw_ns) - median(np.diff(tw_ns))
    changes_ns[np.abs(changes_ns) > 5 * robust_std(changes_ns)] = 0
    products_ns2 = changes_ns[1:] * changes_ns[:-1]
    return math.sqrt(max(-products_ns2.mean() - 3 * products_ns2.std() / math.sqrt(len(products_ns2)), 0))
