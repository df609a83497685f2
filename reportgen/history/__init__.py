"""All months together: each link's level day by day, its shift since calibration, and the evidence that follows.

It reads records alone, so it works as well from the archive as from drafts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import known, rounded
from reportgen.basics.settings.method import Method
from reportgen.diagnosis.checks.calr_in_force import IN_FORCE, LEG_OFF
from reportgen.diagnosis.checks.direct_calibrations import CONTRADICTED
from reportgen.diagnosis.kinds import KINDS, MoveTraits
from reportgen.diagnosis.verdict import judged
from reportgen.history import calibration_checks, month_ends, shift_checks
from reportgen.history.levels import Levels
from reportgen.history.shifts import Shifts
from reportgen.records import Record
from reportgen.records.evidence import Evidence
from reportgen.records.provenance import Provenance, Shift
from reportgen.records.results import InForceCheck, LegResult, LinkResult, Results


class Carried(NamedTuple):
    """What the history adds to a month that was computed from its own files. It is sealed with that month."""

    evidence: Sequence[Evidence]
    shifts: Mapping[LinkId, Shift]

    def sealed_in(self, provenance: Provenance) -> Provenance:
        return replace(provenance, carried=list(self.evidence), shifts=dict(self.shifts))


def move_of(kind: str) -> MoveTraits | None:
    """The traits of a kind of evidence or finding that is a step or a drift, whichever release has named it."""
    return KINDS[kind].move if kind in KINDS else None


def carry_into(month: Results, levels: Levels, method: Method) -> Carried:
    """Add the month to the levels of those before it, and judge it by them."""
    before = levels.months[-1] if levels.months else None
    found = list(month_ends.esdvar_jumps(before, month, method.thresholds)) if before else []
    levels.add(replace(month, evidence=[*month.evidence, *found]))
    if before:
        levels.update_stations()
        steps = list(month_ends.steps(levels))
        levels.add_steps_at_the_start(steps)
        found += steps
    shifts = Shifts(levels, method)
    found += [*shift_checks.check(shifts), *calibration_checks.check(shifts)]
    carried = Carried(found, shifts.sealed())
    # Later months are to see this one as they would in the archive.
    levels.months[-1] = with_carried(month, carried)
    return carried


def judged_alone(period: Results, method: Method) -> Results:
    """A period that has no history but its own days."""
    levels = Levels.over([period], method.thresholds)
    carry_into(period, levels, method)
    return levels.months[-1]


def sealed_with(record: Record, carried: Carried) -> Record:
    return Record(with_carried(record.results, carried), carried.sealed_in(record.provenance), record.series)


def with_carried(month: Results, carried: Carried) -> Results:
    """The month with its shifts, and with the statuses that its own evidence and that of the history give together."""
    links = [_link_with(row, carried.shifts.get(row.id)) for row in month.links]
    legs = [_leg_with(leg, carried.shifts.get(leg.id)) for leg in month.legs]
    returns = [(each.links, each.from_mjd) for each in shift_checks.RETURNED.among(carried.evidence)]
    checks = {row.id: row.check for row in links} | {leg.id: leg.check for leg in legs if leg.check}
    holding = {key for key, check in checks.items() if check and check.holds}
    shifted = {key for key, shift in carried.shifts.items() if abs(shift.ns) >= shift.limit_ns}
    # A leg that has shifted shows its check as it was, since it does not hold. Only its shift is to doubt values.
    legs = [
        replace(leg, check=own.check) if leg.id in shifted else leg for leg, own in zip(legs, month.legs, strict=True)
    ]

    def is_explained(evidence: Evidence) -> bool:
        if evidence.kind in (IN_FORCE.name, CONTRADICTED.name):
            return holding.issuperset(evidence.links)
        if evidence.kind == LEG_OFF.name:
            return (holding | shifted).issuperset(evidence.doubts_in_force)
        return evidence.kind != shift_checks.RETURNED.name and (evidence.links, evidence.from_mjd) in returns

    found = [replace(each, is_withdrawn=is_explained(each)) for each in (*month.evidence, *carried.evidence)]
    return judged(replace(month, links=links, legs=legs, evidence=found))


def _widened(check: InForceCheck | None, explained_ns: float) -> InForceCheck | None:
    """A CALR may be further from the rest of the network by what shifts explain, which have limits of their own."""
    if check is None or check.holds or check.offset_ns * explained_ns <= 0:
        return check
    return replace(check, limit_ns=rounded(check.limit_ns + abs(explained_ns)))


def _link_with(row: LinkResult, shift: Shift | None) -> LinkResult:
    if shift is None:
        return row
    check = _widened(row.check, shift.explained_ns)
    return replace(row, check=check, shift_ns=shift.ns, shift_limit_ns=shift.limit_ns, u_now_ns=shift.u_now_ns)


def _leg_with(leg: LegResult, shift: Shift | None) -> LegResult:
    if shift is None:
        return leg
    return replace(
        leg,
        check=_widened(leg.check, leg.sign * shift.explained_ns),
        shift_ns=known(leg.sign * shift.ns),
        shift_limit_ns=shift.limit_ns,
        u_now_ns=shift.u_now_ns,
        unwatched_years=shift.unwatched_years,
        esdvar_to_log_ns=shift.esdvar_to_log_ns,
    )
