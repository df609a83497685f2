"""Each calibration's zero: the level at which its CALR is right. A new calibration is compared with the old one."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import median
from typing import NamedTuple

from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import confirmed_mjd
from reportgen.diagnosis.cross_check import UNSTATED_U_NS
from reportgen.history.known_moves import WITH_A_CALR_DAYS, esdvar_edits_ns
from reportgen.history.loops import LinkHistory
from reportgen.history.parts import Part
from reportgen.records.results import Calibration, Stated

# An ESDVAR that is measured for every track moves a link by less than this.
_LEAST_EDIT_NS = 0.5


class Miss(NamedTuple):
    """A new CALR minus the old one, allowing for ESDVAR and for the shift between their dates."""

    ns: float
    limit_ns: float

    @property
    def fails(self) -> bool:
        return abs(self.ns) > self.limit_ns


class EsdvarSlip(NamedTuple):
    """A station took up a calibration with the wrong ESDVAR. `right_ns` is the one that the calibration is for."""

    station: str
    was_kept: bool
    right_ns: float


@dataclass(eq=False)
class Zero:
    """One CALR of a link, in force from `from_mjd`: shift = Σ (sign × part − base), over the parts.

    `mjd` is the day on which it was right, and `made_mjd` the day from which its age counts. A link without a CALR has
    its zero in its first days.
    """

    link: LinkHistory
    stated: Stated
    from_mjd: int
    mjd: int
    made_mjd: int
    base_ns: dict[Part, float]
    is_confirmed: bool = False
    miss: Miss | None = None
    slips: list[EsdvarSlip] = field(default_factory=list)

    @property
    def calibration(self) -> Calibration:
        return self.stated.calibration or Calibration()

    @property
    def open_slips(self) -> dict[str, EsdvarSlip]:
        """By station, the slips after which it has not edited its ESDVAR."""
        then, now = self.link.stated_on(self.from_mjd + WITH_A_CALR_DAYS), self.link.stated[-1]
        edits_ns = esdvar_edits_ns(self.link.pair, then, now)
        return {slip.station: slip for slip in self.slips if abs(edits_ns.get(slip.station, 0)) < _LEAST_EDIT_NS}

    def parts_ns(self, level_ns: Callable[[Part], float]) -> dict[Part, float]:
        """What each part adds to the shift, at these levels."""
        signs = self.link.signs
        return {part: (signs[part] * level_ns(part) if part in signs else 0) - ns for part, ns in self.base_ns.items()}


def zeros_of(links: Sequence[LinkHistory], last_mjd: int, method: Method) -> dict[LinkHistory, list[Zero]]:
    """Each link's calibrations in order of time, with its latest confirmation in the settings among them."""
    zeros: dict[LinkHistory, list[Zero]] = {link: [] for link in links}
    events = [event for link in links for event in _events(link, last_mjd, method)]
    # A CALR by closure takes over the shifts of its legs, so those come first.
    events.sort(key=lambda event: (event.mjd, event.is_confirmation, _is_by_closure(event.stated)))
    for _, of_one_day in groupby(events, key=lambda event: event.mjd):
        compared = []
        for event in of_one_day:
            known = zeros[event.link]
            if event.is_confirmation:
                known.append(_confirmation(event, known[-1]))
            elif _is_the_same(event, known):
                known[-1].stated = event.stated
            else:
                known.append(_taken_up(event, zeros, method.thresholds.calibration_sigmas))
                compared += [known[-1]] if known[-1].miss else []
        _find_esdvar_slips(compared)
    return zeros


class _Event(NamedTuple):
    mjd: int
    link: LinkHistory
    stated: Stated
    is_confirmation: bool = False


def _events(link: LinkHistory, last_mjd: int, method: Method) -> Iterator[_Event]:
    last = None
    for stated in link.stated:
        is_another = last is None or (stated.calr_ns, stated.calibration) != (last.calr_ns, last.calibration)
        # Days without a CALR withdraw nothing, unless they are on another channel.
        if is_another and (stated.calr_ns is not None or stated.mjd in link.channel_mjds or last is None):
            last = stated
            yield _Event(stated.mjd, link, stated)
    mjd = int(confirmed_mjd(link.pair.ends, link.li, last_mjd + 0.999, method))
    if mjd >= link.stated[0].mjd:
        yield _Event(mjd, link, link.stated_on(mjd), is_confirmation=True)


def _is_by_closure(stated: Stated) -> bool:
    return stated.calibration is not None and stated.calibration.kind == "closure"


def _is_the_same(event: _Event, known: Sequence[Zero]) -> bool:
    """Whether the lines give the last CALR again, under a CAL line that is no newer than its zero."""
    if not known or event.mjd in event.link.channel_mjds or event.stated.calr_ns != known[-1].stated.calr_ns:
        return False
    return ((event.stated.calibration or Calibration()).mjd or 0) <= known[-1].mjd


def _confirmation(event: _Event, known: Zero) -> Zero:
    """A new zero for the same CALR. It measures nothing, so the calibration keeps its age."""
    base_ns = _levels_ns(event.link, event.mjd)
    return Zero(event.link, known.stated, event.mjd, event.mjd, known.made_mjd, base_ns, is_confirmed=True)


def _levels_ns(link: LinkHistory, mjd: int) -> dict[Part, float]:
    return {part: sign * part.level_ns(mjd) for part, sign in link.signs.items()}


def _taken_up(event: _Event, zeros: Mapping[LinkHistory, Sequence[Zero]], sigmas: float) -> Zero:
    """The zero of a new CALR, and its miss if the channel had one before. A bridge carries the old zero across."""
    link, stated, calibration = event.link, event.stated, event.stated.calibration or Calibration()
    known = zeros[link]
    channel_mjd = max(mjd for mjd in link.channel_mjds if mjd <= event.mjd)
    calibrated = [zero for zero in known if zero.stated.calr_ns is not None]
    old = [zero for zero in calibrated if zero.from_mjd >= channel_mjd]
    is_no_newer = bool(old) and (calibration.mjd or 0) <= old[-1].mjd
    if stated.calr_ns is None:
        return _carried_on(known[-1], event) if known else _dated(event, event.mjd, zeros)
    if calibration.kind == "bridged" and calibrated:
        candidates = [_carried_on(calibrated[-1], event)]
    else:
        earliest_mjd = channel_mjd if channel_mjd > link.channel_mjds[0] else 0
        dates = [max(min(calibration.mjd or event.mjd, event.mjd), earliest_mjd)]
        # A value that was edited under its old date may mend a slip of that date, or take out a shift of today.
        candidates = [_dated(event, mjd, zeros) for mjd in dates + [event.mjd] * is_no_newer]
    if stated.by_settings or not old:
        return candidates[0]
    for zero in candidates:
        zero.miss = _miss(zero, old, sigmas)
    return min(candidates, key=lambda zero: abs(zero.miss.ns) if zero.miss else 0)


def _carried_on(old: Zero, event: _Event) -> Zero:
    return Zero(event.link, event.stated, event.mjd, old.mjd, old.made_mjd, dict(old.base_ns))


def _dated(event: _Event, mjd: int, zeros: Mapping[LinkHistory, Sequence[Zero]]) -> Zero:
    """The level around that day, with any reset of ESDVAR that came with the CALR and the shifts that its legs had."""
    link, base_ns = event.link, defaultdict(float, _levels_ns(event.link, mjd))
    before = link.stated_on(max(mjd, event.mjd - WITH_A_CALR_DAYS - 1))
    after = link.stated_on(event.mjd + WITH_A_CALR_DAYS)
    if event.mjd > link.stated[0].mjd:
        for station, ns in esdvar_edits_ns(link.pair, before, after).items():
            base_ns[link.part_of(station)] += ns
    if _is_by_closure(event.stated) and link.terms:
        terms = link.terms[min((last for last in link.terms if last >= mjd), default=max(link.terms))]
        for leg, sign in terms.items():
            made = [zero for zero in zeros[leg] if zero.mjd <= mjd and zero.stated.calr_ns is not None]
            for part, ns in (made[-1].parts_ns(lambda part: part.level_ns(mjd)) if made else {}).items():
                base_ns[part] -= sign * ns
    return Zero(link, event.stated, event.mjd, mjd, mjd, dict(base_ns))


def _miss(new: Zero, old: Sequence[Zero], sigmas: float) -> Miss:
    """Against the last calibration or the last one that held, whichever is nearer. The level itself cancels."""
    held = [zero for zero in old if not (zero.miss and zero.miss.fails)]
    misses = []
    for zero in (old[-1], *held[-1:]):
        u_ns = math.hypot(*(each.calibration.u_ns or UNSTATED_U_NS for each in (new, zero)))
        misses.append(Miss(_right_at_no_level_ns(new) - _right_at_no_level_ns(zero), sigmas * u_ns))
    return min(misses, key=lambda miss: abs(miss.ns))


def _right_at_no_level_ns(zero: Zero) -> float:
    """The right CALR is this minus the level."""
    return (zero.stated.calr_ns or 0) + sum(zero.base_ns.values())


def _find_esdvar_slips(compared: Sequence[Zero]) -> None:
    """Where a station's new calibrations miss by half its ESDVAR, set their zeros to the ESDVAR that they are for.

    This size is known beforehand, so half the χ² that any other miss needs is enough.
    """
    stations = {station for zero in compared for station in zero.link.pair.ends}
    for station in sorted(stations, key=lambda station: (-abs(_usual_miss(station, compared).ns), station)):
        own, miss = [zero for zero in compared if station in zero.link.pair.ends], _usual_miss(station, compared)
        slips = {zero: _possible_slip(station, zero) for zero in own}
        left_ns = miss.ns - median(half_ns for _, half_ns in slips.values())
        if miss.ns**2 - left_ns**2 >= miss.limit_ns**2 / 2 and abs(left_ns) <= min(miss.limit_ns, abs(miss.ns) / 2):
            for zero, (slip, half_ns) in slips.items():
                assert zero.miss is not None
                error_ns = zero.link.pair.sign_from(station) * half_ns
                zero.base_ns[zero.link.part_of(station)] -= error_ns
                zero.miss = zero.miss._replace(ns=zero.miss.ns - error_ns)
                zero.slips = [*zero.slips, slip] if half_ns else zero.slips


def _usual_miss(station: str, compared: Sequence[Zero]) -> Miss:
    """The median over the station's links, seen from there, with the limit of the one that is known best."""
    own = [(zero.link.pair.sign_from(station), zero.miss) for zero in compared if station in zero.link.pair.ends]
    misses = [Miss(sign * miss.ns, miss.limit_ns) for sign, miss in own if miss]
    return Miss(median(miss.ns for miss in misses), min(miss.limit_ns for miss in misses))


def _possible_slip(station: str, zero: Zero) -> tuple[EsdvarSlip, float]:
    """The slip that the station may have made, and by how much it would leave the link too high, seen from there."""
    link = zero.link
    before_ns, after_ns = (
        link.stated_on(mjd).esdvar_ns(link.pair.sign_from(station))
        for mjd in (zero.from_mjd - WITH_A_CALR_DAYS - 1, zero.from_mjd + WITH_A_CALR_DAYS)
    )
    if before_ns and not after_ns:
        return EsdvarSlip(station, was_kept=False, right_ns=before_ns), -before_ns / 2
    on_its_date_ns = link.stated_on(zero.mjd).esdvar_ns(link.pair.sign_from(station))
    return EsdvarSlip(station, was_kept=True, right_ns=0.0), on_its_date_ns / 2
