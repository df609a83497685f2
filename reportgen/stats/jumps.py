"""Sudden jumps in the difference of two clocks, which is smooth but may run at any rate."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.records.results import Reading
from reportgen.stats.noise import daily_wave, white_noise_ns
from reportgen.stats.robust import median, robust_std

# The median of three tracks is not moved by one bad one, and is still close in time.
_TRACKS_AT_AN_EDGE = 3
_DAYS_FOR_THE_RATE = 4
_DAYS_FOR_THE_WAVE = 6
# Tracks have heavy tails, and a break that is none costs only an interpolation.
_BREAK_SIGMAS = 6.0
_UNKNOWN_ROAM_NS = 1e6

End = Literal["first", "last"]


@dataclass(frozen=True)
class Jump:
    size_ns: float
    u_ns: float


def reading(t_s: Array, y_ns: Array, end: End) -> Reading:
    """Where a series stands at one end, without its daily wave."""
    return _reading(t_s, _without_wave(t_s, y_ns, around_s=t_s[0 if end == "first" else -1]), end)


def _without_wave(t_s: Array, y_ns: Array, around_s: float) -> Array:
    """The series without its daily wave in the days around an instant. A wave can move it 1 ns in three tracks."""
    near = np.abs(t_s - around_s) <= _DAYS_FOR_THE_WAVE * DAY_S
    if near.sum() < 2:
        return y_ns
    wave_ns = np.zeros(len(t_s))
    at_no_rate_ns = np.concatenate([[0], np.cumsum(surprises_ns(t_s[near], y_ns[near]))])
    wave_ns[near], _ = daily_wave(t_s[near], at_no_rate_ns)
    return y_ns - wave_ns


def _reading(t_s: Array, y_ns: Array, end: End) -> Reading:
    """The level at one end, and the rate, which is the median change over one day within the four days there.

    Fewer than six tracks give no rate, and so have a `roam_ns` that is vast.
    """
    if end == "first":
        t_s, y_ns = t_s[::-1], y_ns[::-1]
    days = (t_s - t_s[-1]) / DAY_S
    n = max(int((np.abs(days) <= _DAYS_FOR_THE_RATE).sum()), 12)
    days, y_ns, edge = days[-n:], y_ns[-n:], slice(-_TRACKS_AT_AN_EDGE, None)
    rate, roam_ns = 0.0, _UNKNOWN_ROAM_NS
    if len(days) >= 6:
        lag = min(max(int((np.abs(days) < 0.999).sum()), 1), len(days) // 2)
        spans, changes_ns = days[lag:] - days[:-lag], y_ns[lag:] - y_ns[:-lag]
        rate = median(changes_ns / spans)
        roam_ns = robust_std((changes_ns - rate * spans) / np.sqrt(np.abs(spans)))
    middle = median(days[edge])
    level_ns = median(y_ns[edge] - rate * (days[edge] - middle))
    # The median of three scatters 1.16 times as much as their mean, and the wander of a few hours adds a quarter.
    u_ns = 1.25 * white_noise_ns(y_ns) * min(1.16 / math.sqrt(len(days[edge])), 1)
    return Reading(float(t_s[-1]) + middle * DAY_S, level_ns, u_ns, rate, roam_ns)


def jump_between(before: Reading, after: Reading) -> Jump:
    """after − before − rate × Δt, at the rate of the steadier side.

    u² = u_before² + u_after² + roam² × Δt × (1 + Δt/4), with Δt in days: a random walk, and a rate from four days.
    """
    steadier = min(before, after, key=lambda side: side.roam_ns)
    days = (after.t_s - before.t_s) / DAY_S
    roam_ns2 = steadier.roam_ns**2 * abs(days) * (1 + abs(days) / _DAYS_FOR_THE_RATE)
    # A side of a few tracks cannot tell its own noise.
    u_ns = [max(side.u_ns, steadier.u_ns) for side in (before, after)]
    return Jump(after.ns - before.ns - steadier.ns_per_day * days, math.sqrt(u_ns[0] ** 2 + u_ns[1] ** 2 + roam_ns2))


def jump_at(t_s: Array, y_ns: Array, track: int) -> Jump:
    """The jump between this track and the one before."""
    y_ns = _without_wave(t_s, y_ns, around_s=t_s[track])
    return jump_between(_reading(t_s[:track], y_ns[:track], "last"), _reading(t_s[track:], y_ns[track:], "first"))


def jump_within(t_s: Array, y_ns: Array, from_s: float, to_s: float) -> Jump | None:
    """The jump at the most abrupt change between two instants. None if the series does not reach across them."""
    first, last = max(int(np.searchsorted(t_s, from_s, "right")), 1), int(np.searchsorted(t_s, to_s))
    tracks = np.arange(first, min(max(last, first) + 1, len(t_s)))
    if not len(tracks) or t_s[0] >= to_s or t_s[-1] <= from_s:
        return None
    # A bad track is as abrupt as a jump, and so is the way back from it.
    most_abrupt = tracks[np.argsort(-np.abs(surprises_ns(t_s, y_ns)[tracks - 1]))[:3]]
    return max((jump_at(t_s, y_ns, track) for track in most_abrupt.tolist()), key=lambda jump: abs(jump.size_ns))


def surprises_ns(t_s: Array, y_ns: Array) -> Array:
    """Each change between neighbours, without what the usual rate accounts for."""
    changes_ns, gaps_s = np.diff(y_ns), np.diff(t_s)
    return np.asarray(changes_ns - median(changes_ns / gaps_s) * gaps_s)


def breaks(t_s: Array, y_ns: Array, least_ns: float) -> Array:
    """For each track but the first, whether it lies far from the one before: at a bad track, or at a jump."""
    if len(t_s) < 6:
        return np.zeros(max(len(t_s) - 1, 0), bool)
    off_ns = surprises_ns(t_s, y_ns)
    return np.asarray(np.abs(off_ns) > max(_BREAK_SIGMAS * robust_std(off_ns), least_ns))
