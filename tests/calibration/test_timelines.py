"""Slow changes over the months, in monthly values that are written by hand."""

import numpy as np
import pytest
from scipy.signal import lfilter

from reportgen.basics.names import LinkId
from reportgen.basics.periods import period_of, shift_month
from reportgen.calibration.timelines import timelines
from reportgen.records.results import Calibration, GnssCheck, LegResult, LinkResult, Results
from reportgen.report.pages.events import events_of


def month(index, links=(), legs=()):
    name = shift_month("2008-01", index)
    period = period_of(name, "calendar")
    nothing = {key: [] for key in ("findings", "comparisons", "unmatched", "bridges", "changes", "ci_in_use")}
    labs = {"CH01": "CH", "PTB04": "PTB", "SP01": "SP"}
    return Results(
        2,
        name,
        period.first_mjd,
        period.last_mjd,
        "PTB",
        True,
        None,
        labs,
        list(links),
        list(legs),
        n_network_triangles=1,
        **nothing,
    )


def leg(station="SP01", calr_ns=100.0, gnss_ns=None, u_ns=0.1, source="SP-PTB.csv"):
    gnss = None if gnss_ns is None else GnssCheck(source, 360, gnss_ns, u_ns, 0.3)
    key = "-".join(sorted([station, "PTB04"]))
    return LegResult(LinkId(key), station, "PTB04", 10, calr_ns, Calibration(), "files", 360, 1, None, gnss=gnss)


def link(calr_ns, **fields):
    legs = {"leg_loc": "CH01-PTB04", "leg_rem": "PTB04-SP01"}
    return LinkResult(
        LinkId("CH01-SP01"), "CH01", "SP01", 10, "new", "", first_mjd=0.0, calr_ns=calr_ns, **legs, **fields
    )


def against_gnss(legs):
    [timeline] = timelines([month(index, legs=[each]) for index, each in enumerate(legs)])
    return timeline


def ramp(ns_per_month, n_months=12, start=4):
    return ns_per_month * np.maximum(np.arange(n_months) - start, 0)


def wander(rms_ns, n_months, seed):
    """Each month keeps half of the one before."""
    return lfilter([rms_ns * 0.75**0.5], [1, -0.5], np.random.default_rng(seed).normal(size=n_months))


@pytest.mark.parametrize("ns_per_month", [0.3, 1.5])
def test_a_drift_against_gnss_is_found_and_is_no_run_of_steps(ns_per_month):
    timeline = against_gnss(leg(gnss_ns=ns) for ns in 3 + ramp(ns_per_month, 14, start=9))
    point, drift = timeline.open_gnss_drift
    # The pair is PTB04–SP01, and the leg is given from SP01.
    assert (point.month, timeline.gnss_jumps) == ("2008-10", [])
    assert (drift.ns_per_month, drift.total_ns) == pytest.approx((-ns_per_month, -4 * ns_per_month))


def test_a_step_against_gnss_is_no_drift():
    months = [month(index, legs=[leg(gnss_ns=3.0 * (index > 5))]) for index in range(12)]
    assert [(event.month, event.kind) for event in events_of(months, timelines(months))] == [
        ("2008-07", "step against GNSS")
    ]


@pytest.mark.parametrize("change", [{"source": "SP"}, {"calr_ns": 97.0}])
def test_another_gnss_link_or_calr_starts_afresh(change):
    timeline = against_gnss([*(leg(gnss_ns=ns) for ns in ramp(0.4)), *[leg(gnss_ns=-2.0, **change)] * 5])
    assert (len(timeline.gnss_drifts), timeline.gnss_jumps, timeline.open_gnss_drift) == (1, [], None)


def test_wander_is_no_drift_and_hides_no_large_one():
    def n_found(drift_ns, u_ns):
        lines = (
            against_gnss(leg(gnss_ns=ns, u_ns=u_ns) for ns in wander(0.4, 12, seed) + drift_ns) for seed in range(200)
        )
        return sum(bool(line.gnss_drifts or line.gnss_jumps) for line in lines)

    assert n_found(0, u_ns=0.4) <= 2
    assert n_found(0, u_ns=0.0) > 10
    assert n_found(ramp(0.6), u_ns=0.4) >= 196


def test_a_drift_carries_on_when_a_leg_is_recalibrated():
    """CALR(CH, SP) = leg of CH − leg of SP − raw."""
    legs_ns = 100 + 0.7 * (np.arange(12) >= 9)
    months = [
        month(index, [link(50 - leg_ns + ns)], [leg("CH01", 50.0), leg("SP01", leg_ns)])
        for index, (leg_ns, ns) in enumerate(zip(legs_ns, ramp(0.3), strict=True))
    ]
    point, drift = next(line for line in timelines(months) if line.pair == "CH01-SP01").open_drift
    assert (point.month, drift.total_ns) == ("2008-05", pytest.approx(2.1))
