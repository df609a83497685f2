"""The noise of a series of time differences: white noise, wander, and a daily wave whose size changes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.stats.periodic import daily_terms, least_squares
from reportgen.stats.robust import LEAST_STD_NS, median, robust_std

# A level has to hold for this many tracks, or half as many at either end of a series. Anything shorter is spikes.
SHORTEST_LEVEL = 6
# Wander is taken to be flicker noise between these two times, which take in all that a month can show.
_FASTEST_DAYS, _SLOWEST_DAYS = 0.1, 100.0
_LOG_OF_THE_RANGE = math.log1p(_SLOWEST_DAYS / _FASTEST_DAYS)
# With that correlation, the means of two days in a row differ with this share of the wander's variance.
_DAY_TO_DAY_SHARE = 0.3
# A few days of data can be quiet by chance, and no two-way link is steadier than this for long.
LEAST_WANDER_NS = 0.05
# The daily wave follows the weather: its size changes by about a third within ten days.
_WAVE_CHANGE, _WAVE_MEMORY_DAYS = 0.3, 10.0
# Its phase changes too, so that one day's wave may be off the month's by half of its amplitude. A wave whose phase
# wanders seems small over a month, and real ones have about 0.7 ns (Rieck and others, PTTI 2017).
_WAVE_OF_A_DAY, _USUAL_WAVE_NS = 0.5, 0.7
# The wave cancels in a mean over a day. It counts in full up to the first of these spans, and not from the second.
_PART_OF_A_DAY = (0.75, 1.25)
_SPIKE_SIGMAS = 4.5


@dataclass(frozen=True)
class Noise:
    """Standard deviations of the white noise and of the wander, and the amplitude of the daily wave."""

    white_ns: float
    wander_ns: float
    wave_ns: float = 0.0

    def covariance_ns2(self, t_s: Array, counts: Array, width_s: float) -> Array:
        """The covariance of means of `counts` tracks each, over `width_s` around `t_s`, without the steady wave.

        Two values τ apart share wander² × (1 − ln(1 + τ/0.1 d) / ln(1 + 100 d/0.1 d)). So the variance of their
        difference grows with the logarithm of τ, as that of flicker noise does.
        """
        # Two tracks within one mean are a third of its width apart on average.
        lag_days = np.maximum(np.abs(t_s[:, None] - t_s), width_s / 3) / DAY_S
        flicker = 1 - np.log1p(np.minimum(lag_days, _SLOWEST_DAYS) / _FASTEST_DAYS) / _LOG_OF_THE_RANGE
        turn = np.exp(2j * np.pi * t_s / DAY_S)
        wave = np.outer(turn, turn.conj()).real * np.exp(-lag_days / _WAVE_MEMORY_DAYS)
        changing_ns = _WAVE_CHANGE * self.wave_ns * np.sinc(width_s / DAY_S)
        # A tenth of the wander is faster than the model, and keeps the matrix well away from singular.
        own_ns2 = self.white_ns**2 / counts + self.wander_ns**2 / 100
        return np.asarray(self.wander_ns**2 * flicker + changing_ns**2 / 2 * wave + np.diag(own_ns2))

    def u_mean_ns(self, t_s: Array) -> float:
        """How far the mean of the n tracks at these epochs lies from the long-term level (1σ).

        u² = white²/n + wander² × the mean correlation within the span, which is that at a lag of 0.22 × the span.
        """
        n, days = len(t_s), float(t_s[-1] - t_s[0]) / DAY_S
        lost = math.log1p(0.22 * days / _FASTEST_DAYS) / _LOG_OF_THE_RANGE
        return math.sqrt(self.white_ns**2 / n + self.wander_ns**2 * max(1 - lost, 0.2))

    def u_wave_ns(self, days: float) -> float:
        """What a wave that has changed its size and phase may leave in a mean over so short a time (1σ)."""
        return _WAVE_OF_A_DAY * max(self.wave_ns, _USUAL_WAVE_NS) * float(np.interp(days, _PART_OF_A_DAY, (1, 0)))

    def u_edge_ns(self, n: int) -> float:
        """The uncertainty of the mean of n tracks in a row, as one side of a step: white noise and a day's wander."""
        return math.sqrt(self.white_ns**2 / n + _DAY_TO_DAY_SHARE * 2 / 3 * self.wander_ns**2)


@dataclass(frozen=True)
class Cleaned:
    """A series without its spikes and its steady daily wave. `kept` says which of the original tracks are left."""

    t_s: Array
    ns: Array
    kept: Array
    wave_ns: float


def clean(t_s: Array, y_ns: Array) -> Cleaned:
    """The series without its spikes and its daily wave. Steps and drift stay as they are."""
    wave_ns, amplitude_ns = daily_wave(t_s, y_ns)
    y_ns = y_ns - wave_ns
    off_ns = y_ns - _running_median(y_ns)
    kept = np.abs(off_ns) <= _SPIKE_SIGMAS * max(robust_std(off_ns), white_noise_ns(y_ns))
    return Cleaned(t_s[kept], y_ns[kept], kept, amplitude_ns)


def estimate_noise(series: Cleaned, explained_ns: Array | float = 0.0, usual_wander_ns: float = 0.0) -> Noise:
    """The noise of a series, after taking out what is `explained_ns` by steps and drift.

    wander² = (s² − 2 white²/n) / 0.3, where s is the robust scatter of the mean of a day's n tracks minus that of the
    day before. A month has only 30 such differences, so a series that seems quieter than is usual in its network is
    taken to be halfway to that.
    """
    y_ns = series.ns - explained_ns
    white_ns = white_noise_ns(y_ns)
    _, differences_ns, n_a_day = day_to_day(series.t_s, y_ns)
    if len(differences_ns) < 2 * n_a_day:
        return Noise(white_ns, max(usual_wander_ns, white_ns, LEAST_WANDER_NS), series.wave_ns)
    own_ns2 = max(robust_std(differences_ns) ** 2 - 2 * white_ns**2 / n_a_day, 0) / _DAY_TO_DAY_SHARE
    wander_ns2 = max(own_ns2, (own_ns2 + usual_wander_ns**2) / 2, LEAST_WANDER_NS**2)
    return Noise(white_ns, math.sqrt(wander_ns2), series.wave_ns)


def white_noise_ns(y_ns: Array) -> float:
    """The standard deviation of the changes between neighbours, over √2. Wild ones are left out; heavy tails count."""
    if len(y_ns) < 3:
        return LEAST_STD_NS
    changes_ns = np.diff(y_ns)
    changes_ns -= median(changes_ns)
    usual_ns = changes_ns[np.abs(changes_ns) <= _SPIKE_SIGMAS * robust_std(changes_ns)]
    return max(math.sqrt(usual_ns @ usual_ns / len(usual_ns) / 2), LEAST_STD_NS)


def daily_wave(t_s: Array, y_ns: Array) -> tuple[Array, float]:
    """The wave and its amplitude. It is fitted to the changes between neighbours, where a step is one outlier."""
    hours_seen = len(np.unique(t_s % DAY_S // 3600))
    if len(y_ns) < 2 * SHORTEST_LEVEL or t_s[-1] - t_s[0] < 1.5 * DAY_S or hours_seen < 5:
        return np.zeros(len(y_ns)), 0.0
    terms, changes_ns = daily_terms(t_s), np.diff(y_ns)
    usable = np.abs(changes_ns - median(changes_ns)) <= _SPIKE_SIGMAS * robust_std(changes_ns)
    coefficients_ns, _ = least_squares(np.diff(terms, axis=0)[usable], changes_ns[usable])
    wave_ns = terms @ coefficients_ns
    return wave_ns - wave_ns.mean(), math.sqrt(2) * float(wave_ns.std())


def _running_median(y_ns: Array) -> Array:
    half, end = SHORTEST_LEVEL - 1, SHORTEST_LEVEL // 2
    running_ns = np.full(len(y_ns), median(y_ns))
    if len(y_ns) > 2 * half:
        running_ns[half:-half] = np.sort(sliding_window_view(y_ns, 2 * half + 1), axis=1)[:, half]
        for place in range(half):
            width = 2 * max(place, end - 1) + 1
            running_ns[place], running_ns[-1 - place] = median(y_ns[:width]), median(y_ns[-width:])
    return running_ns


def day_to_day(t_s: Array, y_ns: Array) -> tuple[Array, Array, float]:
    """(tracks, at each the mean of the day from there on minus that of the day before, tracks in a usual day)."""
    here = np.arange(len(t_s))
    # A minute short of a day, so that a track and the same one of the next day never share a mean.
    first, after = np.searchsorted(t_s, t_s - DAY_S - 60), np.searchsorted(t_s, t_s + DAY_S - 60)
    n_a_day = median(after - here)
    full = np.minimum(here - first, after - here) > 0.6 * n_a_day
    first, here, after = first[full], here[full], after[full]
    sums = np.concatenate([[0], np.cumsum(y_ns - median(y_ns))])
    return here, (sums[after] - sums[here]) / (after - here) - (sums[here] - sums[first]) / (here - first), n_a_day
