"""Evidence from the shifts: values that are beyond their limit, who has moved, and the number that would mend it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from reportgen.basics.names import LinkId
from reportgen.basics.wording import signed
from reportgen.diagnosis.attribution import Offset, suspects
from reportgen.diagnosis.checks.steps_and_drifts import DRIFT, ESDVAR, STEP
from reportgen.diagnosis.kinds import KINDS, Kind, MoveTraits, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.history.known_moves import RESET_IN_AN_OUTAGE
from reportgen.history.parts import Part
from reportgen.history.shifts import Shifts, Value
from reportgen.records.evidence import Evidence

# The kind of finding that all shifts share.
SHIFT = "shift"
CONFIRM = "If the leg's CALR is right as it stands, confirm it under [[legs]] in the settings, with a from_mjd."
_SIZE = "by {size} since {calibration}, half of that or more since {since}. {witness}. {extent}"

LINK_SHIFT = Kind(
    "link shift",
    Words(
        f"{{subject}} has shifted {_SIZE} To mend it, both laboratories take up {{remedy}}, "
        "under a new CAL line that bears the date of the change.{or_by_closure}{values}",
        reason="the value has shifted by {shift} since its calibration, with {subject}",
        advice="{advice}",
    ),
    facts=("calibration", "witness", "extent", "remedy", "or_by_closure", "advice"),
    topic="history",
    finding=SHIFT,
    is_of_a_calibration=True,
)
STATION_SHIFT = Kind(
    "station shift",
    Words(
        f"The links of {{station}}, seen from there, have shifted {_SIZE} "
        "To mend it, {station} writes {remedy} and keeps every CALR.{unless}{values}",
        reason="the value has shifted by {shift} since its calibration, with the links of {station}; "
        "{station} can mend that by writing {remedy}",
        advice=CONFIRM,
    ),
    facts=("calibration", "witness", "extent", "remedy", "unless"),
    topic="history",
    finding=SHIFT,
    is_of_a_calibration=True,
)
ESDVAR_SLIP = Kind(
    "esdvar slip",
    Words(
        "The links of {station}, seen from there, are off by {size} since {since}, when {station} took up new "
        "CALR values and {slip}. They miss the old calibrations by half of that ESDVAR. {extent} "
        "To mend it, {station} writes {remedy} and keeps every CALR.{values}",
        reason="the value is off by {shift}, because {station} took up its CALR and {slip}; "
        "{station} can mend that by writing {remedy}",
        advice=CONFIRM,
    ),
    facts=("slip", "extent", "remedy"),
    topic="history",
    finding=SHIFT,
    is_of_a_calibration=True,
)
LOOP_SHIFT = Kind(
    "loop shift",
    Words(
        "{subject} has shifted by {amount} since {calibration}, beyond the limit of {limit}. The loops show it, but "
        "are too few there to tell which link it is. A GNSS link would tell, and a new calibration would mend it."
        "{values}",
        reason="{subject} has shifted by {amount} (limit {limit})",
        advice=CONFIRM,
    ),
    facts=("calibration",),
    topic="history",
    finding=SHIFT,
    is_of_a_calibration=True,
)
RETURNED = Kind(
    "returned",
    Words(
        "{subject} moved by {size} {cause}{between}, which took out a shift of {was}.{values}",
        reason="{subject} returned to its level near MJD {mjd}, and the new value is a mean over both levels",
    ),
    facts=("cause", "was"),
    topic="history",
    move=MoveTraits("step", "return"),
)


@dataclass
class _Blamed:
    """The values that one link or station has taken beyond their limits. Its own size is that in the link `key`."""

    key: LinkId
    station: str | None
    values: list[Value] = field(default_factory=list)
    in_force: list[LinkId] = field(default_factory=list)
    new: list[LinkId] = field(default_factory=list)


def check(shifts: Shifts) -> Iterator[Evidence]:
    undecided = list(_of_loops(shifts))
    yield from undecided
    in_a_loop = {key for evidence in undecided for key in evidence.links}
    by_culprit: dict[str, _Blamed] = {}
    # The legs come first, and so stand for their stations.
    for is_new, values in ((False, shifts.in_force), (True, shifts.new)):
        for key, value in values.items():
            if not value.is_off or (is_new and abs(shifts.of_the_mean_ns(key)) < value.limit_ns):
                continue
            leg_or_link, station = _culprit(key, value, shifts)
            if station or leg_or_link not in in_a_loop:
                blamed = by_culprit.setdefault(station or leg_or_link, _Blamed(leg_or_link, station))
                blamed.values.append(value)
                (blamed.new if is_new else blamed.in_force).append(key)
    rows = {row.id for row in shifts.month.links}
    for blamed in by_culprit.values():
        evidence = _of_station(blamed, shifts) if blamed.station else _of_link(blamed, shifts)
        in_force = [key for key in blamed.in_force if key in rows]
        yield replace(evidence, severity="action", doubts_new=blamed.new, doubts_in_force=in_force)
    yield from _returns(shifts)


def _culprit(key: LinkId, value: Value, shifts: Shifts) -> tuple[LinkId, str | None]:
    """(link, station or None) behind the largest part of a shift. For a new CALR, a leg that has stepped comes first.

    It is a station only if that station's leg is off alike, since an edit of ESDVAR would move the leg too.
    """
    side = math.copysign(1, value.shift_ns)
    legs = [leg for leg in value.legs if leg.has_stepped] if value.has_stepped else value.legs
    parts = [part for part in value.parts_ns if not legs or any(part in leg.signs for leg in legs)]
    part = max(parts, key=lambda part: side * value.parts_ns[part])
    if part.station and part in value.signs:
        moved_ns = value.signs[part] * value.parts_ns[part]
        for leg in sorted(shifts.month.legs, key=lambda leg: (leg.loc != part.station, not leg.is_watched)):
            if part.station in leg.id.ends and _is_most_of(shifts.station_ns(leg.id, part.station), moved_ns):
                return leg.id, part.station
    of_the_part = [leg for leg in legs if part in leg.signs]
    return next((leg_id for leg_id, leg in shifts.in_force.items() if leg in of_the_part), key), None


def _is_most_of(ns: float, whole_ns: float) -> bool:
    """Whether it is more than half of the whole, on the same side."""
    return ns * whole_ns > whole_ns**2 / 2


def _extent(size_ns: float, values: Sequence[Value]) -> tuple[str, float]:
    """(sentence, limit) of the value that is furthest beyond its limit."""
    worst = max(values, key=lambda value: abs(value.shift_ns) - value.limit_ns)
    limit, limits = f"{worst.limit_ns:.2f} ns", worst.limits
    if worst.has_stepped and worst.moves:
        limit += ", since a step was measured"
    elif worst.limit_ns > max(limits.shift_ns, limits.gnss_shift_ns):
        limit += " for several parts together"
    if abs(size_ns) >= worst.limit_ns:
        return f"The limit is {limit}.", worst.limit_ns
    total = f"{abs(worst.shift_ns):.2f} ns"
    return f"With smaller shifts elsewhere, a value is off by {total}, where the limit is {limit}.", worst.limit_ns


def _witness(part: Part, value: Value) -> str:
    """What shows this part of a shift."""

    def is_mostly(kind: str) -> bool:
        moved_ns = sum(move.size_ns for move in part.moves if move.kind == kind and move.mjd >= value.zero_mjd)
        return _is_most_of(value.signs.get(part, 0) * moved_ns, value.parts_ns[part])

    if is_mostly(ESDVAR.name):
        return "A jump that came with an edit of ESDVAR shows it"
    if is_mostly(RESET_IN_AN_OUTAGE):
        return "ESDVAR went to zero during a long outage, without a new CALR, and this is taken for a reset"
    return "GNSS shows it" if part.station and len(part.seen) else "The network's loops show it"


def _of_link(blamed: _Blamed, shifts: Shifts) -> Evidence:
    key, value = blamed.key, shifts.in_force[blamed.key]
    extent, limit_ns = _extent(value.shift_ns, blamed.values)
    right_ns, (a, b) = (shifts.zero(key).stated.calr_ns or 0) - value.shift_ns, key.ends
    is_undoubted = any(row.id == key and row.method != "bridged" and not row.doubted for row in shifts.month.links)
    has_sound_new_value = is_undoubted and key in shifts.new and not shifts.new[key].is_off
    return LINK_SHIFT.against(
        {key: value.shift_ns},
        limit_ns=limit_ns,
        from_mjd=value.since_mjd(abs(value.shift_ns) / 2),
        calibration=shifts.since_words(shifts.zero(key)),
        witness=_witness(max(value.parts_ns, key=lambda part: value.parts_ns[part] * value.shift_ns), value),
        extent=extent,
        remedy=f"CALR = {signed(right_ns, 3)} ns at {a} and {signed(-right_ns, 3)} ns at {b}",
        or_by_closure=" Or they take up the new CALR, which rests on the legs instead." if has_sound_new_value else "",
        advice=CONFIRM if any(leg.id == key for leg in shifts.month.legs) else "",
    )


def _of_station(blamed: _Blamed, shifts: Shifts) -> Evidence:
    """Against the station's legs that are beyond their limit, or else against the one that shows it best."""
    assert blamed.station is not None
    key, station, value = blamed.key, blamed.station, shifts.in_force[blamed.key]
    moved_ns, part = shifts.station_ns(key, station), shifts.levels.present[key].part_of(station)
    legs = [key, *(leg.id for leg in shifts.month.legs if leg.id in blamed.in_force)]
    errors_ns = {leg: leg.sign_from(station) * moved_ns for leg in legs if station in leg.ends}
    extent, limit_ns = _extent(moved_ns, blamed.values)
    remedy = f"ESDVAR = {signed(shifts.esdvar_to_log_ns(key, station) or 0, 3)} ns"
    zero = shifts.zero(key)
    if slip := zero.open_slips.get(station):
        how = "kept its ESDVAR" if slip.was_kept else "reset its ESDVAR, which they were not made for"
        return ESDVAR_SLIP.against(
            errors_ns,
            stations=[station],
            limit_ns=limit_ns,
            from_mjd=zero.from_mjd,
            slip=how,
            extent=extent,
            remedy=remedy,
        )
    witness = _witness(part, value)
    is_by_gnss = witness.startswith("GNSS")
    return STATION_SHIFT.against(
        errors_ns,
        stations=[station],
        limit_ns=limit_ns,
        from_mjd=blamed.values[0].since_mjd(abs(blamed.values[0].shift_ns) / 2),
        calibration=shifts.since_words(shifts.zero(key)),
        witness=witness,
        extent=extent,
        remedy=remedy,
        unless=" It should first make sure that it is not its GNSS receiver that has moved." if is_by_gnss else "",
    )


def _of_loops(shifts: Shifts) -> Iterator[Evidence]:
    """Links that lie in all the same loops share a shift among them, and any one of them may have all of it."""
    limits, present = shifts.method.thresholds, shifts.levels.present
    for signs in _in_the_same_loops(shifts):
        calibrated = [shifts.zero(key) for key in signs if key in shifts.in_force]
        if not calibrated or all(shifts.levels.watched(present[key])[-10:].any() for key in signs):
            continue
        zero = max(calibrated, key=lambda zero: zero.mjd)
        parts = {key: present[key].own for key in signs}
        size_ns = sum(sign * _unlaid_ns(parts[key], zero.mjd, shifts) for key, sign in signs.items())
        errors_ns = {key: sign * size_ns for key, sign in signs.items()}
        limit_ns = limits.step_ns if _has_stepped(errors_ns, zero.mjd, shifts) else limits.shift_ns
        if abs(size_ns) >= limit_ns:
            key = next(key for key in signs if present[key] is zero.link)
            evidence = LOOP_SHIFT.against(
                errors_ns, undecided=True, limit_ns=limit_ns, calibration=shifts.since_words(shifts.zero(key))
            )
            yield with_doubts(evidence, shifts.month.links)


def _in_the_same_loops(shifts: Shifts) -> Iterator[dict[LinkId, int]]:
    """Each set of links that the month's loops cannot tell apart, with the sign of each along their loop."""
    month = shifts.month
    keys = [key for key, days in month.days.items() if key.li is None and any(ps is not None for ps in days.network_ps)]
    tested = suspects([Offset(key, key.ends, 0, 1) for key in keys], month.labs)
    waiting = [suspect for suspect in tested if suspect.station is None]
    while waiting:
        lead = waiting[0]
        alike = [other for other in waiting if lead.likeness(other) > 0.999]
        waiting = [other for other in waiting if other not in alike]
        if len(alike) > 1:
            yield {key: round(float(lead.direction @ other.direction)) for other in alike for key in other.pattern}


def _unlaid_ns(part: Part, mjd: int, shifts: Shifts) -> float:
    """How far the part has moved since that day, beside the steps that are known to be its own."""
    stepped_ns = float(part.stepped_ns[-1] - part.stepped_ns[part.day(mjd)])
    return shifts.levels_ns[part] - part.level_ns(mjd) - stepped_ns


def _has_stepped(errors_ns: dict[LinkId, float], mjd: int, shifts: Shifts) -> bool:
    """Whether the steps and drifts that were measured on these links since that day make up half of their error."""
    key, error_ns = next(iter(errors_ns.items()))
    found = (
        evidence for month in shifts.levels.months for kind in (STEP, DRIFT) for evidence in kind.among(month.evidence)
    )
    undecided = (e for e in found if e.undecided and e.severity != "note" and (e.from_mjd or 0) >= mjd)
    stepped_ns = sum(evidence.errors.get(key, 0) for evidence in undecided)
    return abs(stepped_ns - error_ns) < abs(stepped_ns) / 2


def _returns(shifts: Shifts) -> Iterator[Evidence]:
    """The month's steps and drifts that have brought a link back. Each takes the place of its own evidence."""
    limits = shifts.method.thresholds
    behind = {
        row.id
        for row in shifts.month.links
        if row.calr_ns is not None and abs(row.calr_ns - (row.calr_at_end_ns or 0)) >= limits.pull_ns
    }
    for evidence in shifts.month.evidence:
        move = KINDS[evidence.kind].move
        calibrated = [key for key in shifts.in_force if key in evidence.errors]
        if not move or move.is_harmless or (evidence.undecided and not evidence.stations) or not calibrated:
            continue
        value, step_ns = shifts.in_force[calibrated[0]], evidence.errors[calibrated[0]]
        link, mjd = shifts.levels.present[calibrated[0]], evidence.from_mjd or 0
        # An edit of ESDVAR is to take out its station's part, whatever the link has of its own.
        parts = [link.part_of(end) for end in link.pair.ends if end in evidence.stations]
        returns = [value.before_ns(mjd, part) for part in (*parts, None) if value.is_a_return(step_ns, mjd, part)]
        if returns and abs(was_ns := returns[0]) >= limits.step_ns and not value.is_off:
            returned = RETURNED.against(
                evidence.errors,
                severity="note",
                stations=evidence.stations,
                from_mjd=evidence.from_mjd,
                cause="with an edit of ESDVAR " if evidence.kind == ESDVAR.name else "",
                was=f"{abs(was_ns):.2f} ns",
            )
            doubts_new = [key for key in evidence.doubts_new if key in behind]
            yield replace(returned, to_mjd=evidence.to_mjd, doubts_new=doubts_new)
