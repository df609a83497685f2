"""history/A-B.html: one link or leg over the months."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from reportgen.basics.numbers import times
from reportgen.basics.periods import moment_of, month_name
from reportgen.basics.wording import signed
from reportgen.compat.old_records import without_advice
from reportgen.diagnosis.sentences import day
from reportgen.history.loops import LinkHistory
from reportgen.history.shifts import Shifts
from reportgen.history.timelines import Point, Timeline, esdvar_edits
from reportgen.records.results import Calibration, LegResult
from reportgen.report.charts import control_chart, link_history
from reportgen.report.charts.control_chart import is_undated
from reportgen.report.downloads.leg_rows import state_of
from reportgen.report.pages.addresses import Addresses
from reportgen.report.pages.events import Event
from reportgen.report.pages.rendering import number


class MonthRow(NamedTuple):
    """A row of a table, ready to print: ten years of a network have thousands, which filters would take long over."""

    month: str
    address: str
    numbers: Sequence[str]
    status: str
    remark: str


def context(timeline: Timeline, events: Sequence[Event], shifts: Shifts, addresses: Addresses) -> dict[str, Any]:
    newest, levels = timeline.newest, shifts.levels
    witnessed = (levels.by_id.get(point.month, {}).get(point.id) for point in reversed(timeline.points))
    link = next(filter(None, witnessed), None)
    figure = link and control_chart.figure(link, shifts)
    since = _since(link, shifts) if link else "its calibration"
    months = [(point.stated[0].mjd, addresses.of(point)) for point in timeline.points if point.stated]
    return {
        "timeline": timeline,
        "verdict": _verdict(newest, since),
        "doubts": newest.leg.doubts
        if newest.leg
        else [f.text for f in newest.results.findings if newest.id in f.touches],
        "control_chart": figure and {"figure": figure, "months": months},
        "has_gnss": link and levels.watched(link).any(),
        "has_no_calr": link and any(zero.stated.calr_ns is None for zero in shifts.zeros[link]),
        "has_undated": link and any(map(is_undated, shifts.zeros[link])),
        "events": events,
        "link_rows": list(_rows(timeline, addresses, as_leg=False))[::-1],
        "leg_rows": list(_rows(timeline, addresses, as_leg=True))[::-1],
        "calr_figure": link_history.link_calr(timeline),
        "bases": "; ".join(map(_base, link_history.stretches(timeline))),
        "noise_figure": link_history.link_noise(timeline),
        "others_figure": link_history.leg_against_others(timeline),
    }


def _since(link: LinkHistory, shifts: Shifts) -> str:
    """The day from which the link's shift counts, to follow "since". A bridge keeps the day of the CALR before it."""
    zeros = shifts.zeros[link]
    if not any(is_undated(zero) and zero.from_mjd == zeros[-1].mjd for zero in zeros):
        return shifts.since_words(zeros[-1])
    mjd = zeros[-1].mjd
    return f"its data begin on {day(mjd)}" if mjd == link.channel_mjds[0] else f"a CALR was taken up on {day(mjd)}"


def _verdict(point: Point, since: str) -> str:
    """The link in its newest month: its state, and its shift as far as anything could show one."""
    month, leg, link = month_name(point.month), point.leg, point.link
    row = leg or link
    assert row is not None
    if leg:
        state = f"In {month} it is a leg{', and is in doubt' if leg.doubts else ''}."
    else:
        state = f"In {month} its status is {link.status if link else ''}."
    if row.shift_ns is None or row.shift_limit_ns is None:
        return state
    u_now = "" if row.u_now_ns is None else f" Its uncertainty today is {row.u_now_ns:.2f} ns."
    days = point.results.days[point.id]
    if leg and not row.shift_ns and all(ps is None for ps in (*days.network_ps, *days.gnss_ps)):
        return f"{state} Nothing shows whether it has shifted: it lies in no loop, and GNSS does not watch it.{u_now}"
    shift = f"{signed((leg.sign if leg else 1) * row.shift_ns)} ns"
    limit = f"where the limit is {row.shift_limit_ns:.2f} ns"
    if link and not leg and link.in_force_ns is None:
        return f"{state} No CALR is in force, and the new one has a shift of {shift} from its legs, {limit}.{u_now}"
    return f"{state} It has shifted by {shift} since {since}, {limit}.{u_now}"


def _base(stretch: link_history.Stretch) -> str:
    after = f" after the {stretch.cause} in {month_name(stretch.points[0].month)}" if stretch.cause else ""
    return f"{number(stretch.base_ns)} ns{after}"


def _rows(timeline: Timeline, addresses: Addresses, *, as_leg: bool) -> Iterator[MonthRow]:
    moved = {(point.month, point.li) for point, cause in timeline.edits if cause == "change of satellite"}
    last: dict[int, Point] = {}
    for point in timeline.points:
        if point.leg if as_leg else point.link:
            numbers, status, remarks = (_of_leg if as_leg else _of_link)(point, last.get(point.li))
            if (point.month, point.li) in moved:
                remarks.insert(0, "After the change of satellite.")
            remark = " ".join(["Draft.", *remarks] if point.results.draft else remarks)
            yield MonthRow(point.month, addresses.of(point), numbers, status, remark)
        last[point.li] = point


def _of_link(point: Point, before: Point | None) -> tuple[list[str], str, list[str]]:
    link = point.link
    assert link is not None
    operated_ns = link.closure and link.closure.operated_mean_ns
    numbers = [str(link.li), *map(number, (link.calr_ns, link.u_ns, link.in_force_ns))]
    numbers += [number(link.shift_ns, 2), number(link.u_now_ns, 2), number(operated_ns), number(link.std_ns)]
    remarks: list[str] = []
    if before and before.link:
        remarks += _edits_of_legs(before, point)
        for station, old_ns, new_ns in esdvar_edits(before.link, link, before.results):
            remarks.append(f"ESDVAR of {station} went from {signed(old_ns, 3)} to {signed(new_ns, 3)} ns.")
    if link.status in ("review", "insufficient"):
        remarks.append(f"{link.reason[:1].upper()}{without_advice(link.reason[1:])}.")
    return [*numbers, str(link.n)], link.status, remarks


def _edits_of_legs(before: Point, point: Point) -> Iterator[str]:
    """Sentences on how the link's legs differ from those of an earlier month."""
    for old, new in zip(_legs(before), _legs(point), strict=False):
        if (old.loc, old.rem, old.li) != (new.loc, new.rem, new.li):
            yield f"Its leg is now {new.loc}–{new.rem} on LI {new.li}, and was {old.loc}–{old.rem} on LI {old.li}."
        elif old.calr_ns != new.calr_ns:
            values = f"from {signed(old.calr_ns, 3)} to {signed(new.calr_ns, 3)} ns"
            yield f"The CALR of its leg {new.loc}–{new.rem} went {values}."


def _legs(point: Point) -> list[LegResult]:
    keys = (point.link.leg_loc, point.link.leg_rem, *point.link.chain) if point.link else ()
    return [leg for key in keys for leg in point.results.legs if leg.id == key]


def _of_leg(point: Point, before: Point | None) -> tuple[list[str], str, list[str]]:
    leg = point.leg
    assert leg is not None
    age_days = None if leg.calibration.mjd is None else point.results.last_mjd - leg.calibration.mjd
    numbers = [str(leg.li), number(leg.sign * leg.calr_ns), number(leg.calibration.u_ns), number(age_days, 0)]
    checks_ns = (
        times(leg.sign, leg.shift_ns),
        leg.u_now_ns,
        times(leg.sign, leg.check.offset_ns) if leg.check else None,
        leg.check.limit_ns if leg.check else None,
        times(leg.sign, leg.gnss.mean_ns) if leg.gnss else None,
    )
    remarks = list(leg.doubts)
    earlier = before.leg if before else None
    if earlier is None or (earlier.calr_ns, earlier.calibration) != (leg.calr_ns, leg.calibration):
        remarks.append(f"{'A new calibration' if earlier else 'Calibration'}: {_described(leg.calibration)}.")
    if earlier and earlier.gnss and leg.gnss and earlier.gnss.source != leg.gnss.source:
        remarks.append(f"The GNSS link is now {leg.gnss.source}.")
    return [*numbers, *(number(ns, 2) for ns in checks_ns)], state_of(leg), remarks


def _described(calibration: Calibration) -> str:
    ci = "" if calibration.ci is None else f", CI {calibration.ci}"
    day = "" if calibration.mjd is None else f", of MJD {calibration.mjd} ({moment_of(calibration.mjd):%Y-%m-%d})"
    return f"{calibration.type or 'type not stated'}{ci}{day}"
