"""Each link's calibrations in order of time. A new one gets its zero, and is compared with the old one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, product
from statistics import median
from typing import NamedTuple

from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import confirmed_mjd
from reportgen.diagnosis.cross_check import UNSTATED_U_NS
from reportgen.history.known_moves import WITH_A_CALR_DAYS
from reportgen.history.levels import Levels
from reportgen.history.loops import LinkHistory
from reportgen.history.zeros import (
    CAMPAIGN_DAYS,
    Dismissal,
    EsdvarSlip,
    Miss,
    Zero,
    Zeros,
    dated,
    is_by_closure,
    levels_on,
)
from reportgen.records.results import Calibration, Stated


class _Event(NamedTuple):
    """On the day of `stated`, the link took up a CALR, or the coordinator confirmed the one that it had."""

    link: LinkHistory
    stated: Stated
    is_confirmation: bool = False


def zeros_of(levels: Levels, last_mjd: int, method: Method) -> dict[LinkHistory, list[Zero]]:
    """Each link's calibrations in order of time, with its latest confirmation in the settings among them."""
    zeros: dict[LinkHistory, list[Zero]] = {link: [] for link in levels.links}
    events = [event for link in levels.links for event in _events(link, last_mjd, method)]
    # A CALR by closure takes over the shifts of its legs, so those come first.
    events.sort(key=lambda event: (event.stated.mjd, event.is_confirmation, is_by_closure(event.stated)))
    for mjd, of_one_day in groupby(events, key=lambda event: event.stated.mjd):
        for link, stated, is_confirmation in of_one_day:
            known = zeros[link]
            if is_confirmation:
                _dismiss_in_other_links(known[-1], mjd, zeros, levels)
                known.append(_confirmation(known[-1], mjd))
            elif _is_the_same(link, stated, known):
                known[-1].stated = stated
            else:
                known.append(_taken_up(link, stated, zeros, levels))
        latest = (known[-1] for known in zeros.values() if known)
        _find_esdvar_slips([zero for zero in latest if zero.from_mjd >= mjd - CAMPAIGN_DAYS], mjd)
    return zeros


def _events(link: LinkHistory, last_mjd: int, method: Method) -> Iterator[_Event]:
    last = None
    for stated in link.stated:
        is_another = last is None or (stated.calr_ns, stated.calibration) != (last.calr_ns, last.calibration)
        # Days without a CALR withdraw nothing, unless they are on another channel.
        if is_another and (stated.calr_ns is not None or stated.mjd in link.channel_mjds or last is None):
            last = stated
            yield _Event(link, stated)
    mjd = int(confirmed_mjd(link.pair.ends, link.li, last_mjd + 0.999, method))
    if mjd >= link.stated[0].mjd:
        yield _Event(link, replace(link.stated_on(mjd), mjd=mjd), is_confirmation=True)


def _is_the_same(link: LinkHistory, stated: Stated, known: Sequence[Zero]) -> bool:
    """Whether the lines give the last CALR again, under a CAL line that is no newer than its zero."""
    if not known or stated.mjd in link.channel_mjds or stated.calr_ns != known[-1].stated.calr_ns:
        return False
    return ((stated.calibration or Calibration()).mjd or 0) <= known[-1].mjd


def _confirmation(old: Zero, mjd: int) -> Zero:
    """A new zero for the same CALR. It measures nothing, so the calibration keeps its age."""
    base_ns = levels_on(old.link, mjd)
    return Zero(old.link, old.stated, from_mjd=mjd, mjd=mjd, made_mjd=old.made_mjd, base_ns=base_ns, is_confirmed=True)


def _dismiss_in_other_links(leg: Zero, mjd: int, zeros: Zeros, levels: Levels) -> None:
    """If a leg is right as it stands, its station has not moved as it seemed to. So neither have its other links.

    Each loses no more than it shares with the leg, since it may have been calibrated at another time.
    """
    stations = [station for station in leg.link.pair.ends if levels.labs[station] != levels.months[-1].pivot]
    others = [known[-1] for link, known in zeros.items() if known and link is not leg.link]
    for station, zero in product(stations, others):
        if station not in zero.link.pair.ends:
            continue
        if shared_ns := median([0.0, leg.station_ns(station, mjd), zero.station_ns(station, mjd)]):
            dismissal = Dismissal(mjd, zero.link.pair.sign_from(station) * shared_ns)
            zero.base_ns[zero.link.part_of(station)] += dismissal.ns
            zero.dismissals.append(dismissal)
            zero.slips.pop(station, None)


def _carried_on(old: Zero, stated: Stated) -> Zero:
    return Zero(old.link, stated, from_mjd=stated.mjd, mjd=old.mjd, made_mjd=old.made_mjd, base_ns=dict(old.base_ns))


def _taken_up(link: LinkHistory, stated: Stated, zeros: Zeros, levels: Levels) -> Zero:
    """The zero of a new CALR, and its miss if the channel had a value before. A bridge carries the old zero across."""
    known, calibration = zeros[link], stated.calibration or Calibration()
    if stated.calr_ns is None:
        return _carried_on(known[-1], stated) if known else dated(link, stated, stated.mjd, zeros)
    channel_mjd = max(mjd for mjd in link.channel_mjds if mjd <= stated.mjd)
    calibrated = [zero for zero in known if zero.stated.calr_ns is not None]
    old = [zero for zero in calibrated if zero.from_mjd >= channel_mjd]
    if calibration.kind == "bridged" and calibrated:
        candidates = [_carried_on(calibrated[-1], stated)]
    else:
        earliest_mjd = channel_mjd if channel_mjd > link.channel_mjds[0] else 0
        dates = [max(min(calibration.mjd or stated.mjd, stated.mjd), earliest_mjd)]
        if old and (calibration.mjd or 0) <= old[-1].mjd:
            # A value that was edited under its old date may mend a slip of that date, or take out a shift of today.
            dates.append(stated.mjd)
        candidates = [dated(link, stated, mjd, zeros) for mjd in dates]
    compared_with = old or list(_by_closure(link, range(channel_mjd, stated.mjd), levels))
    if stated.by_settings or not compared_with:
        return candidates[0]
    for zero in candidates:
        zero.miss = _miss(zero, compared_with, levels.limits.calibration_sigmas)._replace(is_of_a_first_calr=not old)
    return min(candidates, key=lambda zero: abs(zero.miss.ns) if zero.miss else 0)


def _by_closure(link: LinkHistory, mjds: range, levels: Levels) -> Iterator[Zero]:
    """The zero of the last new CALR that the link got in a month which ended within these days, less its shift."""
    for month in (month for month in reversed(levels.months) if month.last_mjd in mjds):
        row = next((row for row in month.links if row.id == link.pair and row.calr_ns is not None), None)
        if row and levels.by_id[month.month].get(row.id) is link:
            mjd, right_ns = month.last_mjd, (row.calr_ns or 0) - (row.shift_ns or 0)
            stated = replace(link.stated_on(mjd), calr_ns=right_ns, calibration=Calibration(u_ns=row.u_ns))
            yield Zero(link, stated, from_mjd=mjd, mjd=mjd, made_mjd=mjd, base_ns=levels_on(link, mjd))
            return


def _miss(new: Zero, old: Sequence[Zero], sigmas: float) -> Miss:
    """Against the last calibration or the last one that held, whichever is nearer. The level itself cancels."""
    held = [zero for zero in old if not (zero.miss and zero.miss.fails)]
    misses = []
    for zero in (old[-1], *held[-1:]):
        u_ns = math.hypot(*(each.calibration.u_ns or UNSTATED_U_NS for each in (new, zero)))
        misses.append(Miss(new.right_at_no_level_ns - zero.right_at_no_level_ns, sigmas * u_ns))
    return min(misses, key=lambda miss: abs(miss.ns))


def _find_esdvar_slips(of_the_campaign: Sequence[Zero], mjd: int) -> None:
    """Where a station's new calibrations miss by half its ESDVAR, set their zeros to the ESDVAR that they are for.

    The values that were taken up on that day are tested together. Once a station is known to have slipped, its
    other values of the same campaign count as slipped too, wherever that lessens their miss.
    """
    of_the_day = [zero for zero in of_the_campaign if zero.from_mjd == mjd and _is_a_new_value(zero)]
    compared = [zero for zero in of_the_day if zero.miss]
    stations = {station for zero in compared for station in zero.link.pair.ends}
    for station in sorted(stations, key=lambda station: (-abs(_usual_miss(station, compared).ns), station)):
        own = [zero for zero in of_the_campaign if station in zero.link.pair.ends]
        slipped_today = _misses_by_half_its_esdvar(station, [zero for zero in own if zero in compared])
        if not slipped_today and not any(station in zero.slips for zero in own):
            continue
        for zero in (zero for zero in own if station not in zero.slips):
            slip, half_ns = _possible_slip(station, zero)
            error_ns = zero.link.pair.sign_from(station) * half_ns
            lessens_the_miss = zero.miss and abs(zero.miss.ns - error_ns) < abs(zero.miss.ns)
            if half_ns and (lessens_the_miss or (slipped_today and zero in of_the_day)):
                zero.slips[station] = slip
                zero.base_ns[zero.link.part_of(station)] -= error_ns
                zero.miss = zero.miss._replace(ns=zero.miss.ns - error_ns) if zero.miss else None


def _is_a_new_value(zero: Zero) -> bool:
    return zero.stated.calr_ns is not None and not zero.stated.by_settings and not zero.is_confirmed


def _misses_by_half_its_esdvar(station: str, compared: Sequence[Zero]) -> bool:
    """This size is known beforehand, so half the χ² that any other miss needs is enough."""
    miss = _usual_miss(station, compared)
    left_ns = miss.ns - median(_possible_slip(station, zero)[1] for zero in compared)
    return miss.ns**2 - left_ns**2 >= miss.limit_ns**2 / 2 and abs(left_ns) <= min(miss.limit_ns, abs(miss.ns) / 2)


def _usual_miss(station: str, compared: Sequence[Zero]) -> Miss:
    """The median over the station's links, seen from there, with the limit of the one that is known best."""
    own = [(zero.link.pair.sign_from(station), zero.miss) for zero in compared if station in zero.link.pair.ends]
    misses = [Miss(sign * miss.ns, miss.limit_ns) for sign, miss in own if miss]
    return Miss(median(miss.ns for miss in misses), min(miss.limit_ns for miss in misses))


def _possible_slip(station: str, zero: Zero) -> tuple[EsdvarSlip, float]:
    """The slip that the station may have made, and by how much it would leave the link too high, seen from there."""
    link, sign = zero.link, zero.link.pair.sign_from(station)
    before_ns = link.stated_on(zero.from_mjd - WITH_A_CALR_DAYS - 1).esdvar_ns(sign)
    after_ns = link.stated_on(zero.from_mjd + WITH_A_CALR_DAYS).esdvar_ns(sign)
    on_its_date_ns = link.stated_on(zero.mjd).esdvar_ns(sign)
    if not after_ns and (was_ns := before_ns or on_its_date_ns):
        return EsdvarSlip(was_kept=False, right_ns=was_ns), -was_ns / 2
    return EsdvarSlip(was_kept=True, right_ns=0.0), on_its_date_ns / 2
