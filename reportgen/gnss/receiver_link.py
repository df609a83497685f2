"""A GNSS link from two laboratories' CGGTTS tracks, all in view or in common view."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import listing
from reportgen.gnss.receivers import ENOUGH_TRACKS, Laboratory, Signal, View, track_keys
from reportgen.stats.interpolation import sample

# The schedule's tracks are 16 minutes apart, and 28 once a day.
_LONGEST_GAP_S = 1800


class Means(NamedTuple):
    """A value for each start of a track, with its epoch and its number of satellites."""

    start_s: Array
    t_s: Array
    ns: Array
    n: Array


@dataclass(frozen=True)
class ReceiverLink:
    """UTC(A) − UTC(B), with the number of each side's satellites in each value. `method` says how it was made."""

    t_s: Array
    ns: Array
    n_a: Array
    n_b: Array
    signal: Signal
    other_signals: list[Signal]
    views: tuple[View, View]
    method: str


def link(a: Laboratory, b: Laboratory) -> ReceiverLink:
    options = a.options
    signal, *others = _shared_signals(a, b, options.code)
    views = a.view(signal), b.view(signal)
    sides = [view.tracks for view in views]
    method = (
        f"{signal}, {'common view' if options.common_view else 'all in view'} above {options.elevation_mask_deg:g}°"
    )
    if not signal.is_ionosphere_free and a.rules.screens_cggtts:
        if options.measured_ionosphere and all(map(_measures_ionosphere, sides)):
            sides, method = list(map(_with_measured_ionosphere, sides)), f"{method}, with the measured ionosphere"
        else:
            method += ", resting on the broadcast model of the ionosphere"
    t_s, ns, n_a, n_b = (_common_view if options.common_view else _all_in_view)(*sides)
    if not len(t_s):
        spans = (f"{lab.name} has MJD {_days(view.tracks)}" for lab, view in zip((a, b), views, strict=True))
        remedy = "Give files of the same days" + (", or use all in view." if options.common_view else ".")
        raise InputError(f"{a.name} and {b.name} have no track of {signal} in common: {listing(spans)}. {remedy}")
    return ReceiverLink(t_s, ns, n_a, n_b, signal, others, views, method)


def _measures_ionosphere(tracks: Array) -> bool:
    return bool(np.isfinite(tracks["ionosphere_ns"]).mean() >= ENOUGH_TRACKS)


def _with_measured_ionosphere(tracks: Array) -> Array:
    """REFSYS + MDIO − MSIO. The few tracks without MSIO are left out, since the model has an offset of its own."""
    measured = tracks.compress(np.isfinite(tracks["ionosphere_ns"]))
    measured["refsys_ns"] += measured["ionosphere_ns"]
    return measured


def _days(tracks: Array) -> str:
    first, last = tracks["start_s"][[0, -1]] // DAY_S
    return f"{first}" if first == last else f"{first} to {last}"


def _shared_signals(a: Laboratory, b: Laboratory, code: str | None) -> list[Signal]:
    """The signals that both laboratories have, the best first."""
    shared = [signal for signal in a.by_signal if signal in b.by_signal and (not code or signal.is_called(code))]
    if not shared:
        has = "; ".join(f"{lab.name} has {listing(sorted(lab.by_signal), 12)}" for lab in (a, b))
        lack = f"do not both have the code {code}" if code else "have no code of one system in common"
        raise InputError(f"{a.name} and {b.name} {lack}: {has}. A link needs the same code on both sides.")
    days = {signal: np.intersect1d(*(lab.starts_s[signal] // DAY_S for lab in (a, b))) for signal in shared}
    n_tracks = {s: min(int(np.isin(lab.starts_s[s] // DAY_S, days[s]).sum()) for lab in (a, b)) for s in shared}
    return sorted(shared, key=lambda signal: (n_tracks[signal] < ENOUGH_TRACKS * max(n_tracks.values()), signal.rank))


def _means(tracks: Array, values_ns: Array, weights: Array) -> Means:
    """The epoch of a track is STTIME + TRKL/2."""
    start_s, epoch, n = np.unique(tracks["start_s"], return_inverse=True, return_counts=True)
    total = np.bincount(epoch, weights)
    middle_s = np.bincount(epoch, weights * tracks["length_s"] / 2) / total
    return Means(start_s, start_s + middle_s.round(3), np.bincount(epoch, weights * values_ns) / total, n)


def _all_in_view(a: Array, b: Array) -> tuple[Array, Array, Array, Array]:
    """Each side's mean of REFSYS over its satellites, weighted by sin² of the elevation, and then their difference.

    Tracks are paired by STTIME. If the receivers keep different schedules, B is interpolated to A's epochs.
    """
    of_a, of_b = (_means(side, side["refsys_ns"], _weights(side["elevation_deg"])) for side in (a, b))
    _, in_a, in_b = np.intersect1d(of_a.start_s, of_b.start_s, assume_unique=True, return_indices=True)
    sampling = sample(of_b.t_s, of_a.t_s, _LONGEST_GAP_S) if len(b) else None
    if sampling and 2 * len(in_a) < sampling.valid.sum():
        valid = sampling.valid
        return of_a.t_s[valid], (of_a.ns - sampling.of(of_b.ns))[valid], of_a.n[valid], of_b.n[sampling.lower[valid]]
    return (of_a.t_s[in_a] + of_b.t_s[in_b]) / 2, of_a.ns[in_a] - of_b.ns[in_b], of_a.n[in_a], of_b.n[in_b]


def _weights(elevation_deg: Array) -> Array:
    # A receiver's own mean may give an elevation of zero.
    return np.asarray(np.sin(np.radians(np.clip(elevation_deg.astype(float), 0.1, 90))) ** 2)


def _common_view(a: Array, b: Array) -> tuple[Array, Array, Array, Array]:
    """The plain mean of the differences, over the satellites that both sides tracked from the same STTIME."""
    _, in_a, in_b = np.intersect1d(track_keys(a), track_keys(b), assume_unique=True, return_indices=True)
    means = _means(a[in_a], a["refsys_ns"][in_a] - b["refsys_ns"][in_b], np.ones(len(in_a)))
    return means.t_s, means.ns, means.n, means.n
