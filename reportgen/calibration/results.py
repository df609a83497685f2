"""The paper's numbers for each link and leg, and what the files say of them, as records hold both. No statuses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, known, rounded, run_starts
from reportgen.basics.periods import DAY_S, Period, epoch_mjd
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration import uncertainty
from reportgen.calibration.legs import Leg, routes
from reportgen.calibration.links import Link, Network
from reportgen.calibration.satellite import Bridging
from reportgen.calibration.tracks import ROUNDING_NS
from reportgen.calibration.triangles import Triangle
from reportgen.formats.itu.header import NO_CI
from reportgen.formats.itu.reader import Lines
from reportgen.records.results import Calibration, Declared, Edit, LegResult, LinkResult

# This many last tracks without a CALR are a slip in the files, and withdraw nothing.
_LAST_TRACKS_WITHOUT_CALR = 5
# Some stations measure ESDVAR for every track. Such a field gets one entry.
_MOST_LISTED = 5


@dataclass(frozen=True)
class CalibratedNetwork:
    """One period with its legs chosen and its triangles closed."""

    network: Network
    method: Method
    bridging: Bridging
    legs: Sequence[Leg]
    triangles: Mapping[LinkId, Triangle]

    @property
    def limits(self) -> Thresholds:
        return self.method.thresholds

    @cached_property
    def leg_by_id(self) -> dict[LinkId, Leg]:
        return {leg.link.id: leg for leg in self.legs}

    @cached_property
    def sufficient(self) -> dict[LinkId, Triangle]:
        """By id, the triangles that have enough closures for a value."""
        return {key: triangle for key, triangle in self.triangles.items() if triangle.n >= self.limits.min_closures}

    @cached_property
    def bridged_legs(self) -> dict[LinkId, Leg]:
        """By id, the legs whose bridged CALR the laboratories have yet to put in their files."""
        return {
            key: leg
            for key, leg in self.leg_by_id.items()
            if leg.origin == "bridge" and leg.calibration.ci is None and leg.calibration.kind == "bridged"
        }

    @cached_property
    def rows(self) -> list[LinkResult]:
        """A row for each link that is no leg, and for each bridged leg."""
        without_row = self.leg_by_id.keys() - self.bridged_legs.keys()
        return [self._row(link) for link in self.network.links if link.id not in without_row]

    @cached_property
    def leg_rows(self) -> list[LegResult]:
        return list(map(self._leg_row, self.legs))

    def _row(self, link: Link) -> LinkResult:
        row = _as_reported(link, self.network.is_superseded(link))
        if link.id in self.bridged_legs:
            bridge = self.bridging.by_id[link.id]
            return replace(
                self._with_value(row, link, bridge.calr_ns, bridge.u_ns),
                method="bridged",
                cal_type=self.bridged_legs[link.id].calibration.type,
                n=bridge.n_after,
                std_ns=bridge.std_after_ns,
                eps_ns=rounded(math.hypot(bridge.eps_before_ns, bridge.eps_after_ns)),
            )
        triangle = self.triangles.get(link.id)
        if triangle is None or link.id not in self.sufficient:
            return replace(row, n=triangle.n if triangle else 0)
        leg_loc, leg_rem = (leg.link.id if leg else None for leg in triangle.legs)
        return replace(
            self._with_value(row, link, triangle.calr_ns, triangle.u_ns(self.limits)),
            n=triangle.n,
            std_ns=rounded(triangle.std_ns),
            eps_ns=rounded(triangle.eps_ns),
            leg_loc=leg_loc,
            leg_rem=leg_rem,
            r=triangle.correlation(self.limits),
            chain=[leg.link.id for leg, _ in triangle.terms if leg not in triangle.legs],
            terms={side.link.id: side.sign for side in triangle.sides[1:]},
        )

    def _with_value(self, row: LinkResult, link: Link, calr_ns: float, u_ns: float | None) -> LinkResult:
        return replace(
            row,
            calr_ns=rounded(calr_ns),
            calr_reset_ns=rounded(calr_ns + link.esdvar_term_ns[-1]),  # The paper's eq. 2.5a.
            u_ns=known(u_ns),
            u_b_ns=None if u_ns is None else rounded(uncertainty.stated(u_ns, self.limits.u_b_step_ns)),
        )

    def _leg_row(self, leg: Leg) -> LegResult:
        onward = routes(leg.labs[1], self.legs, self.method.pivot)
        best = min(onward, key=lambda route: sum(step.variance_ns2 for step in route))
        return LegResult(
            id=leg.link.id,
            loc=leg.station,
            rem=leg.next_station,
            li=leg.link.li,
            calr_ns=rounded(leg.sign * leg.link.calr_ns[-1]),
            calibration=leg.calibration,
            origin=leg.origin,
            n_tracks=len(leg.link.tracks),
            n_triangles=sum(leg.link.id in row.terms for row in self.rows),
            noise_ns=None,
            chain=[step.link.id for step in best],
        )


def in_force(link: Link) -> tuple[float | None, Calibration | None]:
    """The link's last CALR, and its calibration."""
    calibrated = np.flatnonzero(~np.isnan(link.calr_ns))
    if not len(calibrated) or len(link.tracks) - 1 - calibrated[-1] > _LAST_TRACKS_WITHOUT_CALR:
        return None, None
    return known(link.calr_ns[calibrated[-1]]), link.calibration_at(int(calibrated[-1]))


def _as_reported(link: Link, superseded: bool) -> LinkResult:
    """What the files say of the link at its last track."""
    row = LinkResult(link.id, link.a, link.b, link.li, status="insufficient", reason="", superseded=superseded)
    if not len(link.tracks):
        return row
    last, (in_force_ns, calibration) = link.tracks[-1], in_force(link)
    return replace(
        row,
        in_force_ns=in_force_ns,
        in_force=calibration,
        first_mjd=epoch_mjd(link.t_s[0]),
        last_mjd=epoch_mjd(link.t_s[-1]),
        esdvar_loc_ns=known(last["esdvar_a_ns"]),
        esdvar_rem_ns=known(last["esdvar_b_ns"]),
        s=int(last["s"]) if last["s"] in (5, 6) else 1,
    )


def edits_of(network: Network) -> list[Edit]:
    """The edits of ESDVAR, CALR, CI and LI that the laboratories made within the period, in order of time."""
    edits = []
    for link in network.links:
        edits += _edits(link, "ESDVAR", np.nan_to_num(link.tracks["esdvar_a_ns"]), link.a)
        edits += _edits(link, "ESDVAR", np.nan_to_num(link.tracks["esdvar_b_ns"]), link.b)
        edits += _edits(link, "CALR", link.calr_ns, None)
        edits += _edits(link, "CI", np.where(link.tracks["ci"] == NO_CI, np.nan, link.tracks["ci"]), None)
        if old := network.predecessor(link):
            edits.append(Edit(link.id, "LI", epoch_mjd(link.t_s[0]), old.li, link.li))
    return sorted(edits, key=lambda edit: (edit.mjd, edit.link))


def _edits(link: Link, field: str, values: Array, station: str | None) -> list[Edit]:
    at = run_starts(values)[1:]
    spans = [(i, i, 1) for i in at] if len(at) <= _MOST_LISTED else [(at[0], at[-1], len(at))]
    return [
        Edit(link.id, field, epoch_mjd(link.t_s[i]), known(values[i - 1]), known(values[j]), station, times)
        for i, j, times in spans
    ]


def disagreement(link: Link, lines: Lines) -> list[Declared]:
    """Both lines of the last track if they differ, as when one side has taken up a new CALR before the other."""
    rows = link.tracks[["row_a", "row_b"]][-1].tolist() if len(link.tracks) else (-1,)
    if min(rows) < 0:
        return []
    a, b = (
        Declared(station, None if line["ci"] == NO_CI else int(line["ci"]), known(line["calr_ns"]))
        for station, line in zip(link.ends, lines.table[list(rows)], strict=True)
    )
    if a.calr_ns is None or b.calr_ns is None:
        return [] if a.calr_ns is b.calr_ns else [a, b]
    return [] if a.ci == b.ci and abs(a.calr_ns + b.calr_ns) <= ROUNDING_NS else [a, b]


def coverage(link: Link, period: Period) -> list[int]:
    """The number of the link's tracks on each day of the period."""
    days = (link.t_s // DAY_S).astype(int) - period.first_mjd
    length = period.last_mjd - period.first_mjd + 1
    # A track that starts in the period's last minute has its epoch just after it.
    return list(np.bincount(np.minimum(days, length - 1), minlength=length).tolist())
