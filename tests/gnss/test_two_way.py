"""Telling a copy of a two-way link from an independent link of the same clocks."""

import numpy as np
import pytest

from reportgen.gnss.series import GnssSeries
from reportgen.gnss.two_way import TwoWayLink, why_two_way

T_S = 60000 * 86400 + np.arange(360) * 7200.0


def clocks_and_link(seed, walk_ns, white_ns):
    random = np.random.default_rng(seed)
    clocks_ns = np.cumsum(random.normal(0, walk_ns, len(T_S)))
    return clocks_ns, clocks_ns + random.normal(0, white_ns, len(T_S))


def is_two_way(ns, tw_ns, t_s=T_S):
    series = GnssSeries("g", t_s, -ns, ("PTB", "OP"))
    return why_two_way(series, [TwoWayLink(("OP", "PTB"), T_S, tw_ns)], 3 * 3600) is not None


@pytest.mark.parametrize("walk_ns", [0.01, 0.1, 1.5], ids=["masers", "steered", "caesium"])
@pytest.mark.parametrize("white_ns", [0.05, 0.2, 1.0])
def test_a_copy_is_told_and_a_perfect_gnss_link_is_not(walk_ns, white_ns):
    for seed in range(20):
        clocks_ns, tw_ns = clocks_and_link(seed, walk_ns, white_ns)
        assert is_two_way(tw_ns.round(3) + 7, tw_ns)
        assert not is_two_way(clocks_ns, tw_ns)


def test_a_copy_that_was_rounded_resampled_or_smoothed():
    _, tw_ns = clocks_and_link(1, 0.05, 0.3)
    assert is_two_way(tw_ns.round(1), tw_ns)
    assert is_two_way(np.interp(T_S + 3000, T_S, tw_ns), tw_ns, T_S + 3000)
    assert is_two_way(np.convolve(np.pad(tw_ns, 3, "edge"), np.hanning(7) / 3, "valid"), tw_ns)
