"""Which of a leg's faults are still open, followed from month to month."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration.legs import confirmed_mjd
from reportgen.diagnosis.history.between_months import moved_since
from reportgen.diagnosis.reach import at_fault
from reportgen.records.evidence import Evidence
from reportgen.records.results import LegResult, Results

# The kinds of evidence that move a leg's level, as a later month speaks of them.
MOVES = {
    "step": "a step",
    "drift": "a drift",
    "esdvar": "a jump with its ESDVAR",
    "gnss step": "a step against GNSS",
    "gnss drift": "a drift against GNSS",
}
_MONTHS_FOR_THE_LEVEL = 3


@dataclass(frozen=True)
class Fault:
    """`ns` is the error that `evidence` gave one leg, as a − b."""

    evidence: Evidence
    ns: float

    @property
    def day(self) -> int:
        return int(self.evidence.from_mjd or 0)

    def is_same(self, earlier: "Fault") -> bool:
        overlap = (self.evidence.from_mjd or 0) < (earlier.evidence.to_mjd or 0)
        return overlap and self.ns * earlier.ns > 0 and self.evidence.kind == earlier.evidence.kind != "contradicted"


@dataclass
class Account:
    """One leg's open faults, month by month. `unexplained_ns` are jumps of either its clock or its delay.

    `at_its_level` are the last months that began with no move open.
    """

    moves: list[Fault] = field(default_factory=list)
    contradicted: list[Fault] = field(default_factory=list)
    unexplained_ns: list[float] = field(default_factory=list)
    at_its_level: list[Results] = field(default_factory=list)

    def enter(self, faults: Sequence[Fault], leg: LegResult, month: Results, limits: Thresholds) -> None:
        own = [fault for fault in faults if fault.evidence.kind in MOVES]
        if not self.moves and _began_before(own, leg, month):
            self.at_its_level = [*self.at_its_level[1 - _MONTHS_FOR_THE_LEVEL :], month]
        if self._has_returned(own, limits) or (not own and self._has_crept_back(leg, month, limits)):
            self.moves, self.unexplained_ns = [], []
        else:
            self.moves += [fault for fault in own if fault.evidence.lasting]
        self.unexplained_ns += [f.ns for f in faults if f.evidence.kind == "clock" and f.evidence.undecided]
        if leg.check:  # Where the others can test a calibration, each month does so afresh.
            self.contradicted = [f for f in faults if f.evidence.kind == "contradicted" and f.evidence.lasting]

    def _has_returned(self, own: Sequence[Fault], limits: Thresholds) -> bool:
        """Back to within `step_ns`, or twice the uncertainty of the moves, and more than halfway.

        A change of ESDVAR that takes back an unexplained jump shows that this was the delay, and was only logged late.
        """
        own_ns, open_ns = sum(fault.ns for fault in own), sum(fault.ns for fault in self.moves)
        u_ns = math.hypot(*(fault.evidence.u_ns or 0 for fault in (*self.moves, *own)))
        is_logged = any(fault.evidence.kind == "esdvar" for fault in own)
        away_ns = [open_ns, *(open_ns + ns for ns in self.unexplained_ns if is_logged)]
        return any(abs(ns + own_ns) < min(max(limits.step_ns, 2 * u_ns), abs(ns) / 2) for ns in away_ns)

    def _has_crept_back(self, leg: LegResult, month: Results, limits: Thresholds) -> bool:
        """As far back as that, but too slowly for any month to see, as after a rare swing of its wander."""
        kinds = {fault.evidence.kind for fault in self.moves}
        # A change of ESDVAR shows in neither measure.
        if not kinds or "esdvar" in kinds:
            return False
        moved_ns = moved_since(self.at_its_level, month, leg, against_gnss=not kinds <= {"step", "drift"})
        open_ns = sum(fault.ns for fault in self.moves)
        return moved_ns is not None and moved_ns < min(limits.step_ns, abs(open_ns) / 2)


def _began_before(faults: Sequence[Fault], leg: LegResult, month: Results) -> bool:
    edges = month.edges.get(leg.id)
    return edges is not None and all((fault.evidence.from_mjd or 0) >= edges.first.mjd - 0.011 for fault in faults)


def account_of(leg: LegResult, months: Sequence[Results], now_mjd: float, method: Method) -> Account:
    """As it stands before the evidence of the last of `months`."""
    account, previous, n_seen = Account(), None, 0
    confirmed = confirmed_mjd((leg.loc, leg.rem), leg.li, now_mjd, method)
    for index, month in enumerate(months):
        # A channel that was left within the month has the longer id, and comes first.
        for own in sorted((k for k in month.legs if k.id.pair == leg.id.pair), key=lambda k: -len(k.id)):
            if previous and _is_recalibrated(previous, own):
                account = Account()
            if n_seen < index:
                given_mjd = month.first_mjd if own.origin == "settings" else 0
                # A step between two months is dated from the earlier one's last tracks.
                unseen_mjd = months[n_seen].first_mjd - 2 if n_seen else 0
                since_mjd = max(confirmed, own.calibration.mjd or 0, given_mjd, unseen_mjd)
                account.moves += _of_its_stations(own, months[:index], since_mjd, now_mjd, method)
            if own is leg:
                return account
            previous, n_seen = own, index + 1
            faults = faults_of(months[:n_seen], own, method.thresholds)
            account.enter([f for f in faults if f.day > confirmed], own, month, method.thresholds)
            if month.first_mjd < confirmed:  # A confirmation accepts a new level.
                account.at_its_level = []
    return account


def _of_its_stations(
    leg: LegResult, months: Sequence[Results], since_mjd: float, now_mjd: float, method: Method
) -> Iterator[Fault]:
    """Open moves of a whole station that another leg showed, in months when this one was no leg or had no tracks."""
    for station in (leg.loc, leg.rem):
        others = ((n, old) for n in range(len(months), 0, -1) for old in months[n - 1].legs)
        n, other = next(((n, old) for n, old in others if station in (old.loc, old.rem)), (0, None))
        if other is None or other.id.pair == leg.id.pair:
            continue
        account = account_of(other, months[:n], now_mjd, method)
        confirmed = confirmed_mjd((other.loc, other.rem), other.li, now_mjd, method)
        last = [fault for fault in faults_of(months[:n], other, method.thresholds) if fault.day > confirmed]
        account.enter(last, other, months[n - 1], method.thresholds)
        sign = 1 if (station == min(leg.loc, leg.rem)) == (station == min(other.loc, other.rem)) else -1
        for fault in account.moves:
            if station in fault.evidence.stations and fault.day > since_mjd:
                yield replace(fault, ns=sign * fault.ns)


def _is_recalibrated(before: LegResult, leg: LegResult) -> bool:
    """A bridge carries the old calibration across, and its error with it."""
    if leg.origin == "settings" and before.origin != "settings":
        return True
    has_new_date = (leg.calibration.mjd or 0) > (before.calibration.mjd or math.inf)
    return leg.calibration.kind != "bridged" and (leg.calr_ns != before.calr_ns or has_new_date)


def faults_of(months: Sequence[Results], leg: LegResult, limits: Thresholds) -> list[Fault]:
    """Those of the last of `months`. The BIPM's months share a day, on which both may have found one step."""
    own = _found_in(months[-1], leg, limits)
    if len(months) == 1 or months[-2].last_mjd < months[-1].first_mjd:
        return own
    told = _found_in(months[-2], leg, limits)
    return [fault for fault in own if not any(fault.is_same(other) for other in told)]


def _found_in(month: Results, leg: LegResult, limits: Thresholds) -> list[Fault]:
    found = month.evidence if month.format > 1 else list(_of_format_1(month, leg, limits))
    dated = (
        e if e.from_mjd else replace(e, from_mjd=month.first_mjd, to_mjd=month.last_mjd + 1)
        for e in found
        if leg.id in e.links
    )
    return [Fault(evidence, evidence.errors[leg.id]) for evidence in dated if evidence.errors_ns]


def _of_format_1(month: Results, leg: LegResult, limits: Thresholds) -> Iterator[Evidence]:
    """Such a month has findings alone. Its rules took wander for steps, so only those of twice the limit last."""
    recalibrated = [c.mjd for c in month.changes if c.link == leg.id and c.field == "CALR"]
    for found in month.findings:
        if found.kind in ("step", "drift") and found.links == [leg.id] and found.size_ns:
            is_mended = any(mjd >= (found.from_mjd or 0) for mjd in recalibrated)
            lasting = abs(found.size_ns) >= 2 * limits.step_ns and not is_mended
            evidence = at_fault(found.kind, {leg.id: found.size_ns})
            yield replace(evidence, from_mjd=found.from_mjd, to_mjd=found.to_mjd, lasting=lasting)
