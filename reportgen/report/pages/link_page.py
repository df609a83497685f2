"""history/A-B.html: one link or leg over the months."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from reportgen.basics.periods import moment_of
from reportgen.calibration.timelines import Point, Timeline
from reportgen.compat.old_records import without_advice
from reportgen.records.results import Calibration
from reportgen.report.charts import link_history
from reportgen.report.downloads.leg_rows import state_of
from reportgen.report.pages.addresses import Addresses
from reportgen.report.pages.events import GNSS_STEP, Event
from reportgen.report.pages.rendering import number


class MonthRow(NamedTuple):
    """A row of a table, ready to print: ten years of a network have thousands, which filters would take long over."""

    month: str
    address: str
    numbers: Sequence[str]
    status: str
    remark: str


def context(
    timeline: Timeline, events: Sequence[Event], drafts: Collection[str], addresses: Addresses
) -> dict[str, Any]:
    as_leg = [point for point in timeline.points if point.leg]
    valued = [point for point in timeline.points if point.calr_ns is not None]
    return {
        "timeline": timeline,
        "events": events,
        "stepped": sorted({event.month for event in events if event.kind in ("step", GNSS_STEP)}),
        "n_values": len(valued),
        "legs_changed_in": max((now.month for before, now in pairwise(valued) if now.legs != before.legs), default=""),
        "as_leg": as_leg,
        "longest_gnss_run": max(map(len, timeline.gnss_runs), default=0),
        "link_rows": list(_rows(timeline, drafts, addresses, as_leg=False))[::-1],
        "leg_rows": list(_rows(timeline, drafts, addresses, as_leg=True))[::-1],
        "calr_figure": link_history.link_calr(timeline),
        "noise_figure": link_history.link_noise(timeline),
        "gnss_figure": link_history.leg_against_gnss(timeline) if as_leg else None,
        "others_figure": link_history.leg_against_others(timeline) if as_leg else None,
    }


def _rows(timeline: Timeline, drafts: Collection[str], addresses: Addresses, *, as_leg: bool) -> Iterator[MonthRow]:
    for stretch in timeline.stretches:
        for before, point in zip([None, *stretch.points], stretch.points, strict=False):
            if point.leg if as_leg else point.link:
                numbers, status, remarks = _of_leg(point, before) if as_leg else _of_link(point, before)
                cause = f"After the {stretch.cause}." if stretch.cause and before is None else ""
                remark = " ".join(filter(None, ["Draft." if point.month in drafts else "", cause, *remarks]))
                yield MonthRow(point.month, addresses.of(point), numbers, status, remark)


def _of_link(point: Point, before: Point | None) -> tuple[list[str], str, list[str]]:
    link = point.link
    assert link is not None
    operated_ns = link.closure and link.closure.operated_mean_ns
    values_ns = (link.calr_ns, link.u_ns, link.in_force_ns, operated_ns, link.std_ns)
    remarks = [point.leg_changes(before), point.esdvar_changes(before)] if before else []
    if link.status in ("review", "insufficient"):
        remarks.append(f"{link.reason[:1].upper()}{without_advice(link.reason[1:])}.")
    return [str(link.li), *map(number, values_ns), str(link.n)], link.status, remarks


def _of_leg(point: Point, before: Point | None) -> tuple[list[str], str, list[str]]:
    leg = point.leg
    assert leg is not None
    calr_ns = leg.sign * leg.calr_ns
    checks_ns = (point.others_ns, leg.check and leg.check.limit_ns, point.gnss_ns, leg.gnss and leg.gnss.u_ns)
    age_days = None if leg.calibration.mjd is None else point.last_mjd - leg.calibration.mjd
    numbers = [str(leg.li), number(calr_ns), number(leg.calibration.u_ns), number(age_days, 0)]
    numbers += [number(ns, 2) for ns in checks_ns]
    remarks = list(leg.doubts)
    earlier = before.leg if before else None
    if earlier is None or (earlier.calr_ns, earlier.calibration) != (leg.calr_ns, leg.calibration):
        remarks.append(f"{'A new calibration' if earlier else 'Calibration'}: {_described(leg.calibration)}.")
    if earlier and earlier.gnss and leg.gnss and earlier.gnss.source != leg.gnss.source:
        remarks.append(f"The GNSS link is now {leg.gnss.source}.")
    return numbers, state_of(leg), remarks


def _described(calibration: Calibration) -> str:
    ci = "" if calibration.ci is None else f", CI {calibration.ci}"
    day = "" if calibration.mjd is None else f", of MJD {calibration.mjd} ({moment_of(calibration.mjd):%Y-%m-%d})"
    return f"{calibration.type or 'type not stated'}{ci}{day}"
