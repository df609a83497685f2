"""Steps and drifts in one series."""

import numpy as np
import pytest

from reportgen.basics.settings.method import Thresholds
from reportgen.demo.noise import Noise
from reportgen.stats.moves import search
from reportgen.stats.noise import clean, estimate_noise

T_S = 54557 * 86400 + np.arange(360) * 7200.0
DAYS = (T_S - T_S[0]) / 86400


def find_moves(t_s, y_ns):
    limits = Thresholds()
    return search(clean(t_s, y_ns), least_ns=limits.step_ns, sigmas=limits.significance)[0]


def white(seed=0, n=360):
    return np.random.default_rng(seed).normal(size=n)


def wandering(seed, level=1):
    noise = Noise(seed, ("test",))
    return 0.15 * white(seed) + noise.wander(DAYS, 0.2 * level) + noise.daily_wave(DAYS, 0.3 * level, 0.3)


def found(y_ns, kind="step", t_s=T_S):
    return [change for change in find_moves(t_s, y_ns) if change.kind == kind]


def sizes_ns(y_ns, kind="step"):
    return [change.size_ns for change in found(y_ns, kind)]


@pytest.mark.parametrize(
    "planted",
    [[], [(14.3, 1.5)], [(29.2, -30)], [(0.7, 4e6)], [(10.1, 2), (12.1, -2)], [(5.5, 3), (15.5, 3), (25.5, -1.5)]],
)
def test_steps_are_found_with_size_and_time(planted):
    x = 0.3 * white() + 0.8 * np.sin(2 * np.pi * DAYS) + sum(size * (day <= DAYS) for day, size in planted)
    x[[50, 51, 200]] += [7, 5, -400]
    assert sizes_ns(x) == pytest.approx([size for _, size in planted], abs=0.35)
    for step, (day, _) in zip(found(x), planted, strict=True):
        assert step.from_s <= T_S[0] + day * 86400 <= step.to_s < step.from_s + 86400


@pytest.mark.parametrize(("drift_ns", "step_ns"), [(1.5, -1.5), (2, -6), (6, 3), (3, 1.5)])
def test_a_step_and_a_drift_are_told_apart(drift_ns, step_ns):
    x = 0.25 * white() + drift_ns * DAYS / 30 + step_ns * (DAYS > 15)
    assert [*sizes_ns(x), sum(sizes_ns(x, "drift"))] == pytest.approx([step_ns, drift_ns], abs=0.3)


@pytest.mark.parametrize(("n", "expected_ns"), [(2, []), (3, [6]), (5, [6])])
def test_three_last_tracks_make_a_step(n, expected_ns):
    assert sizes_ns(0.2 * white() + 6 * (np.arange(360) >= 360 - n)) == pytest.approx(expected_ns, abs=0.4)


@pytest.mark.parametrize("days", [2, 30])
def test_a_large_daily_wave_gives_no_step(days):
    day = np.arange(24 * days) / 24
    for seed in range(24):
        x = 0.2 * white(seed, len(day)) + 2 * np.sin(2 * np.pi * (day + seed / 24))
        assert found(x, t_s=T_S[0] + day * 86400) == []


def test_a_wave_that_changes_its_phase_gives_no_step_at_the_ends():
    """On the last day the wave of 0.9 ns is a third of a cycle late, which leaves over 1 ns in its last hours."""
    for seed in range(12):
        phase = seed / 12 + np.clip(DAYS - 27, 0, 3) / 9
        x = 0.1 * white(seed) + 0.9 * np.sin(2 * np.pi * (DAYS + phase))
        assert sizes_ns(x) == []
        assert sizes_ns(x + 4 * (DAYS > 29.5)) == pytest.approx([4], abs=1.8)


def test_a_ramp_from_mid_month_is_drift():
    x = 0.2 * white() + np.maximum(DAYS - 15, 0) / 7.5
    assert (sizes_ns(x), sizes_ns(x, "drift")) == ([], pytest.approx([2], abs=0.2))


def test_drift_and_a_small_step_are_no_steps():
    x = 0.3 * white() + 0.15 * DAYS
    assert (sizes_ns(x), sizes_ns(x, "drift")) == ([], pytest.approx([4.5], abs=0.2))
    assert sizes_ns(0.1 * white() + 0.7 * (DAYS > 12)) == []


def test_wander_gives_few_false_alarms_and_hides_few_steps():
    series = [wandering(seed, level=2) for seed in range(100)]
    assert sum(bool(find_moves(T_S, x)) for x in series) <= 2
    assert sum(bool(found(x + 2 * (DAYS > 17.3))) for x in series) >= 95


def test_a_step_within_an_outage_is_a_step():
    seen = (DAYS < 12) | (DAYS > 24)
    steps = [found((wandering(seed) + 3 * (DAYS > 18))[seen], t_s=T_S[seen]) for seed in range(20)]
    assert sum(map(bool, steps)) >= 18


def test_the_uncertainty_of_a_mean_allows_for_wander():
    series = [wandering(seed) for seed in range(200)]
    stated_ns = np.sqrt(np.mean([estimate_noise(clean(T_S, x)).u_mean_ns(T_S) ** 2 for x in series]))
    assert stated_ns == pytest.approx(np.std([x.mean() for x in series]), rel=0.3)
