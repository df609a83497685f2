"""Each link's own part, which the network's loops show, through all months.

A day's levels are known only but for the clocks. Those are fitted to how far each link is from where it joined the
network, by least absolute deviations, so that a link that has moved keeps all of it and its neighbours get none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.diagnosis.adjustment import incidence
from reportgen.history.parts import LEVEL_DAYS, Part
from reportgen.records.results import Days, Stated
from reportgen.stats.robust import median

# Residuals below this are noise, and are weighted alike.
_NOISE_NS = 0.2
_PASSES = 12
# A link that is known to be this far off is expected to stay so, which matters once the network loses its other loops.
_KNOWN_OFF_NS = 1.0


@dataclass(eq=False)
class LinkHistory:
    """Two stations' link through all months, over one channel after another. Its level is own + a − b.

    `channel_mjds` are the days on which its channels began, and `has_tracks` marks the days within its months' first
    and last tracks. `anchor_ns` is the present channel's level at an own part of zero. `terms` gives, by the last day
    of each month, the sign with which each leg entered its new CALR.
    """

    pair: LinkId
    own: Part
    a: Part
    b: Part
    has_tracks: Array
    li: int = -1
    last_mjd: int = 0
    anchor_ns: float | None = None
    channel_mjds: list[int] = field(default_factory=list)
    stated: list[Stated] = field(default_factory=list)
    terms: dict[int, dict["LinkHistory", int]] = field(default_factory=dict)

    @property
    def signs(self) -> dict[Part, int]:
        return {self.own: 1, self.a: 1, self.b: -1}

    def part_of(self, station: str) -> Part:
        return self.a if station == self.a.station else self.b

    def stated_on(self, mjd: int) -> Stated:
        """What its lines stated at the end of that day, or when they began."""
        return next((entry for entry in reversed(self.stated) if entry.mjd <= mjd), self.stated[0])

    def days_of(self, days: Days) -> slice:
        return slice(self.own.day(days.first_mjd), self.own.day(days.last_mjd) + 1)


@dataclass(eq=False)
class Channel:
    """One link's days of one month on one channel, without the steps that are known. `anchor_ns` is as in its link."""

    link: LinkHistory
    days: Array
    ns: Array
    anchor_ns: float | None

    def level_near_ns(self, day: int) -> float:
        return median(self.ns[np.argsort(np.abs(self.days - day))[:LEVEL_DAYS]])

    @property
    def last_own_ns(self) -> float:
        """The link's steady own part in the days before these."""
        before_ns = self.link.own.steady_ns[: self.days[0]]
        last_ns = before_ns[~np.isnan(before_ns)][-LEVEL_DAYS:]
        return median(last_ns) if len(last_ns) else 0.0


def add_own_parts(channels: Sequence[Channel], labs: Mapping[str, str]) -> None:
    """Enter a month's days in each link's own part. A new link or channel continues the part from its last level."""
    while True:
        anchored = [channel for channel in channels if channel.anchor_ns is not None]
        _enter(anchored, labs)
        waiting = [channel for channel in channels if channel.anchor_ns is None]
        if not waiting:
            return
        day = min(channel.days[0] for channel in waiting)
        _anchor([channel for channel in waiting if channel.days[0] < day + LEVEL_DAYS], anchored, day, labs)


def _enter(channels: Sequence[Channel], labs: Mapping[str, str]) -> None:
    if not channels:
        return
    first, last = min(channel.days[0] for channel in channels), max(channel.days[-1] for channel in channels)
    expected_ns = _expected_ns(channels)
    moved_ns = np.full((last + 1 - first, len(channels)), np.nan)
    for column, channel in enumerate(channels):
        moved_ns[channel.days - first, column] = channel.ns - channel.anchor_ns
    design = incidence([channel.link.pair.ends for channel in channels], labs)
    own_ns = moved_ns - _clocks_ns(moved_ns - expected_ns, design) @ design.T
    for column, channel in enumerate(channels):
        channel.link.own.steady_ns[channel.days] = own_ns[channel.days - first, column]


def _anchor(joining: Sequence[Channel], anchored: Sequence[Channel], day: int, labs: Mapping[str, str]) -> None:
    moved_ns = np.array([channel.level_near_ns(day) - (channel.anchor_ns or 0) for channel in anchored])
    design = incidence([channel.link.pair.ends for channel in anchored], labs)
    [clocks_ns] = _clocks_ns((moved_ns - _expected_ns(anchored))[None, :], design)
    for channel, row in zip(joining, incidence([channel.link.pair.ends for channel in joining], labs), strict=True):
        channel.anchor_ns = channel.level_near_ns(day) - float(row @ clocks_ns) - channel.last_own_ns


def _expected_ns(channels: Sequence[Channel]) -> Array:
    last_ns = np.array([channel.last_own_ns for channel in channels])
    return np.where(np.abs(last_ns) >= _KNOWN_OFF_NS, last_ns, 0)


def _clocks_ns(values_ns: Array, design: Array) -> Array:
    """A row of the laboratories' clocks for each row of the links' values, by iteratively reweighted least squares."""
    present, values_ns = ~np.isnan(values_ns), np.nan_to_num(values_ns)
    weights = present / _NOISE_NS
    # Only differences of clocks are measured, so a little weight draws them all to zero.
    ridge = 1e-6 * np.eye(design.shape[1])
    for _ in range(_PASSES):
        weighted = weights[:, None, :] * design.T
        clocks_ns = np.linalg.solve(weighted @ design + ridge, weighted @ values_ns[:, :, None])[:, :, 0]
        residuals_ns = np.abs(values_ns - clocks_ns @ design.T)
        if residuals_ns[present].max(initial=0) <= _NOISE_NS:
            break
        weights = present / np.maximum(residuals_ns, _NOISE_NS)
    return np.asarray(clocks_ns)
