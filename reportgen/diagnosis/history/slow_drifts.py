"""Drifts that are too slow to show within a month, but are clear in the monthly values so far."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import confirmed_mjd
from reportgen.calibration.timelines import Point, timelines
from reportgen.diagnosis.checks.gnss import lab_that_moved, of_laboratory
from reportgen.diagnosis.reach import at_fault, with_doubts
from reportgen.records.evidence import Evidence
from reportgen.records.results import LegResult, Results
from reportgen.stats.monthly_drift import Drift
from reportgen.stats.robust import median

# Two years hold every drift that one could still act on, and keep the cost of a month level.
_MONTHS_LOOKED_BACK = 24


@dataclass(frozen=True)
class _Drifts:
    """By id, those that are open in the last of `months`: of the links' CALR, and of the legs' TW − GNSS."""

    months: Sequence[Results]
    of_calr: dict[LinkId, tuple[Point, Drift]]
    against_gnss: dict[str, tuple[Point, Drift]]

    @classmethod
    def over(cls, months: Sequence[Results]) -> "_Drifts":
        current = [timeline for timeline in timelines(months) if timeline.newest.month == months[-1].month]
        return cls(
            months,
            {timeline.newest.id: found for timeline in current if (found := timeline.open_drift)},
            {timeline.newest.id: found for timeline in current if (found := timeline.open_gnss_drift)},
        )

    def since(self, mjd: float) -> "_Drifts":
        later = [month for month in self.months if month.last_mjd + 1 > mjd]
        return self.over(later) if len(later) < len(self.months) and (self.of_calr or self.against_gnss) else self

    def start(self, first: Point) -> Results:
        return next(month for month in self.months if month.month == first.month)

    def timed(self, evidence: Evidence, first: Point, drift: Drift) -> Evidence:
        return replace(
            evidence,
            limit_ns=rounded(drift.limit_ns),
            n=round(drift.total_ns / drift.ns_per_month),
            from_mjd=self.start(first).first_mjd,
            to_mjd=self.months[-1].last_mjd + 1,
        )


def check(results: Results, earlier: Sequence[Results], method: Method) -> Iterator[Evidence]:
    """A link's drift is a note, since its CALR in force is checked every month. A leg's spoils the new values."""
    drifts = _Drifts.over([*earlier[-_MONTHS_LOOKED_BACK:], results])
    by_culprit: dict[str, Evidence] = {}
    for leg in results.legs:
        open_ones = drifts.since(confirmed_mjd((leg.loc, leg.rem), leg.li, results.last_mjd + 0.999, method))
        if evidence := _shared_by_its_links(leg, open_ones, results) or _against_gnss(leg, open_ones, results):
            by_culprit.setdefault(evidence.detail or leg.id, evidence)
    for evidence in by_culprit.values():
        counts = abs(evidence.size_ns or 0) >= method.thresholds.step_ns
        yield with_doubts(evidence, results.links) if counts else replace(evidence, severity="note")
    explained = {row.id for row in results.links if not by_culprit.keys().isdisjoint(row.terms)}
    for key, (first, drift) in drifts.of_calr.items():
        if key not in explained:
            note = Evidence("slow drift", "note", [key], size_ns=rounded(drift.total_ns), detail=first.month)
            yield drifts.timed(note, first, drift)


def _shared_by_its_links(leg: LegResult, drifts: _Drifts, results: Results) -> Evidence | None:
    """The leg drifts if at least two of the links that rest on it, and half of them, drift as it would make them."""
    signs = {row.id: row.terms[leg.id] for row in results.links if leg.id in row.terms}
    errors_ns = {key: sign * drifts.of_calr[key][1].total_ns for key, sign in signs.items() if key in drifts.of_calr}
    error_ns = median(np.array(list(errors_ns.values()))) if errors_ns else 0
    alike = [key for key, ns in errors_ns.items() if abs(ns - error_ns) < abs(error_ns) / 2]
    if len(alike) < max(2, len(signs) / 2):
        return None
    clearest = min(alike, key=lambda key: drifts.of_calr[key][1].limit_ns)
    return drifts.timed(at_fault("slow leg drift", {leg.id: error_ns}), *drifts.of_calr[clearest])


def _against_gnss(leg: LegResult, drifts: _Drifts, results: Results) -> Evidence | None:
    """Against the leg's laboratory, or against the pivot if most legs to that have moved alike meanwhile."""
    if leg.id not in drifts.against_gnss:
        return None
    labs, (first, drift) = results.labs, drifts.against_gnss[leg.id]
    at_start_ns = {old.id: old.gnss.mean_ns for old in drifts.start(first).legs if old.gnss}
    others_ns = {
        labs[other.loc]: other.gnss.mean_ns - at_start_ns[other.id]
        for other in results.legs
        if other.gnss and other.id in at_start_ns
        if labs[other.rem] == labs[leg.rem] and labs[other.loc] != labs[leg.loc]
    }
    from_its_side_ns = drift.total_ns if leg.loc < leg.rem else -drift.total_ns
    lab, size_ns = lab_that_moved((labs[leg.loc], labs[leg.rem]), from_its_side_ns, others_ns)
    links = [leg.id, *(each.id for each in results.legs), *(each.id for each in results.links)]
    return drifts.timed(of_laboratory("slow gnss drift", lab, size_ns, labs, links), first, drift)
