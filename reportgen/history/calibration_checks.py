"""Calibrations that were wrong from the start, which only earlier months can show."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reportgen.basics.names import LinkId
from reportgen.basics.wording import signed
from reportgen.diagnosis.checks.satellite_changes import LEFT_OVER
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.sentences import Words, day
from reportgen.history.shift_checks import CONFIRM
from reportgen.history.shifts import Shifts
from reportgen.history.zeros import Miss
from reportgen.records.evidence import Evidence
from reportgen.records.results import InForceCheck, LegResult, Results

MISSED = Kind(
    "missed",
    Words(
        "The CALR of {subject} that came into force on {since} misses the one before by {size}, allowing for ESDVAR "
        "and for the shift between their dates.{wrong_sign} The limit is {limit}. Its digits should be checked: "
        "the old calibration gives {expected} at {first_station}.{values}",
        reason="the CALR of {subject} misses the one before by {amount} (limit {limit})",
        advice="{advice}",
    ),
    facts=("expected", "first_station", "advice"),
    topic="history",
    finding="recalibration",
    is_of_a_calibration=True,
)
BORNE_OUT = Kind(
    "borne out",
    Words(
        "The new calibration of {names} misses the one before by up to {amount}, where the limit is {limit}. "
        "The rest of the network bears the new one out, so the old one was off, or a station has moved unseen."
    ),
    topic="history",
    finding="recalibration",
)
STILL_CONTRADICTED = Kind(
    "still contradicted",
    Words(
        "The other direct calibrations contradicted that of {subject} by {size} when they could last test it, on "
        "{since}. The limit was {limit}, and it has not been recalibrated or confirmed since.{values}",
        reason="the other direct calibrations last contradicted that of {subject} by {amount} (limit {limit})",
        advice=CONFIRM,
    ),
    topic="leg",
    finding="contradicted",
    is_of_a_calibration=True,
)


def check(shifts: Shifts) -> Iterator[Evidence]:
    *earlier, month = shifts.levels.months
    yield from _misses(shifts)
    yield from _still_contradicted(shifts)
    yield from of_old_legs(month, _old_legs(month, earlier))


def _checks(key: LinkId, shifts: Shifts) -> Iterator[tuple[Results, InForceCheck]]:
    """Each month's test of the link's present CALR against the rest of the network, as a − b, the latest first."""
    zero = shifts.zero(key)
    for month in reversed(shifts.levels.months):
        if month.last_mjd < zero.from_mjd:
            return
        links = shifts.levels.by_id[month.month]
        checks = [(leg.id, leg.check and leg.check.times(leg.sign)) for leg in month.legs]
        for other, check in [*checks, *((row.id, row.check) for row in month.links)]:
            if check and links.get(other) is zero.link:
                yield month, check


def _misses(shifts: Shifts) -> Iterator[Evidence]:
    """A new calibration that misses the old one is in doubt until it is confirmed, or the network bears it out."""
    month, borne_out = shifts.month, dict[LinkId, Miss]()
    legs = {leg.id for leg in month.legs}
    for key in shifts.in_force:
        zero = shifts.zero(key)
        if not (zero.miss and zero.miss.fails):
            continue
        if any(check.holds for _, check in _checks(key, shifts)):
            borne_out |= {key: zero.miss} if zero.from_mjd >= month.first_mjd else {}
            continue
        evidence = MISSED.against(
            {key: zero.miss.ns},
            limit_ns=zero.miss.limit_ns,
            from_mjd=zero.from_mjd,
            expected=f"{signed((zero.stated.calr_ns or 0) - zero.miss.ns, 3)} ns",
            first_station=key.ends[0],
            advice=f"{CONFIRM.rstrip('.')} of {day(zero.from_mjd)} or later." if key in legs else "",
        )
        yield _with_its_doubts(evidence, shifts)
    if borne_out:
        worst = max(borne_out.values(), key=lambda miss: abs(miss.ns))
        yield BORNE_OUT.found(list(borne_out), size_ns=worst.ns, limit_ns=worst.limit_ns)


def _with_its_doubts(evidence: Evidence, shifts: Shifts) -> Evidence:
    """A wrong CALR spoils itself, and if it is a leg's, the new values that rest on it."""
    [key], rows = evidence.links, shifts.month.links
    resting = [row.id for row in rows if key in row.terms and row.calr_ns is not None]
    return replace(evidence, severity="action", doubts_new=resting, doubts_in_force=[key])


def _still_contradicted(shifts: Shifts) -> Iterator[Evidence]:
    """A leg that nothing tests this month stands as the other direct calibrations last found it."""
    for leg in (leg for leg in shifts.month.legs if leg.check is None):
        month, check = next(_checks(leg.id, shifts), (None, None))
        if month and check and not check.holds and not shifts.in_force[leg.id].is_off:
            errors_ns = {leg.id: check.offset_ns}
            evidence = STILL_CONTRADICTED.against(errors_ns, limit_ns=check.limit_ns, from_mjd=month.last_mjd)
            yield _with_its_doubts(evidence, shifts)


def of_old_legs(results: Results, old_legs: Sequence[LegResult]) -> Iterator[Evidence]:
    """Legs whose CALR has outlived its satellite channel."""
    told = {key for evidence in LEFT_OVER.among(results.evidence) for key in evidence.links}
    for leg in results.legs:
        old = next((old for old in old_legs if _calibration(old) == _calibration(leg) and old.li != leg.li), None)
        if old and leg.origin == "files" and leg.id not in told:
            yield with_doubts(LEFT_OVER.found([leg.id], li=leg.li, old_li=old.li), results.links)


def _old_legs(results: Results, earlier: Iterable[Results]) -> list[LegResult]:
    """The legs of earlier months whose CALR and CAL line the files of this one give for another channel."""
    waiting, found = list(results.legs), []
    for month in earlier:
        moved = {change.link for change in month.changes if change.field == "LI"}
        for leg in list(waiting):
            # The first month that has the calibration tells which channel it was made for.
            if alike := [old for old in month.legs if _calibration(old) == _calibration(leg)]:
                waiting.remove(leg)
                made_for = [old for old in alike if old.id not in moved] or alike
                found += made_for[:1] if all(old.li != leg.li for old in made_for) else []
        if not waiting:
            break
    return found


def _calibration(leg: LegResult) -> tuple[str, str, float, int | None]:
    return leg.loc, leg.rem, leg.calr_ns, leg.calibration.mjd
