"""Drifts that are too slow to show within a month, but are clear in the monthly values so far."""

from collections.abc import Iterator, Sequence

from reportgen.basics.periods import month_number
from reportgen.calibration.timelines import timelines
from reportgen.records.evidence import Evidence
from reportgen.records.results import Results
from reportgen.records.rounding import rounded

# Two years hold every drift that one could still act on, and keep the cost of a month level.
_MONTHS_LOOKED_BACK = 24
# The end of a ramp is uncertain, so one that seems to have ended this recently may well be going on.
_MONTHS_SINCE_ITS_END = 3


def check(results: Results, earlier: Sequence[Results]) -> Iterator[Evidence]:
    now = month_number(results.month)
    for timeline in timelines([*earlier[-_MONTHS_LOOKED_BACK:], results]):
        last = timeline.points[-1]
        for first, drift in timeline.stretches[-1].drifts() if last.month == results.month else ():
            n_months = round(drift.total_ns / drift.ns_per_month)
            if now - month_number(first.month) - n_months <= _MONTHS_SINCE_ITS_END:
                size_ns = rounded(drift.total_ns)
                yield Evidence("slow drift", "note", [last.id], size_ns=size_ns, n=n_months, detail=first.month)
