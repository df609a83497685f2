"""Each leg against the GNSS link of the same two clocks. The clocks cancel, and both links' own errors are left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration.bridging import usual_wander_ns
from reportgen.calibration.legs import Leg
from reportgen.diagnosis.steady_network import SteadyNetwork
from reportgen.gnss.series import GnssSeries
from reportgen.records.results import MOST_BREAKS, RECENT_DAYS, GnssCheck
from reportgen.stats.interpolation import interpolated
from reportgen.stats.jumps import breaks
from reportgen.stats.moves import Model, Move, search, total_ns
from reportgen.stats.noise import SHORTEST_LEVEL, Cleaned, clean
from reportgen.stats.robust import median
from reportgen.stats.signs import sign_test

# A GNSS link is calibrated to a few nanoseconds, and the paper gives it 5 ns.
_LARGEST_GNSS_ERROR_NS = 15.0
# A shift at the limit has to be this many times the scatter of the daily means.
_SCATTERS_TO_SHOW = 2.0


@dataclass(frozen=True)
class TwMinusGnss:
    """A leg and its GNSS link, at the tracks that have both, from the side of the leg's laboratory.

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
        """TW − GNSS as it was measured, with all steps and drifts."""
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
        """Whether the series has the wrong sign. A drift can run against quiet clocks, but not turn their offset."""
        with_ns, against_ns = (abs(median(self.tw_ns + sign * self.gnss_ns)) for sign in (-1, 1))
        return self.runs_against and with_ns > max(_LARGEST_GNSS_ERROR_NS, 3 * against_ns)

    @cached_property
    def series(self) -> Cleaned:
        return clean(self.t_s, self.tw_ns - self.gnss_ns)

    @cached_property
    def _searched(self) -> tuple[list[Move], Model]:
        return search(self.series, self.limits.step_ns, self.limits.significance, usual_wander_ns(self.series.ns))

    @property
    def moves(self) -> list[Move]:
        return self._searched[0]

    @property
    def model(self) -> Model:
        return self._searched[1]

    @cached_property
    def scatter_ns(self) -> float:
        """How far the daily means stray, apart from what is there to be found: drift, and the two largest steps."""
        t_s = self.series.t_s
        steps = sorted((move for move in self.moves if move.kind == "step"), key=lambda step: -abs(step.size_ns))
        explained = [move for move in self.moves if move not in steps[MOST_BREAKS:]]
        days, day, n = np.unique(t_s // DAY_S, return_inverse=True, return_counts=True)
        means_ns = np.bincount(day, self.series.ns - total_ns(explained, t_s)) / n
        # A few days can lie on a line by chance.
        least_ns = self.model.noise.u_edge_ns(int(median(n)))
        if len(days) < 3:
            return least_ns
        off_ns = means_ns - np.polyval(np.polyfit(days - days[0], means_ns, 1), days - days[0])
        return max(float(off_ns.std(ddof=2)), least_ns)

    @cached_property
    def check(self) -> GnssCheck:
        """The comparison as the record holds it."""
        t_s, leg_t_s = self.series.t_s, self.leg.link.t_s
        is_small = _SCATTERS_TO_SHOW * self.scatter_ns <= self.limits.gnss_shift_ns
        return GnssCheck(
            source=self.gnss.source,
            n=len(t_s),
            mean_ns=rounded(self.sound_ns.mean()),
            u_ns=rounded(self.model.noise.u_mean_ns(t_s)),
            std_ns=rounded(self.sound_ns.std()),
            is_quiet=is_small and len(self.gnss.seams_s) <= MOST_BREAKS,
            seams_mjd=[rounded(seam_s / DAY_S, 5) for seam_s in self.gnss.seams_s],
            first_source=self.gnss.first_source,
            scatter_ns=rounded(self.scatter_ns),
            is_recent=bool(t_s[-1] > leg_t_s[-1] - RECENT_DAYS * DAY_S),
            missing_mjds=np.setdiff1d(leg_t_s // DAY_S, t_s // DAY_S).astype(int).tolist(),
        )

    @property
    def watches(self) -> bool:
        """Whether a fault of the leg's station would have shown."""
        return not self.check.shortfalls(len(self.leg.link.t_s))

    def measure(self, move: Move) -> Move:
        """A move that was seen elsewhere, with the size that it has here."""
        return self.model.measure(move, self.moves, self.limits.max_gap_s)

    def is_sudden(self, step: Move) -> bool:
        """Whether the step stands even beside a drift over the whole period, which can pass for one in noise."""
        drift = Move("drift", float(self.t_s[0]), float(self.t_s[-1]))
        others = [own for own in self.moves if own != step and own.kind == "step"]
        return self.model.fit([*others, drift, step])[-1].sigmas >= self.limits.significance


def compare_legs(
    legs: Sequence[Leg], steady: SteadyNetwork, gnss: Mapping[str, GnssSeries], method: Method
) -> dict[LinkId, TwMinusGnss]:
    """By id, for the legs that a GNSS link covers. One within a chain needs the series of both its laboratories."""
    found, limits = {}, method.thresholds
    for leg in legs:
        ends = [(lab, sign) for lab, sign in zip(leg.labs, (1, -1), strict=True) if lab != method.pivot]
        if not ends or any(lab not in gnss for lab, _ in ends):
            continue
        link = steady.links[leg.link.id]
        gnss_ns = sum((sign * _at(gnss[lab], link.t_s, limits) for lab, sign in ends), np.zeros(len(link.t_s)))
        if (both := ~np.isnan(gnss_ns)).sum() >= max(limits.min_closures, 2 * SHORTEST_LEVEL):
            t_s = link.t_s[both]
            tw_ns, moved_ns = leg.sign * link.ns[both], leg.sign * steady.moved_ns(link.id, t_s)
            series = reduce(GnssSeries.resting_also_on, (gnss[lab] for lab, _ in ends))
            found[link.id] = TwMinusGnss(leg, series, t_s, tw_ns, moved_ns, gnss_ns[both], limits)
    return found


def _at(series: GnssSeries, epochs_s: Array, limits: Thresholds) -> Array:
    """The series at these epochs, but never across a jump, which would make two steps of one."""
    runs = np.concatenate([[0], np.cumsum(breaks(series.t_s, series.ns, limits.step_ns))])
    return interpolated(series.t_s, series.ns, epochs_s, limits.max_gap_s, runs)
