"""The daily levels of a month of format 1 or 2, which has none, from its closures and its TW − GNSS."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, daily_means_ns, in_daily_ps
from reportgen.basics.periods import DAY_S
from reportgen.records.results import Calibration, Days, LegResult, LinkResult, Reading, Results, Stated
from reportgen.records.series import Series, Trace

FIRST_FORMAT_WITH_DAYS = 3
# Format 2 compared a leg with any GNSS link, however much that changed from one day to the next.
_NOISIEST_GNSS_NS = 1.0
_SPIKE_NS = 3.0


@dataclass(frozen=True)
class _Level:
    ns: float


@dataclass(frozen=True)
class _Edge:
    """A link at its first or last tracks: `network` is its constant in the adjustment, a leg's with its CALR."""

    mjd: float
    logged_ns: float
    network: _Level | None = None
    clocks: Reading | None = None
    gnss: Reading | None = None


@dataclass(frozen=True)
class _Edges:
    first: _Edge
    last: _Edge


@dataclass(frozen=True)
class OldResults:
    """The part of format 2's results.json that today's has not."""

    edges: dict[LinkId, _Edges] = field(default_factory=dict)


def days_of(results: Results, series: Series, old: OldResults) -> dict[LinkId, Days]:
    month = _Month(results, series, old.edges, range(results.first_mjd, results.last_mjd + 1))
    of_links = {row.id: month.of_link(row) for row in results.links if row.first_mjd is not None}
    return of_links | {leg.id: month.of_leg(leg) for leg in results.legs}


@dataclass(frozen=True)
class _Month:
    results: Results
    series: Series
    edges: Mapping[LinkId, _Edges]
    mjds: range

    def of_link(self, row: LinkResult) -> Days:
        """The link is its legs, with their signs, less its closure."""
        legs_ns = sum(sign * self._leg_ns(key) for key, sign in row.terms.items())
        network_ns = legs_ns - (row.calr_ns or 0) - self._closure_ns(row)
        days = self._within(row.first_mjd or 0, row.last_mjd or 0)
        last = self._last_stated(row.id, row.esdvar_loc_ns or 0, row.esdvar_rem_ns or 0, row.in_force_ns, row.in_force)
        stated = self._stated(row.id, last, self.mjds[days.start], ["ESDVAR", "CALR"])
        return Days(row.li, stated[0].mjd, in_daily_ps(network_ns[days]), stated)

    def of_leg(self, leg: LegResult) -> Days:
        edges = self.edges.get(leg.id)
        days = self._within(edges.first.mjd, edges.last.mjd) if edges else self._on_its_channel(leg)
        a_ns, b_ns = map(self._esdvar_ns, leg.id.ends)
        last = self._last_stated(leg.id, a_ns, b_ns, leg.sign * leg.calr_ns, leg.calibration)
        last = replace(last, by_settings=leg.origin == "settings")
        fields = ["ESDVAR", "CALR"] if leg.origin == "files" else ["ESDVAR"]
        stated = self._stated(leg.id, last, self.mjds[days.start], fields)
        calr_ns = np.full(len(self.mjds), np.nan)
        for entry in stated:
            calr_ns[entry.mjd - self.mjds.start :] = np.nan if entry.calr_ns is None else entry.calr_ns
        gnss_ns = leg.sign * self._daily_ns(self.series.tw_minus_gnss.get(leg.id)) - calr_ns
        changes_ns = np.abs(np.diff(gnss_ns[~np.isnan(gnss_ns)]))
        is_quiet = len(changes_ns) > 0 and np.median(changes_ns) <= _NOISIEST_GNSS_NS
        ends = (edges.first, edges.last) if edges else ()
        return Days(
            li=leg.li,
            first_mjd=stated[0].mjd,
            network_ps=in_daily_ps((self._leg_ns(leg.id) - calr_ns)[days]),
            stated=stated,
            gnss_ps=in_daily_ps(gnss_ns[days]) if is_quiet else [],
            tw_readings=[edge.clocks for edge in ends if edge.clocks],
            gnss_readings=[edge.gnss for edge in ends if edge.gnss],
        )

    def _leg_ns(self, key: LinkId) -> Array:
        """A leg with its CALR against the network. Format 1 takes it as right, but for the steps that it found."""
        edges, residuals_ns = self.edges.get(key), self._daily_ns(self.series.residuals.get(key))
        if edges and edges.last.network and len(seen_ns := residuals_ns[~np.isnan(residuals_ns)]):
            return np.asarray(residuals_ns - seen_ns[-2:].mean() + edges.last.network.ns)
        closures_ns = [self._closure_ns(row) for row in self.results.links if key in row.terms]
        leg_ns = np.where(np.isnan([np.full(len(self.mjds), np.nan), *closures_ns]).all(axis=0), np.nan, 0.0)
        for step in self.results.evidence:
            if step.kind == "step" and step.links == [key] and step.from_mjd:
                leg_ns[max(int(step.from_mjd) - self.mjds.start, 0) :] += step.errors_ns[0]
        return leg_ns

    def _closure_ns(self, row: LinkResult) -> Array:
        triangle = self.series.triangles.get(row.id)
        return self._daily_ns(Trace(triangle.dt_s, triangle.closure_ps) if triangle else None)

    def _daily_ns(self, trace: Trace | None) -> Array:
        """Each day's mean, without the values that lie far from that day's median."""
        trace = trace or Trace([], [])
        t_s, values_ns = np.cumsum(trace.dt_s), np.array(trace.ps) / 1000
        days_ns = np.split(values_ns, np.flatnonzero(np.diff(t_s // DAY_S)) + 1) if trace.ps else []
        medians_ns = [np.sort(day_ns)[len(day_ns) // 2] for day_ns in days_ns]
        sound = np.abs(values_ns - np.repeat(medians_ns, list(map(len, days_ns)))) <= _SPIKE_NS
        return daily_means_ns(t_s[sound], values_ns[sound], self.mjds)

    def _within(self, first_mjd: float, last_mjd: float) -> slice:
        first, last = (min(int(mjd), self.mjds[-1]) - self.mjds.start for mjd in (first_mjd, last_mjd))
        return slice(first, last + 1)

    def _on_its_channel(self, leg: LegResult) -> slice:
        moves = [edit for edit in self.results.changes if edit.field == "LI" and edit.link.pair == leg.id.pair]
        first_mjd = next((edit.mjd for edit in moves if edit.new == leg.li), self.mjds[0])
        return self._within(first_mjd, next((edit.mjd for edit in moves if edit.old == leg.li), self.mjds[-1]))

    def _esdvar_ns(self, station: str) -> float:
        """A leg's ESDVAR was not stored, and is taken to be that of the station's other links."""
        rows = (row for row in self.results.links if station in row.id.ends and row.s != 6)
        own = (row.esdvar_loc_ns if station == row.loc else row.esdvar_rem_ns for row in rows)
        return next((esdvar_ns for esdvar_ns in own if esdvar_ns is not None), 0.0)

    def _last_stated(
        self, key: LinkId, a_ns: float, b_ns: float, calr_ns: float | None, calibration: Calibration | None
    ) -> Stated:
        term_ns = self.edges[key].last.logged_ns if key in self.edges else (a_ns - b_ns) / 2
        return Stated(0, a_ns, b_ns, term_ns, calr_ns, calibration)

    def _stated(self, key: LinkId, last: Stated, first_mjd: int, fields: list[str]) -> list[Stated]:
        """From what the lines stated last, back through the month's edits of these fields."""
        entries = []
        for edit in reversed([edit for edit in self.results.changes if edit.link == key and edit.field in fields]):
            entries.append(replace(last, mjd=min(max(int(edit.mjd), first_mjd), self.mjds[-1])))
            if edit.station is None:
                last = replace(last, calr_ns=edit.old, calibration=None if edit.old is None else Calibration())
            else:
                sign, undone_ns = key.sign_from(edit.station), (edit.old or 0) - (edit.new or 0)
                last = replace(
                    last,
                    esdvar_a_ns=last.esdvar_a_ns + undone_ns * (sign > 0),
                    esdvar_b_ns=last.esdvar_b_ns + undone_ns * (sign < 0),
                    esdvar_term_ns=last.esdvar_term_ns + sign * undone_ns / 2,
                )
        return [replace(last, mjd=first_mjd), *reversed(entries)]
