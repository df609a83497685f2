"""Steps between one month's last tracks and the next month's first, which neither month can see by itself.

The tests are those within a month. What they find doubts no value: it is the shift that does, for as long as it lasts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.attribution import Offset, equally_likely, simplest, suspects
from reportgen.diagnosis.checks.gnss import CLOCK, GNSS_STEP, RECEIVER, of_stations, stations_of, where_it_stepped
from reportgen.diagnosis.checks.steps_and_drifts import ESDVAR, STEP
from reportgen.diagnosis.jumps import SIGMAS_AT_A_KNOWN_TRACK
from reportgen.history.known_moves import LONGEST_OUTAGE_DAYS, esdvar_edits_ns
from reportgen.history.levels import Levels
from reportgen.history.parts import Part
from reportgen.records.evidence import Evidence
from reportgen.records.results import Days, LegResult, Results
from reportgen.stats.jumps import Jump, jump_between
from reportgen.stats.robust import median, robust_std, shared_by_most

# A step is the median of so many days after it, less that of as many before, and is held against the same elsewhere.
_DAYS_A_SIDE, _LEAST_DAYS_A_SIDE, _DAYS_LOOKED_BACK = 5, 3, 120
_LEAST_U_NS = 0.1


class _Gap(NamedTuple):
    """A leg at the end of one month and the start of the next, on one channel and with one CALR."""

    leg: LegResult
    before: Days
    after: Days

    @property
    def is_short(self) -> bool:
        return self.after.first_mjd - self.before.last_mjd <= LONGEST_OUTAGE_DAYS

    @property
    def in_tw(self) -> Jump:
        return jump_between(self.before.tw_readings[-1], self.after.tw_readings[0])

    @property
    def in_gnss(self) -> Jump | None:
        has_both = self.before.gnss_readings and self.after.gnss_readings
        return jump_between(self.before.gnss_readings[-1], self.after.gnss_readings[0]) if has_both else None

    @property
    def logged_ns(self) -> float:
        return self.after.stated[0].esdvar_term_ns - self.before.stated[-1].esdvar_term_ns

    def timed(self, evidence: Evidence, u_ns: float, limit_ns: float) -> Evidence:
        """A leg is read a few tracks inside each month, so its step may lie anywhere between the two readings."""
        readings = (self.before.tw_readings[-1], self.after.tw_readings[0])
        from_mjd, to_mjd = (rounded(reading.t_s / DAY_S, 5) for reading in readings)
        return replace(evidence, u_ns=rounded(u_ns), limit_ns=rounded(limit_ns), from_mjd=from_mjd, to_mjd=to_mjd)


def _gaps(before: Results, month: Results) -> list[_Gap]:
    """Months that share a day have no gap."""
    last = {(key.pair, days.li): days for key, days in before.days.items() if days.tw_readings}
    gaps = []
    for leg in month.legs if before.last_mjd < month.first_mjd else []:
        old, new = last.get((leg.id.pair, leg.li)), month.days.get(leg.id)
        if old and new and new.tw_readings and old.stated[-1].calr_ns == new.stated[0].calr_ns:
            gaps.append(_Gap(leg, old, new))
    return gaps


def esdvar_jumps(before: Results, month: Results, limits: Thresholds) -> Iterator[Evidence]:
    """Stations whose legs jumped with an edit of ESDVAR between the two months. The levels need these beforehand."""
    by_station: dict[str, list[Evidence]] = defaultdict(list)
    for gap in (gap for gap in _gaps(before, month) if abs(gap.logged_ns) >= limits.step_ns / 2):
        jump = gap.in_tw
        reach_ns = SIGMAS_AT_A_KNOWN_TRACK * jump.u_ns
        if abs(jump.size_ns) >= (limit_ns := max(reach_ns, limits.step_ns)):
            size_ns = gap.logged_ns if abs(jump.size_ns - gap.logged_ns) < reach_ns else jump.size_ns
            edits_ns = esdvar_edits_ns(gap.leg.id, gap.before.stated[-1], gap.after.stated[0])
            station = max(edits_ns, key=lambda station: abs(edits_ns[station]), default=gap.leg.loc)
            evidence = ESDVAR.against({gap.leg.id: size_ns}, stations=[station])
            by_station[station].append(gap.timed(evidence, jump.u_ns, limit_ns))
    for of_its_legs in by_station.values():
        errors_ns = {key: ns for evidence in of_its_legs for key, ns in evidence.errors.items()}
        yield replace(of_its_legs[0], links=list(errors_ns), errors_ns=list(errors_ns.values()))


def steps(levels: Levels) -> Iterator[Evidence]:
    """Those at the start of the last month: of links against the loops, of stations against GNSS, and of clocks."""
    before, month = levels.months[-2:]
    of_links = list(_of_links(levels))
    yield from of_links
    told = {key for evidence in (*of_links, *ESDVAR.among(month.evidence)) for key in evidence.links}
    gaps = [gap for gap in _gaps(before, month) if gap.leg.id not in told]
    of_stations_by_gnss = list(_of_stations(levels, gaps))
    yield from of_stations_by_gnss
    told |= {key for evidence in of_stations_by_gnss for key in evidence.links}
    yield from _of_clocks(levels, [gap for gap in gaps if gap.leg.id not in told and gap.is_short])


def _measured(parts: list[Part], mjd: int) -> dict[Part, Jump]:
    """Each part's step at the start of that day. One that is quieter than is usual is taken to be as usual."""
    found = {}
    for part in parts:
        day, seen = part.day(mjd), part.seen
        before, after = seen[seen < day][-_DAYS_A_SIDE:], seen[seen >= day][:_DAYS_A_SIDE]
        if min(len(before), len(after)) >= _LEAST_DAYS_A_SIDE and after[0] - before[-1] <= LONGEST_OUTAGE_DAYS:
            size_ns = median(part.steady_ns[after]) - median(part.steady_ns[before])
            found[part] = Jump(size_ns, _usual_step_ns(part.steady_ns[seen[-_DAYS_LOOKED_BACK:]]))
    usual_ns = median(np.array([jump.u_ns for jump in found.values()])) if found else 0
    return {part: Jump(jump.size_ns, max(jump.u_ns, usual_ns, _LEAST_U_NS)) for part, jump in found.items()}


def _usual_step_ns(values_ns: Array) -> float:
    """The robust scatter of the same measure on all days. A short series has only that from day to day."""
    if len(values_ns) < 8 * _DAYS_A_SIDE:
        return robust_std(np.diff(values_ns))
    medians_ns = np.sort(sliding_window_view(values_ns, _DAYS_A_SIDE))[:, _DAYS_A_SIDE // 2]
    return robust_std(medians_ns[_DAYS_A_SIDE:] - medians_ns[:-_DAYS_A_SIDE])


def _dated(evidence: Evidence, part: Part, month: Results, u_ns: float, limit_ns: float) -> Evidence:
    """Daily levels place a step only between their last day before the month and their first day in it."""
    n_before = int(np.searchsorted(part.seen, part.day(month.first_mjd)))
    from_mjd, to_mjd = part.mjds[part.seen[n_before - 1]], part.mjds[part.seen[n_before]] + 1
    return replace(evidence, u_ns=rounded(u_ns), limit_ns=rounded(limit_ns), from_mjd=from_mjd, to_mjd=to_mjd)


def _of_links(levels: Levels) -> Iterator[Evidence]:
    month, limits = levels.months[-1], levels.limits
    own = {key: link.own for key, link in levels.present.items() if month.days[key].first_mjd not in link.channel_mjds}
    measured = _measured(list(own.values()), month.first_mjd)
    offsets = [
        Offset(key, key.ends, measured[part].size_ns, measured[part].u_ns)
        for key, part in own.items()
        if part in measured
    ]
    while True:
        tested = suspects(offsets, month.labs)
        failing = [s for s in tested if s.sigmas >= limits.significance and abs(s.size_ns) >= limits.step_ns]
        if not failing:
            return
        rivals = simplest(equally_likely(max(failing, key=lambda suspect: suspect.sigmas), failing))
        errors_ns = {key: ns for suspect in rivals for key, ns in suspect.errors_ns.items()}
        evidence = STEP.against(errors_ns, stations=[s.station for s in rivals if s.station], undecided=len(rivals) > 1)
        limit_ns = max(limits.step_ns, limits.significance * rivals[0].u_ns)
        yield _dated(evidence, own[evidence.links[0]], month, rivals[0].u_ns, limit_ns)
        offsets = [offset for offset in offsets if offset.link not in rivals[0].pattern]


def _of_stations(levels: Levels, gaps: list[_Gap]) -> Iterator[Evidence]:
    """A step in what GNSS shows is the receiver's only if the GNSS link is seen to jump, and the leg is seen not to."""
    month, limits = levels.months[-1], levels.limits
    ends = {levels.present[leg.id].part_of(end): leg for leg in month.legs if leg.gnss for end in (leg.loc, leg.rem)}
    measured, named = _measured(list(ends), month.first_mjd), set[str]()
    for part, step in measured.items():
        limit_ns = max(limits.step_ns, limits.significance * step.u_ns)
        if abs(step.size_ns) < limit_ns or part.station is None or part.station in named:
            continue
        stations = levels.moving_with(part.station)
        named.update(stations)
        gap = next((gap for gap in gaps if gap.leg.gnss and part.station in gap.leg.id.ends), None)
        kind, undecided = GNSS_STEP, True
        if gap:
            step_ns = gap.leg.id.sign_from(part.station) * step.size_ns
            kind, undecided = where_it_stepped(step_ns, gap.in_tw, None)
            if kind is RECEIVER and where_it_stepped(step_ns, None, gap.in_gnss)[0] is not RECEIVER:
                kind, undecided = GNSS_STEP, True
        links = [ends[part].id, *month.days]
        evidence = of_stations(kind, stations, step.size_ns, month.labs, links, undecided=undecided)
        yield _dated(evidence, part, month, step.u_ns, limit_ns)


def _of_clocks(levels: Levels, gaps: list[_Gap]) -> Iterator[Evidence]:
    """Jumps of a leg that neither the loops nor GNSS show. Only a witness that was there rules out the station."""
    month, limits, named = levels.months[-1], levels.limits, set[str]()
    labs, jumps = month.labs, {gap.leg.id: gap.in_tw for gap in gaps}
    for gap in sorted(gaps, key=lambda gap: -abs(jumps[gap.leg.id].size_ns) / jumps[gap.leg.id].u_ns):
        leg, jump = gap.leg, jumps[gap.leg.id]
        limit_ns = max(limits.step_ns, limits.significance * jump.u_ns)
        if abs(jump.size_ns) < limit_ns or not named.isdisjoint((labs[leg.loc], labs[leg.rem])):
            continue
        shared = shared_by_most(_to_the_same_lab(leg, gaps, jumps, labs))
        if shared and labs[leg.loc] in shared.keys:
            lab, size_ns = labs[leg.rem], -shared.ns
        else:
            lab, size_ns = labs[leg.loc], leg.sign * jump.size_ns
        named.add(lab)
        in_gnss = gap.in_gnss
        undecided = in_gnss is None or abs(in_gnss.size_ns - jump.size_ns) > abs(jump.size_ns) / 2
        evidence = of_stations(CLOCK, stations_of(lab, labs), size_ns, labs, [leg.id, *month.days], undecided=undecided)
        yield gap.timed(evidence, jump.u_ns, limit_ns)


def _to_the_same_lab(
    leg: LegResult, gaps: list[_Gap], jumps: Mapping[LinkId, Jump], labs: Mapping[str, str]
) -> dict[str, float]:
    """By laboratory, the jump of its leg to this leg's far end, from its side."""
    beside = (gap.leg for gap in gaps if labs[gap.leg.rem] == labs[leg.rem])
    return {labs[other.loc]: other.sign * jumps[other.id].size_ns for other in beside}
