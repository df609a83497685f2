"""One period from its links to the status of each: the calibration and the diagnostics that it depends on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Method
from reportgen.calibration import uncertainty
from reportgen.calibration.changes import changes_of
from reportgen.calibration.legs import Leg
from reportgen.calibration.links import Link, Network
from reportgen.calibration.satellite import Bridging
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis import blame, doubts, status
from reportgen.diagnosis.bad_tracks import TrackError, blame_outliers
from reportgen.diagnosis.noise import LinkNoise, link_noise
from reportgen.diagnosis.tails import Tail, find_tails
from reportgen.records.results import Bridge, Change, LegResult, LinkResult
from reportgen.records.rounding import known, rounded
from reportgen.stats.levels import Levels, find_levels


@dataclass(frozen=True)
class Analysis:
    """Each part is worked out when it is first asked for."""

    network: Network
    method: Method
    bridging: Bridging
    legs: list[Leg]
    triangles: dict[str, Triangle]
    old_legs: Sequence[LegResult]

    @cached_property
    def levels(self) -> dict[Triangle, Levels]:
        """Of the triangles with enough closures. Those left out count here, since a large step puts them there."""
        limits = self.method.thresholds
        return {
            triangle: find_levels(triangle.t_s, triangle.x_ns, limits.step_ns)
            for triangle in self.triangles.values()
            if len(triangle.x_ns) >= limits.min_closures
        }

    @cached_property
    def sufficient(self) -> dict[str, Triangle]:
        return {
            key: triangle
            for key, triangle in self.triangles.items()
            if triangle.n >= self.method.thresholds.min_closures
        }

    @cached_property
    def steps(self) -> list[blame.LinkStep]:
        return blame.blame_steps(self.levels, self.method.thresholds)

    @cached_property
    def track_errors(self) -> list[TrackError]:
        return blame_outliers(self.levels, self.method.thresholds)

    @cached_property
    def changes(self) -> list[Change]:
        return changes_of(self.network)

    @cached_property
    def noise(self) -> LinkNoise:
        links = {link.id: link for link in self.network.links} | {leg.link.id: leg.link for leg in self.legs}
        values_ns: dict[str, Array] = {key: link.raw_ns for key, link in links.items()}
        values_ns |= {leg.link.id: leg.value_ns for leg in self.legs}
        for blamed in self.steps:
            after = links[blamed.link.id].t_s > blamed.step.middle_mjd * DAY_S
            values_ns[blamed.link.id] = values_ns[blamed.link.id] - blamed.step.size_ns * after
        return link_noise(list(links.values()), values_ns, self.method.thresholds)

    @cached_property
    def bridged_legs(self) -> dict[str, Leg]:
        """Legs whose CALR the laboratories have yet to put in their files."""
        return {
            leg.link.id: leg
            for leg in self.legs
            if leg.origin == "bridge" and leg.calibration.ci is None and leg.calibration.kind == "bridged"
        }

    @cached_property
    def leg_ids(self) -> set[str]:
        return {leg.link.id for leg in self.legs}

    @cached_property
    def late_changes(self) -> dict[str, list[str]]:
        """By id, of the triangles that have no step to speak for such a change."""
        return {
            key: doubts.late_changes(triangle, self.method.thresholds)
            for key, triangle in self.sufficient.items()
            if not self.levels[triangle].steps
        }

    @cached_property
    def tails(self) -> dict[str, Tail]:
        return find_tails(self.sufficient, self.network, self.legs, self.method)

    @cached_property
    def leg_doubts(self) -> dict[Leg, list[doubts.LegDoubt]]:
        context = self.network, self.bridging, self.old_legs, self.method.thresholds
        return {leg: list(doubts.of_leg(leg, *context)) for leg in self.legs}

    @cached_property
    def results(self) -> list[LinkResult]:
        without_row = self.leg_ids - self.bridged_legs.keys()
        return [
            replace(self._result(link), superseded=self.network.is_superseded(link))
            for link in self.network.links
            if link.id not in without_row
        ]

    def _result(self, link: Link) -> LinkResult:
        limits = self.method.thresholds
        if link.id in self.bridged_legs:
            return self._bridged(link, self.bridging.by_id[link.id])
        triangle = self.triangles.get(link.id)
        if triangle is None or link.id not in self.sufficient:
            with_leg = {self.network.labs[leg.station] for leg in self.legs} | {self.method.pivot}
            legless = sorted({self.network.labs[end] for end in link.ends} - with_leg)
            reason = status.why_insufficient(link, triangle, legless, limits)
            return LinkResult(
                **_as_reported(link), status="insufficient", reason=reason, n=triangle.n if triangle else 0
            )
        late = self.late_changes.get(link.id, [])
        reasons = doubts.of_closures(triangle, self.levels[triangle].steps, self.steps, late, limits)
        reasons += doubts.of_legs_used(triangle.terms, self.leg_doubts)
        if (tail := self.tails.get(link.id)) and tail.off_ns is not None:
            reasons.append(f"its last tracks, closed with other legs, are {abs(tail.off_ns):.2f} ns from this value")
        leg_loc, leg_rem = (leg.link.id if leg else None for leg in triangle.legs)
        return replace(
            self._calibrated(link, triangle.calr_ns, triangle.u_ns(limits), reasons),
            n=triangle.n,
            std_ns=rounded(triangle.std_ns),
            eps_ns=rounded(triangle.eps_ns),
            leg_loc=leg_loc,
            leg_rem=leg_rem,
            r=triangle.correlation(limits),
        )

    def _bridged(self, link: Link, bridge: Bridge) -> LinkResult:
        reasons = doubts.of_legs_used([(self.bridged_legs[link.id], 1)], self.leg_doubts)
        if any(link.id in (found.link.id, *found.rivals) for found in self.steps):
            reasons.append("a step in its triangles, which may be its own")
        return replace(
            self._calibrated(link, bridge.calr_ns, bridge.u_ns, reasons),
            method="bridged",
            cal_type=self.bridged_legs[link.id].calibration.type,
            n=bridge.n_after,
            std_ns=bridge.std_after_ns,
            eps_ns=rounded(np.hypot(bridge.eps_before_ns, bridge.eps_after_ns)),
        )

    def _calibrated(self, link: Link, calr_ns: float, u_ns: float | None, reasons: list[str]) -> LinkResult:
        u_b_ns = None if u_ns is None else rounded(uncertainty.stated(u_ns, self.method.thresholds.u_b_step_ns))
        verdict, reason = status.status(link, calr_ns, u_b_ns, reasons, self.method.thresholds)
        return LinkResult(
            **_as_reported(link),
            status=verdict,
            reason=reason,
            doubted=bool(reasons),
            calr_ns=rounded(calr_ns),
            calr_reset_ns=rounded(calr_ns + link.esdvar_term_ns[-1]),  # The paper's eq. 2.5a.
            u_ns=known(u_ns),
            u_b_ns=u_b_ns,
        )


def _as_reported(link: Link) -> dict[str, Any]:
    """What the files say of the link at its last track."""
    fields: dict[str, Any] = {"id": link.id, "loc": link.a, "rem": link.b, "li": link.li}
    if len(link.tracks):
        last = link.tracks[-1]
        fields["in_force_ns"], fields["in_force"] = status.in_force(link)
        fields |= {
            "first_mjd": rounded(link.t_s[0] / DAY_S, 5),
            "last_mjd": rounded(link.t_s[-1] / DAY_S, 5),
            "esdvar_loc_ns": known(last["esdvar_a_ns"]),
            "esdvar_rem_ns": known(last["esdvar_b_ns"]),
            "s": int(last["s"]) if last["s"] in (5, 6) else 1,
        }
    return fields
