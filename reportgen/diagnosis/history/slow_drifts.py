"""Drifts that are too slow to show within a month, but are clear in the monthly values so far."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.basics.names import pair_of
from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import confirmed_mjd
from reportgen.calibration.timelines import Point, timelines
from reportgen.diagnosis.checks.gnss import lab_that_moved, of_laboratory
from reportgen.diagnosis.reach import with_doubts
from reportgen.records.evidence import Evidence
from reportgen.records.results import LegResult, Results
from reportgen.records.rounding import rounded
from reportgen.stats.monthly_drift import Drift

# Two years hold every drift that one could still act on, and keep the cost of a month level.
_MONTHS_LOOKED_BACK = 24


def check(results: Results, earlier: Sequence[Results], method: Method) -> Iterator[Evidence]:
    months = [*earlier[-_MONTHS_LOOKED_BACK:], results]
    by_lab: dict[str, Evidence] = {}
    for timeline in timelines(months):
        newest = timeline.newest
        if newest.month != results.month:
            continue
        # A note is enough here, since a link's CALR in force is checked every month.
        if found := timeline.open_drift:
            evidence = Evidence("slow drift", "note", [newest.id], size_ns=rounded(found[1].total_ns))
            yield replace(_over_months(evidence, found[1]), detail=found[0].month)
        if newest.leg and timeline.open_gnss_drift and (found := _since_confirmed(newest.leg, months, method)):
            start = next(month for month in months if month.month == found[0].month)
            evidence = _against_gnss(newest.leg, found[1], start, results)
            by_lab.setdefault(evidence.detail, evidence)
    for evidence in by_lab.values():
        counts = abs(evidence.size_ns or 0) >= method.thresholds.step_ns
        yield with_doubts(evidence, results.links) if counts else evidence


def _over_months(evidence: Evidence, drift: Drift) -> Evidence:
    return replace(evidence, limit_ns=rounded(drift.limit_ns), n=round(drift.total_ns / drift.ns_per_month))


def _since_confirmed(leg: LegResult, months: Sequence[Results], method: Method) -> tuple[Point, Drift] | None:
    """The leg's drift against GNSS, from the month on in which the settings last confirmed it."""
    since_mjd = confirmed_mjd((leg.loc, leg.rem), leg.li, months[-1].last_mjd + 0.999, method)
    since = [month for month in months if month.last_mjd + 1 > since_mjd]
    return next(timeline for timeline in timelines(since) if timeline.pair == pair_of(leg.id)).open_gnss_drift


def _against_gnss(leg: LegResult, drift: Drift, start: Results, results: Results) -> Evidence:
    """Against the leg's laboratory, or against the pivot if most legs to that have moved alike since `start`."""
    labs, at_start_ns = results.labs, {old.id: old.gnss.mean_ns for old in start.legs if old.gnss}
    others_ns = {
        labs[other.loc]: other.gnss.mean_ns - at_start_ns[other.id]
        for other in results.legs
        if other.gnss and other.id in at_start_ns
        if labs[other.rem] == labs[leg.rem] and labs[other.loc] != labs[leg.loc]
    }
    from_its_side_ns = drift.total_ns if leg.loc < leg.rem else -drift.total_ns
    lab, size_ns = lab_that_moved((labs[leg.loc], labs[leg.rem]), from_its_side_ns, others_ns)
    links = [leg.id, *(each.id for each in results.legs), *(each.id for each in results.links)]
    evidence = of_laboratory("slow gnss drift", lab, size_ns, labs, links)
    return replace(_over_months(evidence, drift), from_mjd=start.first_mjd, to_mjd=results.last_mjd + 1)
