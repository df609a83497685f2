"""Each leg against the GNSS link of the same two clocks. The clocks cancel, and both links' own errors are left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.names import LinkId
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration.bridging import usual_wander_ns
from reportgen.calibration.legs import Leg
from reportgen.diagnosis.moves import Examined
from reportgen.gnss.series import GnssSeries
from reportgen.stats.changes import Bins, Change, Model, search
from reportgen.stats.interpolation import sample
from reportgen.stats.jumps import breaks
from reportgen.stats.noise import SHORTEST_LEVEL, Cleaned, Noise, clean
from reportgen.stats.robust import median
from reportgen.stats.signs import sign_test

# A GNSS link is calibrated to a few nanoseconds, and the paper gives it 5 ns.
_LARGEST_GNSS_ERROR_NS = 15.0


@dataclass(frozen=True)
class TwMinusGnss:
    """At the leg's tracks that have a GNSS value, from the side of the leg's laboratory.

    `tw_ns` is without the leg's own steps and drifts, which the network has shown already. `moved_ns` is those.
    """

    leg: Leg
    gnss: GnssSeries
    t_s: Array
    tw_ns: Array
    moved_ns: Array
    gnss_ns: Array
    limits: Thresholds

    @property
    def ns(self) -> Array:
        """As measured, with all steps and drifts."""
        return np.asarray(self.tw_ns + self.moved_ns - self.gnss_ns)

    @property
    def sound_ns(self) -> Array:
        """The same without its spikes."""
        return np.asarray(self.ns[self.series.kept])

    @cached_property
    def runs_against(self) -> bool:
        return self.gnss.could_be_reversed and sign_test(self.t_s, self.tw_ns, self.gnss_ns) == "reversed"

    @cached_property
    def is_reversed(self) -> bool:
        """A station's drift can run against quiet clocks too, but it cannot turn their whole offset round."""
        with_ns, against_ns = (abs(median(self.tw_ns + sign * self.gnss_ns)) for sign in (-1, 1))
        return self.runs_against and with_ns > max(_LARGEST_GNSS_ERROR_NS, 3 * against_ns)

    @cached_property
    def series(self) -> Cleaned:
        return clean(self.t_s, self.tw_ns - self.gnss_ns)

    @cached_property
    def _searched(self) -> tuple[list[Change], Noise]:
        return search(self.series, self.limits.step_ns, self.limits.significance, usual_wander_ns(self.series.ns))

    @property
    def changes(self) -> list[Change]:
        return self._searched[0]

    @property
    def noise(self) -> Noise:
        return self._searched[1]

    def measure(self, change: Change) -> Change:
        """A change that was seen elsewhere, with the size that it has here."""
        same = next((own for own in self.changes if own.overlaps(change, self.limits.max_gap_s)), None)
        if same and change.kind == "step":
            return same
        others = [own for own in self.changes if own is not same]
        return Model(Bins(self.series.t_s, self.series.ns), self.noise).fit([*others, change])[-1]

    def is_sudden(self, step: Change) -> bool:
        """Whether the step stands even beside a drift over the whole period, which can pass for one in noise."""
        drift = Change("drift", float(self.t_s[0]), float(self.t_s[-1]))
        others = [own for own in self.changes if own != step and own.kind == "step"]
        fitted = Model(Bins(self.series.t_s, self.series.ns), self.noise).fit([*others, drift, step])[-1]
        return fitted.sigmas >= self.limits.significance


def compare_legs(
    legs: Sequence[Leg], examined: Examined, gnss: Mapping[str, GnssSeries], method: Method
) -> dict[LinkId, TwMinusGnss]:
    """By id, for the legs that a GNSS link covers. One within a chain needs the series of both its laboratories."""
    found, limits = {}, method.thresholds
    for leg in legs:
        ends = [(lab, sign) for lab, sign in zip(leg.labs, (1, -1), strict=True) if lab != method.pivot]
        if not ends or any(lab not in gnss for lab, _ in ends):
            continue
        link = examined.links[leg.link.id]
        gnss_ns = sum((sign * _at(gnss[lab], link.t_s, limits) for lab, sign in ends), np.zeros(len(link.t_s)))
        if (both := ~np.isnan(gnss_ns)).sum() >= max(limits.min_closures, 2 * SHORTEST_LEVEL):
            t_s = link.t_s[both]
            tw_ns, moved_ns = leg.sign * link.ns[both], leg.sign * examined.moved_ns(link.id, t_s)
            found[link.id] = TwMinusGnss(leg, gnss[leg.labs[0]], t_s, tw_ns, moved_ns, gnss_ns[both], limits)
    return found


def _at(series: GnssSeries, epochs_s: Array, limits: Thresholds) -> Array:
    """Never across a jump, which would make two steps of one."""
    where = sample(series.t_s, epochs_s, limits.max_gap_s)
    run = np.concatenate([[0], np.cumsum(breaks(series.t_s, series.ns, limits.step_ns))])
    return np.where(where.valid & (run[where.lower] == run[where.upper]), where.of(series.ns), np.nan)
