"""A change of satellite in the settings: GNSS bridges the legs, and any other link that has a series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.names import LinkId
from reportgen.basics.numbers import known
from reportgen.basics.periods import DAY_S, Period
from reportgen.basics.settings.method import Method, SatelliteChange
from reportgen.calibration import bridging
from reportgen.calibration.legs import find_legs, is_direct, overridden, touches_pivot
from reportgen.calibration.links import Link, Network
from reportgen.calibration.triangles import Triangle, close_all
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.itu import problems
from reportgen.gnss.series import Ends, GnssSeries
from reportgen.records.provenance import Problem
from reportgen.records.results import TRIANGLE_CLOSURE, Bridge, Calibration

# The GNSS series that may bridge a link between two laboratories in some days, given whether it is a leg.
GnssSupply = Callable[[Ends, Period, bool], Sequence[GnssSeries]]

_REMEDY = "Check which laboratory is subtracted from which, and say so under [gnss] in the settings."


@dataclass
class Bridging:
    """`legs` are the period's links to the pivot with their bridged CALR, by id. `windows` are the days consulted.

    `idle` are changes at which no link moved, and `blind` those whose days have no files. By id, `doubts` say why a
    bridge may be wrong, and `unsigned` are those whose clocks are too quiet to test the GNSS link's direction.
    `files` are the GNSS files that were used, and `problems` the copies of ITU files that differ in the `windows`.
    """

    legs: dict[LinkId, Link] = field(default_factory=dict)
    by_id: dict[LinkId, Bridge] = field(default_factory=dict)
    offsets: dict[LinkId, tuple[bridging.Offset, bridging.Offset]] = field(default_factory=dict)
    doubts: dict[LinkId, list[str]] = field(default_factory=dict)
    unsigned: list[LinkId] = field(default_factory=list)
    files: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    windows: list[Period] = field(default_factory=list)
    failures: list[tuple[LinkId, str]] = field(default_factory=list)
    idle: list[SatelliteChange] = field(default_factory=list)
    blind: list[SatelliteChange] = field(default_factory=list)


def window_of(change: SatelliteChange) -> Period:
    return Period(math.floor(change.mjd) - change.days, math.ceil(change.mjd) + change.days - 1)


def changes_up_to(period: Period, method: Method) -> list[SatelliteChange]:
    changes = (change for change in method.satellite_changes if window_of(change).first_mjd <= period.last_mjd)
    return sorted(changes, key=lambda change: change.mjd)


def predates(calibration: Calibration | None, change: SatelliteChange) -> bool:
    """Whether the calibration is missing, undated or older than the change, and so perhaps of the old channel."""
    return calibration is None or (calibration.mjd or 0) < math.floor(change.mjd)


def bridge_changes(
    network: Network,
    period: Period,
    method: Method,
    gnss: GnssSupply,
    load: Callable[[Period], Network],
    rules: Rules = TODAY,
) -> Bridging:
    """Bridge what the files have not yet calibrated anew. `load` gives the links around a change.

    The same days are used in every later month, so the bridged value stays the same until the files take it up.
    """
    result = Bridging()
    for change in changes_up_to(period, method):
        start_s = window_of(change).first_mjd * DAY_S
        links = [overridden(link, method) for link in network.links if len(link.tracks) and link.t_s[-1] > start_s]
        waiting = [link for link in links if any(predates(cal, change) for _, cal in link.calibrations)]
        during = period.holds(change.mjd)
        if not links or not (during or any(touches_pivot(link, network, method.pivot) for link in waiting)):
            continue
        window = _Window(load(window_of(change)), change, method, rules)
        moved = [(link, *parts) for link in waiting if (parts := window.parts(link)) and link.left_over(parts[0]).any()]
        blind = window.is_blind and any(link.t_s[-1] > change.mjd * DAY_S for link in links)
        # Other links are bridged only to be compared, which is of interest while their legs are bridged.
        lost = [] if blind else [link for link in waiting if window.lacks_a_side(link)]
        if not (during or blind or lost or any(window.was_leg(old) for _, old, _ in moved)):
            continue
        result.windows.append(window_of(change))
        result.problems += window.disputed
        if blind:
            result.blind.append(change)
        elif window.is_idle:
            result.idle.append(change)
        why = f"Its old channel lacks one side's files in the {change.days} days before the change. Restore them."
        result.failures += [(link.id, why) for link in lost]
        for link, old, new in moved:
            _bridge_link(link, old, new, window, gnss, result)
    return result


@dataclass(frozen=True)
class _Window:
    """The links in the days around one change. Where the LI changes decides, so that its date need not be exact."""

    network: Network
    change: SatelliteChange
    method: Method
    rules: Rules

    @property
    def disputed(self) -> list[Problem]:
        return [problem for problem in self.network.problems if problem.pairs]

    @property
    def is_blind(self) -> bool:
        """Whether the files before the change are missing."""
        return not (self.network.tracks.table["t_s"] < self.change.mjd * DAY_S).any()

    @property
    def is_idle(self) -> bool:
        """Whether no link has moved, although there is a day of tracks after the change."""
        has_passed = (self.network.tracks.table["t_s"] > (self.change.mjd + 1) * DAY_S).any()
        return bool(has_passed) and not any(map(self.network.predecessor, self.network.links))

    def parts(self, link: Link) -> tuple[Link, Link] | None:
        """The old and new channel, if this link is the new one."""
        new = next((own for own in self.network.links if (own.ends, own.li) == (link.ends, link.li)), None)
        old = self.network.predecessor(new) if new else None
        return (overridden(old, self.method), new) if old and new else None

    def lacks_a_side(self, link: Link) -> bool:
        """Whether this may be a leg to bridge, whose old channel is reported by one station alone."""
        return (
            any({loc, rem} == {*link.ends} and li != link.li for loc, rem, li in self.network.tracks.lone)
            and touches_pivot(link, self.network, self.method.pivot)
            and bool(np.isnan(link.calr_ns).all())
            and not self.parts(link)
        )

    def was_leg(self, old: Link) -> bool:
        return touches_pivot(old, self.network, self.method.pivot) and any(is_direct(c) for _, c in old.calibrations)

    @cached_property
    def _triangles(self) -> dict[LinkId, Triangle]:
        return close_all(self.network, find_legs(self.network, self.method, {}), self.method, None, self.rules)

    def with_closure_value(self, old: Link) -> Link | None:
        """A link that had no CALR in force, with the one that triangle closure gave it before the change."""
        limits, triangle = self.method.thresholds, self._triangles.get(old.id)
        if triangle is None or triangle.n < limits.min_closures:
            return None
        calibration = Calibration(type=TRIANGLE_CLOSURE, u_ns=known(triangle.u_ns(limits)))
        return old.recalibrated(np.full(len(old.tracks), triangle.calr_ns), [calibration] * len(old.tracks))


def _bridge_link(link: Link, old: Link, new: Link, window: _Window, gnss: GnssSupply, out: Bridging) -> None:
    change, method = window.change, window.method
    is_leg, labs = window.was_leg(old), (window.network.labs[link.a], window.network.labs[link.b])
    found = [
        series
        for given in gnss(labs, window_of(change), is_leg)
        if (series := given.oriented(link.ends, method.aliases)) and series.t_s[0] < new.t_s[0] < series.t_s[-1]
    ]
    calibrated = window.with_closure_value(old) if found and np.isnan(old.calr_ns).all() else old
    if calibrated is None or not (is_leg or found):
        return
    try:
        if len(found) != 1:
            raise InputError(
                f"No GNSS link of {' and '.join(labs)} spans the change. Put a series in data/gnss/, such as "
                f"{'-'.join(labs)}.csv, or both laboratories' CGGTTS files."
            )
        [series] = found
        out.files.update(series.files)
        sign = bridging.require_direction([old, new], series, method.thresholds, _REMEDY, window.rules)
        result, offsets = bridging.bridge(calibrated, new, series, change.mjd, change.u_ns, method.thresholds)
    except InputError as error:
        out.failures.append((link.id, str(error)))
        if is_leg:
            out.legs[link.id] = _with_calr(link, old, math.nan, None)
        return
    out.by_id[link.id], out.offsets[link.id] = result, offsets
    out.doubts[link.id] = bridging.doubts(offsets, series, method.thresholds) + [
        f"Two copies of a day's file differ, and the bridge rests on that day: {problems.describe(problem, 3)}"
        for problem in window.disputed
        if link.id.pair in problem.pairs
    ]
    if sign == "too quiet" and series.could_be_reversed:
        out.unsigned.append(link.id)
    if is_leg:
        cal_type = f"CAL {999 if result.old.ci is None else result.old.ci:03d} BRIDGED"
        calibration = Calibration(None, cal_type, math.floor(change.mjd), result.u_ns)
        out.legs[link.id] = _with_calr(link, old, result.calr_ns, calibration)


def _with_calr(link: Link, old: Link, calr_ns: float, calibration: Calibration | None) -> Link:
    """The link with this CALR at each track that has none, or still that of the old satellite."""
    stale = link.left_over(old)
    calibrations = [calibration if is_stale else cal for is_stale, cal in zip(stale, link.per_track(), strict=True)]
    return link.recalibrated(np.where(stale, calr_ns, link.calr_ns), calibrations)
