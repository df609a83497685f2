"""The steps and drifts that a month has measured and laid at a link or a station, and the jumps that came with ESDVAR.

They tell the levels where a move belongs. Without GNSS, a station's part moves by nothing else.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from reportgen.basics.names import LinkId
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.checks.gnss import CLOCK, GNSS_DRIFT, GNSS_STEP
from reportgen.diagnosis.checks.steps_and_drifts import DRIFT, ESDVAR, STEP
from reportgen.records.evidence import Evidence
from reportgen.records.results import Days, Results, Stated

# An edit of ESDVAR within so many days of a new CALR is part of that calibration.
WITH_A_CALR_DAYS = 3
# Across a longer outage, the clocks wander too far for a jump to be measured.
LONGEST_OUTAGE_DAYS = 10
# The kinds of steps that are read from the lines alone, and of which there is no evidence.
RESET, RESET_IN_AN_OUTAGE = "reset", "reset in an outage"


class KnownMove(NamedTuple):
    """`sizes_ns` gives the step of each link as a − b. If `stations` are named, it may be theirs."""

    kind: str
    sizes_ns: dict[LinkId, float]
    stations: list[str]
    from_mjd: float
    to_mjd: float

    @property
    def is_drift(self) -> bool:
        return self.kind in (DRIFT.name, GNSS_DRIFT.name)


def known_moves(month: Results, earlier: Sequence[Results], limits: Thresholds) -> Iterator[KnownMove]:
    by_loops = [evidence for kind in (STEP, DRIFT) for evidence in kind.among(month.evidence) if not evidence.undecided]
    by_gnss = [evidence for kind in (GNSS_STEP, GNSS_DRIFT) for evidence in kind.among(month.evidence)]
    for evidence in (*by_loops, *by_gnss):
        move = _of(evidence, evidence.kind)
        is_told = not move.is_drift and bool(earlier) and _is_told(evidence, earlier[-1])
        if evidence.severity != "note" and move.from_mjd >= month.first_mjd and not is_told:
            yield move
    for move in _esdvar_jumps(month, earlier, limits):
        yield move
        yield from _logged_late(move, [*earlier, month])


def _of(evidence: Evidence, kind: str) -> KnownMove:
    return KnownMove(kind, evidence.errors, evidence.stations, evidence.from_mjd or 0, evidence.to_mjd or 0)


def _is_told(evidence: Evidence, before: Results) -> bool:
    """Whether the month before has found this step too, on the day that the BIPM's months share."""
    alike = (other for other in before.evidence if (other.kind, other.links) == (evidence.kind, evidence.links))
    return any((other.to_mjd or 0) > (evidence.from_mjd or 0) for other in alike)


def esdvar_edits_ns(key: LinkId, old: Stated, new: Stated) -> dict[str, float]:
    """By station, what its edit of ESDVAR adds to the link, as a − b."""
    a, b = key.ends
    halves_ns = {a: (new.esdvar_a_ns - old.esdvar_a_ns) / 2, b: (old.esdvar_b_ns - new.esdvar_b_ns) / 2}
    # With S = 6, each side's line holds the whole link's ESDVAR.
    total_ns = sum(halves_ns.values())
    share = (new.esdvar_term_ns - old.esdvar_term_ns) / total_ns if abs(total_ns) > 0.1 else 1.0
    return {station: share * ns for station, ns in halves_ns.items() if ns}


class _Edit(NamedTuple):
    """A station's edit of ESDVAR, as one link's lines show it. `ns` is what it adds to that link, as a − b."""

    key: LinkId
    station: str
    ns: float
    mjd: int
    is_with_a_calr: bool
    is_reset_in_an_outage: bool


def _esdvar_jumps(month: Results, earlier: Sequence[Results], limits: Thresholds) -> Iterator[KnownMove]:
    """An edit that makes up for a change of the delay moves nothing. One that came with a new CALR is a reset.

    So is one to zero across an outage, unless the jump was measured. Any other edit is then taken on trust.
    """
    alike: dict[tuple[str, float], list[_Edit]] = defaultdict(list)
    for edit in (edit for key in month.days for edit in _edits(key, month, earlier)):
        if abs(edit.ns) >= limits.step_ns / 2:
            alike[edit.station, round(edit.key.sign_from(edit.station) * edit.ns, 2)].append(edit)
    for (station, _), edits in alike.items():
        mjd = min(edit.mjd for edit in edits)
        sizes_ns = {edit.key: sum(other.ns for other in edits if other.key == edit.key) for edit in edits}
        if any(edit.is_with_a_calr for edit in edits):
            yield KnownMove(RESET, sizes_ns, [station], mjd, mjd)
        elif share := _share_that_jumped(sizes_ns, mjd, month):
            yield KnownMove(ESDVAR.name, {key: share * ns for key, ns in sizes_ns.items()}, [station], mjd, mjd)
        elif all(edit.is_reset_in_an_outage for edit in edits):
            yield KnownMove(RESET_IN_AN_OUTAGE, sizes_ns, [station], mjd, mjd)


def _edits(key: LinkId, month: Results, earlier: Sequence[Results]) -> Iterator[_Edit]:
    """Those in the link's lines since its last month, but for any that other links showed while it was off the air."""
    days = month.days[key]
    before = _last_days(key, days.li, earlier)
    stated = [*before.stated[-1:], *days.stated] if before else days.stated
    new_calr_mjds = [new.mjd for old, new in pairwise(stated) if new.calr_ns not in (None, old.calr_ns)]
    for old, new in pairwise(stated):
        for station, ns in esdvar_edits_ns(key, old, new).items():
            esdvar_ns = new.esdvar_ns(key.sign_from(station))
            if before and new is days.stated[0] and _was_shown(station, esdvar_ns, earlier[-1], before.last_mjd):
                continue
            is_with_a_calr = any(abs(mjd - new.mjd) <= WITH_A_CALR_DAYS for mjd in new_calr_mjds)
            is_reset_in_an_outage = not esdvar_ns and _days_away(new.mjd, days, before) > LONGEST_OUTAGE_DAYS
            yield _Edit(key, station, ns, new.mjd, is_with_a_calr, is_reset_in_an_outage)


def _last_days(key: LinkId, li: int, earlier: Sequence[Results]) -> Days | None:
    """The link's last month on this channel, if it has had one."""
    for month in reversed(earlier):
        for old_key in (key.pair, LinkId.between(*key.ends, li)):
            if (days := month.days.get(old_key)) and days.li == li:
                return days
    return None


def _was_shown(station: str, esdvar_ns: float, month: Results, after_mjd: int) -> bool:
    """Whether one of the station's links ran on after that day, and ended that month with this ESDVAR."""
    ran_on = {key: days for key, days in month.days.items() if station in key.ends and days.last_mjd > after_mjd}
    return any(days.stated[-1].esdvar_ns(key.sign_from(station)) == esdvar_ns for key, days in ran_on.items())


def _days_away(mjd: int, days: Days, before: Days | None) -> int:
    """The days since the link's last level before that day."""
    seen_mjds = [days.first_mjd + n for n, ps in enumerate(days.network_ps) if ps is not None]
    last_mjd = before.last_mjd if before and mjd == days.first_mjd else mjd
    return mjd - max((seen for seen in seen_mjds if seen < mjd), default=last_mjd)


def _share_that_jumped(edits_ns: dict[LinkId, float], mjd: int, month: Results) -> float:
    shares = [
        error_ns / edits_ns[key]
        for evidence in ESDVAR.among(month.evidence)
        if (evidence.from_mjd or 0) - 1 <= mjd <= (evidence.to_mjd or 0) + 1
        for key, error_ns in evidence.errors.items()
        if key in edits_ns
    ]
    # Where both ends edit at once, a link's jump holds both.
    return min(shares, key=lambda share: abs(share - 1), default=0.0)


def _logged_late(logged: KnownMove, months: Sequence[Results]) -> Iterator[KnownMove]:
    """An earlier jump that may have been the clock's. The edit that takes it back shows that it was the delay's."""
    key, logged_ns = next(iter(logged.sizes_ns.items()))
    for month in reversed(months):
        for evidence in month.evidence:
            if logged.stations[0] not in evidence.stations or (evidence.to_mjd or 0) > logged.from_mjd:
                continue
            if evidence.kind == ESDVAR.name:
                return
            takes_it_back = abs(evidence.errors.get(key, 0) + logged_ns) < abs(logged_ns) / 3
            if evidence.kind == CLOCK.name and evidence.undecided and takes_it_back:
                yield _of(evidence, STEP.name)._replace(stations=logged.stations)
                return
