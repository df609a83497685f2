"""Drifts that are too slow to show within a month, but are clear in the monthly values so far."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.calibration.timelines import Point, timelines
from reportgen.records.evidence import Evidence
from reportgen.records.results import Results
from reportgen.records.rounding import rounded
from reportgen.stats.monthly_drift import Drift

# Two years hold every drift that one could still act on, and keep the cost of a month level.
_MONTHS_LOOKED_BACK = 24


def check(results: Results, earlier: Sequence[Results]) -> Iterator[Evidence]:
    for timeline in timelines([*earlier[-_MONTHS_LOOKED_BACK:], results]):
        if timeline.newest.month == results.month:
            if found := timeline.open_drift:
                yield _evidence("slow drift", timeline.newest, *found)
            # Nothing else would ever show this one, whereas a link's CALR in force is checked every month.
            if found := timeline.open_gnss_drift:
                yield replace(_evidence("slow gnss drift", timeline.newest, *found), severity="warning")


def _evidence(kind: str, newest: Point, first: Point, drift: Drift) -> Evidence:
    n_months, size_ns, limit_ns = round(drift.total_ns / drift.ns_per_month), drift.total_ns, drift.limit_ns
    return Evidence(
        kind, "note", [newest.id], size_ns=rounded(size_ns), limit_ns=rounded(limit_ns), n=n_months, detail=first.month
    )
