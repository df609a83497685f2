"""The analysed network, which every check takes. Each part is worked out when it is first asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.calibration.legs import confirmed_mjd
from reportgen.calibration.links import Link
from reportgen.calibration.results import CalibratedNetwork
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis.adjustment import LinkSeries
from reportgen.diagnosis.cross_check import CrossCheck, cross_check
from reportgen.diagnosis.jumps import LabJump, lab_jumps, logged_jumps
from reportgen.diagnosis.outlying import OutlyingTrack, outlying_tracks
from reportgen.diagnosis.steady_network import SteadyNetwork, take_out_moves
from reportgen.diagnosis.tw_minus_gnss import TwMinusGnss, compare_legs
from reportgen.gnss.series import GnssSeries
from reportgen.stats.robust import clipped_mean


@dataclass(frozen=True)
class Analysis(CalibratedNetwork):
    """`gnss` holds, by laboratory, UTC(laboratory) − UTC(pivot) by GNSS."""

    gnss: Mapping[str, GnssSeries]

    @cached_property
    def links(self) -> dict[LinkId, Link]:
        """The links that have tracks. A leg is as it is used: its calibrated tracks, with any CALR from elsewhere."""
        with_tracks = {link.id: link for link in self.network.links if len(link.tracks)}
        return with_tracks | {key: leg.link for key, leg in self.leg_by_id.items()}

    def added_calr_ns(self, key: LinkId) -> Array:
        """At each track, the CALR with which a link is adjusted and compared with GNSS: a leg's own, and else 0."""
        link = self.links[key]
        return link.calr_ns if key in self.leg_by_id else np.zeros(len(link.tracks))

    @cached_property
    def steady(self) -> SteadyNetwork:
        series, logged_ns = [], {}
        for key, link in self.links.items():
            calr_ns = self.added_calr_ns(key)
            series.append(LinkSeries(key, link.t_s, link.raw_ns + calr_ns))
            logged_ns[key] = link.esdvar_term_ns + calr_ns
        return take_out_moves(series, logged_jumps(series, logged_ns, self.limits), self.network.labs, self.limits)

    @cached_property
    def outlying(self) -> list[OutlyingTrack]:
        return outlying_tracks(self.steady)

    @cached_property
    def lab_jumps(self) -> list[LabJump]:
        return lab_jumps(self.steady)

    @cached_property
    def cross_check(self) -> CrossCheck:
        return cross_check(self.links, self.leg_by_id, self.steady)

    @cached_property
    def tw_minus_gnss(self) -> dict[LinkId, TwMinusGnss]:
        return compare_legs(self.legs, self.steady, self.gnss, self.method)

    @cached_property
    def usable_gnss(self) -> dict[LinkId, TwMinusGnss]:
        """The same without the GNSS links that have the wrong sign."""
        return {key: each for key, each in self.tw_minus_gnss.items() if not each.is_reversed}

    def moved_ns(self, triangle: Triangle) -> Array:
        """What steps and drifts add to each closure, counted from the end of the period."""
        parts = (
            side.sign * side.sampling.of(self.steady.moved_ns(side.link.id, side.link.t_s)) for side in triangle.sides
        )
        return sum(parts, np.zeros(len(triangle.t_s)))

    @cached_property
    def steady_closures_ns(self) -> dict[LinkId, Array]:
        """By id, the closures without their sides' steps and drifts."""
        return {key: triangle.x_ns - self.moved_ns(triangle) for key, triangle in self.sufficient.items()}

    @cached_property
    def calr_at_end_ns(self) -> dict[LinkId, float]:
        """By id, the CALR that closure gives at the end of the period: without steps, drift and bad tracks."""
        closed = {key: clipped_mean(closures_ns) for key, closures_ns in self.steady_closures_ns.items()}
        return closed | {key: self.bridging.by_id[key].calr_ns for key in self.bridged_legs}

    def u_wander_ns(self, *links: LinkId) -> float:
        """How far wander may have moved the sum of these links' means (1σ)."""
        checked = [self.steady.residuals[key] for key in links if key in self.steady.residuals]
        return math.sqrt(sum(residuals.u_mean_ns**2 for residuals in checked))

    def is_recalibrated(self, key: LinkId, since_s: float) -> bool:
        """Whether the link's CALR has changed since then, or that of a leg has been confirmed in the settings."""
        link = self.links[key]
        before_ns, last_ns = link.calr_ns[[max(int(np.searchsorted(link.t_s, since_s, "right")) - 1, 0), -1]]
        confirmed = confirmed_mjd(link.ends, link.li, link.t_s[-1] / DAY_S, self.method) >= since_s // DAY_S
        return bool(not np.isnan(last_ns) and before_ns != last_ns) or (key in self.leg_by_id and confirmed)
