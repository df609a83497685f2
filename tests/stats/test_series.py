import allantools
import numpy as np
import pytest
from scipy import signal, stats

from reportgen.stats import normality as distribution
from reportgen.stats import periodic, stability

T_S = 54557 * 86400 + np.arange(360) * 7200.0
DAYS = (T_S - T_S[0]) / 86400


def noise(seed=0, n=360):
    return np.random.default_rng(seed).normal(size=n)


def test_tdev_equals_allantools_without_gaps():
    x = noise() + 0.1 * np.cumsum(noise(1))
    taus_s, tdev_ns = stability.tdev(T_S, x)
    expected_s, expected_ns, _, _ = allantools.tdev(x, rate=1 / 7200, data_type="phase", taus=taus_s)
    assert len(taus_s) == 7
    assert (taus_s, tdev_ns) == (pytest.approx(expected_s), pytest.approx(expected_ns))


def test_tdev_of_white_noise_with_gaps_falls_as_the_root_of_tau():
    t_s, kept = np.arange(20000) * 7200.0, np.random.default_rng(1).random(20000) > 0.1
    _, tdev_ns = stability.tdev(t_s[kept], noise(n=20000)[kept])
    assert tdev_ns[:5] == pytest.approx(2 ** (-np.arange(5) / 2), rel=0.1)


def test_the_periodogram_equals_scipys_on_uneven_epochs():
    kept = np.random.default_rng(2).random(360) > 0.3
    t_s, x = (T_S + 600 * noise(3))[kept], (noise() + np.sin(2 * np.pi * DAYS))[kept]
    amplitude_ns = periodic.periodogram(t_s, x)
    per_day = np.arange(1, len(amplitude_ns) + 1) / 40
    power = signal.lombscargle((t_s - t_s[0]) / 86400, x - x.mean(), 2 * np.pi * per_day)
    assert amplitude_ns == pytest.approx(2 * np.sqrt(power / len(x)))
    assert per_day[amplitude_ns.argmax()] == 1


@pytest.mark.parametrize("values", [noise(), noise(n=30) ** 2, np.sin(DAYS), noise(n=60) ** 3])
def test_the_normality_test_equals_scipys(values):
    assert distribution.normality(values).p == pytest.approx(stats.normaltest(values).pvalue, rel=1e-6, abs=0)


def test_the_fit_finds_the_planted_wave_within_its_uncertainty():
    signal_ns = 0.3 * (DAYS / 30) ** 6 + 0.2 * np.sin(2 * np.pi * DAYS + 1) + 0.1 * np.cos(4 * np.pi * DAYS)
    fits = [periodic.fit_periodic(T_S, signal_ns + 0.3 * noise(seed), np.ones(360, bool)) for seed in range(200)]
    amplitudes_ns = [fit.daily_ns for fit in fits]
    assert np.mean(amplitudes_ns) == pytest.approx(0.2, abs=0.006)
    assert np.mean([fit.u_daily_ns for fit in fits]) == pytest.approx(np.std(amplitudes_ns), rel=0.15)
    assert np.mean([fit.fit.periodic_ns[2] for fit in fits]) == pytest.approx(0.1, abs=0.006)


def test_one_track_a_day_gives_no_daily_amplitude():
    assert periodic.fit_periodic(T_S[::12], noise(n=30), np.ones(30, bool)) is None


@pytest.mark.parametrize("rho", [0, 0.8])
def test_the_corrected_eps_is_that_of_an_autoregressive_mean(rho):
    series = [signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise(seed)) for seed in range(200)]
    expected_ns = np.sqrt((1 + rho) / (1 - rho) / 360)
    assert np.median([stability.corrected_eps(T_S, x) for x in series]) == pytest.approx(expected_ns, rel=0.1)
