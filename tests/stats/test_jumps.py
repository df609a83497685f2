"""Jumps at a known track, in the difference of two clocks."""

import numpy as np
import pytest

from reportgen.stats.jumps import jump_at


@pytest.mark.parametrize("jump_ns", [0, 1.5])
def test_neither_the_daily_wave_nor_the_clocks_rate_is_taken_for_a_jump(jump_ns):
    days = np.arange(0, 20, 1 / 12)
    y_ns = 5 * days + 0.9 * np.sin(2 * np.pi * days) + np.random.default_rng(1).normal(0, 0.1, len(days))
    for track in (3, *range(100, 112), len(days) - 3):
        jump = jump_at(days * 86400, y_ns + jump_ns * (np.arange(len(days)) >= track), track)
        assert jump.size_ns == pytest.approx(jump_ns, abs=0.35)
        assert abs(jump.size_ns - jump_ns) < 3 * jump.u_ns
