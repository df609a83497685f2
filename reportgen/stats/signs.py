"""Whether two measurements of the same two clocks run the same way round."""

import math
from typing import Literal

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.stats.robust import LEAST_STD_NS, median

Sign = Literal["agrees", "reversed", "too quiet"]

_LEAST_BLOCKS = 8
# Two series that share nothing get this far in one direction about once in 200 times.
_SIGMAS = 2.6
# The clocks have to cancel: a step or a drift in one link can by chance undo a part of what they do.
_LEAST_RATIO = 2.0


def sign_test(t_s: Array, tw_ns: Array, gnss_ns: Array, change_s: float = math.inf) -> Sign:
    """Whether a GNSS series, sampled at the TW link's epochs, runs the same way round as that link.

    Both hold the clocks, so their moves are correlated: by r > 0 if they agree, and by r < 0 if one is reversed. Both
    are reduced to daily medians, which removes outliers and daily waves, and weighted for flicker noise, about one
    constant before `change_s` and another after. With n degrees of freedom, a verdict needs |artanh r| √(n − 2) > 2.6,
    and TW − GNSS and TW + GNSS have to differ by a factor of 2 in their sum of squares.

    A drift of either link looks like the clocks' rate, so the rate is asked only if the moves about it cannot tell.
    A series of under 8 days is cut into 8 parts instead of days.
    """
    known = ~np.isnan(tw_ns + gnss_ns)
    if known.sum() < _LEAST_BLOCKS:
        return "too quiet"
    t_s, tw_ns, gnss_ns = t_s[known], tw_ns[known], gnss_ns[known]
    block_s = min(DAY_S, (t_s[-1] - t_s[0] + 1) / _LEAST_BLOCKS)
    sides = [side for side in (t_s < change_s, t_s >= change_s) if side.any()]
    moves = [_moves(t_s[side] / block_s, tw_ns[side], gnss_ns[side]) for side in sides]
    rate, of_sum, of_difference = np.concatenate(moves).T
    about_rate = [ns - rate * (rate @ ns) / max(rate @ rate, 1e-12) for ns in (of_sum, of_difference)]
    verdict = _verdict(about_rate[0], about_rate[1], len(rate) - 1)
    return _verdict(of_sum, of_difference, len(rate)) if verdict == "too quiet" else verdict


def _moves(t_blocks: Array, tw_ns: Array, gnss_ns: Array) -> Array:
    """Rows of time, TW + GNSS and TW − GNSS from block to block, mixed so that flicker noise becomes white."""
    blocks = np.split(np.arange(len(t_blocks)), np.flatnonzero(np.diff((t_blocks - t_blocks[0]) // 1)) + 1)
    blocks = [rows for rows in blocks if 3 * len(rows) > len(t_blocks) / len(blocks)]
    columns = (t_blocks, tw_ns + gnss_ns, tw_ns - gnss_ns)
    medians = np.array([[median(column[rows]) for column in columns] for rows in blocks])
    if len(medians) < 2:
        return np.empty((0, len(columns)))
    # Flicker noise has a variance of differences that grows with the logarithm of their lag.
    lag = np.abs(medians[:, :1] - medians[:, 0])
    variogram = np.where(lag > 0, 1 + np.log1p(lag), 0)
    covariance = (variogram[1:, :1] + variogram[:1, 1:] - variogram[1:, 1:]) / 2
    return np.asarray(np.linalg.solve(np.linalg.cholesky(covariance), medians[1:] - medians[0]))


def _verdict(of_sum: Array, of_difference: Array, n: int) -> Sign:
    if n < 3:
        return "too quiet"
    tw_ns, gnss_ns = (of_sum + of_difference) / 2, (of_sum - of_difference) / 2
    floor_ns2 = n * LEAST_STD_NS**2
    r = tw_ns @ gnss_ns / math.sqrt((tw_ns @ tw_ns + floor_ns2) * (gnss_ns @ gnss_ns + floor_ns2))
    ratio = (of_sum @ of_sum + floor_ns2) / (of_difference @ of_difference + floor_ns2)
    if abs(r) < math.tanh(_SIGMAS / math.sqrt(n - 2)) or 1 / _LEAST_RATIO < ratio < _LEAST_RATIO:
        return "too quiet"
    return "agrees" if r > 0 else "reversed"
