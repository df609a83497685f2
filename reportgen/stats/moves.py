"""Moves of a series, which are steps and drifts, each measured against the series' own wander.

A move of a known shape s has the size sᵀC⁻¹y / sᵀC⁻¹s and the uncertainty 1/√(sᵀC⁻¹s), where C is the covariance of
the noise (generalised least squares). Wander makes distant tracks count for less than near ones, so this one formula
serves for a step between two tracks, a step across an outage, and a drift over the whole month.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.stats.noise import SHORTEST_LEVEL, Cleaned, Noise, day_to_day, estimate_noise
from reportgen.stats.robust import robust_std

# Tracks are averaged in this many bins, of eight hours in a month, to keep C small.
_BINS = 90
# A drift may begin and end at any sixteenth of the series. These are (first, last) sixteenths.
_RAMPS = np.array([(a, b) for a in range(16) for b in range(a + 1, 17) if b - a in (1, 2, 4, 8) or b == 16]) / 16
# A step's interval takes in every place whose χ² is within this of the best.
_INTERVAL_CHI2 = 12.0
# A drift has a length to fit as well, and is preferred to a step only if it gains this much in χ².
_DRIFT_CHI2 = 6.0
_MOST_MOVES = 12


@dataclass(frozen=True)
class Move:
    """A step somewhere between `from_s` and `to_s`, most likely at `at_s`; or a drift from the one to the other."""

    kind: Literal["step", "drift"]
    from_s: float
    to_s: float
    at_s: float = 0.0
    size_ns: float = 0.0
    u_ns: float = 0.0

    @property
    def sigmas(self) -> float:
        return abs(self.size_ns) / self.u_ns

    def shape(self, t_s: Array) -> Array:
        """0 before the move and 1 after it."""
        if self.kind == "step":
            return np.asarray(t_s > self.at_s, float)
        return np.asarray(np.clip((t_s - self.from_s) / (self.to_s - self.from_s), 0, 1))

    def overlaps(self, other: "Move", slack_s: float) -> bool:
        return self.kind == other.kind and max(self.from_s, other.from_s) <= min(self.to_s, other.to_s) + slack_s


def search(series: Cleaned, least_ns: float, sigmas: float, usual_wander_ns: float = 0) -> tuple[list[Move], "Model"]:
    """The moves of at least `least_ns` and `sigmas`, and the model with the noise that is left beside them.

    The likeliest move is added until one fails. Each is tested against the noise without it, which it would
    otherwise raise in a short series.
    """
    bins = _Bins(series.t_s, series.ns)
    found: list[Move] = []
    model = Model(bins, estimate_noise(series, usual_wander_ns=usual_wander_ns))
    while len(found) < _MOST_MOVES:
        for proposed in _proposals(model, found, least_ns, sigmas):
            explained_ns = total_ns(model.fit([*found, *proposed]), series.t_s)
            trial_model = Model(bins, estimate_noise(series, explained_ns, usual_wander_ns))
            trial = trial_model.fit([*found, *proposed])
            if all(move.sigmas >= sigmas and abs(move.size_ns) >= least_ns for move in trial[len(found) :]):
                found, model = trial, trial_model
                break
        else:
            break
    # An early pick can turn out needless once later ones explain its part.
    while needless := [move for move in found if move.sigmas < sigmas or abs(move.size_ns) < least_ns]:
        weakest = min(needless, key=lambda move: move.sigmas)
        found = model.fit([move for move in found if move is not weakest])
    return sorted(found, key=lambda move: move.from_s), model


def _proposals(model: "Model", found: list[Move], least_ns: float, sigmas: float) -> Iterator[list[Move]]:
    """The likeliest move, and then a pair: a step that a later move undoes seems too small in a fit of one."""
    if candidate := model.likeliest(found, least_ns):
        yield [candidate]
    t_s = model.bins.t_s
    tracks, differences_ns, _ = day_to_day(t_s, model.bins.y_ns - total_ns(found, t_s))
    if len(tracks) and np.abs(differences_ns).max() >= max(least_ns, sigmas * robust_std(differences_ns)):
        step = model.step_near(int(tracks[np.abs(differences_ns).argmax()]), found)
        if partner := model.likeliest([*found, step], least_ns):
            yield [step, partner]


def total_ns(moves: Sequence[Move], t_s: Array) -> Array:
    """What the moves have added to a series by each epoch."""
    return sum((move.size_ns * move.shape(t_s) for move in moves), np.zeros(len(t_s)))


def one_drift(moves: Sequence[Move]) -> Move | None:
    """The drifts among these as one. A drift that bends is fitted in several pieces."""
    drifts = [move for move in moves if move.kind == "drift"]
    if not drifts:
        return None
    from_s, to_s = min(drift.from_s for drift in drifts), max(drift.to_s for drift in drifts)
    size_ns, u_ns = sum(drift.size_ns for drift in drifts), min(drift.u_ns for drift in drifts)
    return Move("drift", from_s, to_s, size_ns=size_ns, u_ns=u_ns)


class _Bins:
    """A series, and its means over equal spans of time."""

    def __init__(self, t_s: Array, y_ns: Array) -> None:
        self.t_s, self.y_ns = t_s, y_ns - y_ns[0]
        self.width_s = float(t_s[-1] - t_s[0] + 1) / _BINS
        self.firsts = np.flatnonzero(np.diff((t_s - t_s[0]) // self.width_s, prepend=-1))
        self.counts = np.diff(self.firsts, append=len(t_s))
        self.mean_t_s, self.mean_ns = self.means(t_s), self.means(self.y_ns)

    def means(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self.firsts) / self.counts)


@dataclass(frozen=True)
class Model:
    """A series as a constant, some moves, and this noise."""

    bins: _Bins
    noise: Noise

    @cached_property
    def _weights(self) -> Array:
        return np.linalg.inv(self.noise.covariance_ns2(self.bins.mean_t_s, self.bins.counts, self.bins.width_s))

    def _design(self, moves: Sequence[Move]) -> Array:
        shapes = [self.bins.means(move.shape(self.bins.t_s)) for move in moves]
        return np.column_stack([np.ones(len(self.bins.counts)), *shapes])

    def fit(self, moves: Sequence[Move]) -> list[Move]:
        """These moves with their sizes, fitted together. One that the series cannot show has a vast uncertainty."""
        design = self._design(moves)
        weighted = design.T @ self._weights
        normal = weighted @ design
        covariance = np.linalg.inv(normal + 1e-12 * normal[0, 0] * np.eye(len(normal)))
        sizes_ns, u_ns = covariance @ weighted @ self.bins.mean_ns, np.sqrt(np.abs(np.diag(covariance)))
        return [
            replace(move, size_ns=float(size), u_ns=math.hypot(u, self._u_of_the_wave_ns(move)))
            for move, size, u in zip(moves, sizes_ns[1:], u_ns[1:], strict=True)
        ]

    def measure(self, move: Move, own_moves: Sequence[Move], slack_s: float) -> Move:
        """A move that was seen elsewhere, with its size in this series. A step that is here too keeps its place."""
        same = next((own for own in own_moves if own.overlaps(move, slack_s)), None)
        if same and move.kind == "step":
            return same
        return self.fit([*(own for own in own_moves if own is not same), move])[-1]

    def _u_of_the_wave_ns(self, move: Move) -> float:
        """With less than a day of tracks on one side of a step, today's daily wave is not known, and stays in it."""
        if move.kind == "drift":
            return 0.0
        shorter_s = min(move.at_s - self.bins.t_s[0], self.bins.t_s[-1] - move.at_s)
        return self.noise.u_wave_ns(days=float(shorter_s) / DAY_S)

    def likeliest(self, known: Sequence[Move], least_ns: float) -> Move | None:
        """The further step or drift that would explain most, if one is near `least_ns` or above."""
        bins, n = self.bins, len(self.bins.counts)
        ramps_s = bins.t_s[0] + _RAMPS * (bins.t_s[-1] - bins.t_s[0])
        ramps = np.clip((bins.mean_t_s[:, None] - ramps_s[:, 0]) / (ramps_s[:, 1] - ramps_s[:, 0]), 0, 1)
        shapes = np.hstack([np.tri(n, n, 0)[:, 1:], ramps])
        design = self._design(known)
        weighted = self._weights @ design
        unexplained = self._weights - weighted @ np.linalg.pinv(design.T @ weighted) @ weighted.T
        projected = unexplained @ shapes
        information = np.einsum("ij,ij->j", shapes, projected)
        possible = information > 1e-6 * weighted[:, 0].sum()
        sizes_ns = np.where(possible, bins.mean_ns @ projected / np.where(possible, information, 1), 0)
        # A step in the middle of a bin seems smaller than it is, until it has been placed between two tracks.
        chi2 = np.where(np.abs(sizes_ns) >= 0.7 * least_ns, sizes_ns**2 * information, 0)
        if chi2.max() < 9:
            return None
        best_step, best = int(chi2[: max(n - 1, 1)].argmax()), int(chi2.argmax())
        candidates = [self.step_near(int(bins.firsts[best_step + 1]), known)] if n > 1 and chi2[best_step] else []
        if best >= n - 1:
            candidates.append(Move("drift", *ramps_s[best - (n - 1)].tolist()))
        return max(candidates, key=lambda c: self.fit([*known, c])[-1].sigmas ** 2 - _DRIFT_CHI2 * (c.kind == "drift"))

    def step_near(self, track: int, known: Sequence[Move]) -> Move:
        """The place between two tracks at which two plain levels fit the tracks around `track` best."""
        reach = max(2 * int(self.bins.counts.max()), 2 * SHORTEST_LEVEL)
        near = slice(max(track - reach, 0), track + reach)
        t_s = self.bins.t_s[near]
        y_ns = self.bins.y_ns[near] - total_ns(known, t_s)
        n_before = np.arange(1, len(y_ns))
        gain_ns2 = np.cumsum(y_ns - y_ns.mean())[:-1] ** 2 * len(y_ns) / (n_before * (len(y_ns) - n_before))
        variance_ns2 = self.noise.white_ns**2 + self.noise.wander_ns**2 / 4
        likely = np.flatnonzero(gain_ns2 >= gain_ns2.max() - _INTERVAL_CHI2 * variance_ns2)
        best = int(gain_ns2.argmax())
        return Move("step", float(t_s[likely[0]]), float(t_s[likely[-1] + 1]), float(t_s[best : best + 2].mean()))
