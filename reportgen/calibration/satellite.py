"""A change of satellite in the settings: GNSS bridges the legs, and any other link that has a series."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from reportgen.calibration import bridging
from reportgen.calibration.legs import find_legs, is_direct, overridden, touches_pivot
from reportgen.calibration.links import Link, Network
from reportgen.calibration.triangles import Triangle, close_all
from reportgen.errors import InputError
from reportgen.formats.gnss import GnssSeries
from reportgen.periods import DAY_S, Period
from reportgen.records import TRIANGLE_CLOSURE, Bridge, BridgeSeries, Calibration, known
from reportgen.settings import Method, SatelliteChange


@dataclass
class Bridging:
    """`legs` are the period's links to the pivot with their bridged CALR, by id. `windows` are the days consulted."""

    legs: dict[str, Link] = field(default_factory=dict)
    by_id: dict[str, Bridge] = field(default_factory=dict)
    series: dict[str, BridgeSeries] = field(default_factory=dict)
    gnss: dict[str, GnssSeries] = field(default_factory=dict)
    windows: list[Period] = field(default_factory=list)
    failures: list[tuple[str, str]] = field(default_factory=list)
    idle: list[SatelliteChange] = field(default_factory=list)


def window_of(change: SatelliteChange) -> Period:
    return Period(math.floor(change.mjd) - change.days, math.ceil(change.mjd) + change.days - 1)


def bridge_changes(
    network: Network,
    period: Period,
    method: Method,
    gnss: Callable[[], Sequence[GnssSeries]],
    load: Callable[[Period], Network],
) -> Bridging:
    """Bridge what the files have not yet calibrated anew. `load` gives the links around a change.

    The same days are used in every later month, so the bridged value stays the same until the files take it up.
    """
    result = Bridging()
    for change in sorted(method.satellite_changes, key=lambda change: change.mjd):
        waiting = [link for link in network.links if _uncalibrated_since(overridden(link, method), change).any()]
        during = period.holds(change.mjd)
        if not during and not any(touches_pivot(link, network, method.pivot) for link in waiting):
            continue
        window = _Window(load(window_of(change)), change, method)
        moved = [(link, parts) for link in waiting if (parts := window.parts(link))]
        # Other links are bridged only to be compared, which is of interest while their legs are bridged.
        if not during and not any(window.was_leg(old) for _, (old, _) in moved):
            continue
        result.windows.append(window_of(change))
        if not window.any_new_channel():
            result.idle.append(change)
        for link, (old, new) in moved:
            _bridge_link(link, old, new, window, gnss(), result)
    return result


def _uncalibrated_since(link: Link, change: SatelliteChange) -> np.ndarray:
    """Tracks after the change whose CALR is missing, or dated before it."""
    stale = np.zeros(len(link.tracks), bool)
    for first, cal in link.calibrations:
        stale[first:] = cal is None or (cal.mjd is not None and cal.mjd < window_of(change).first_mjd)
    return np.asarray(stale & (link.t_s >= change.mjd * DAY_S))


class _Window:
    """The links in the days around one change."""

    def __init__(self, network: Network, change: SatelliteChange, method: Method) -> None:
        self.network, self.change, self.method = network, change, method
        self.pairs: dict[tuple[str, str], list[Link]] = defaultdict(list)
        for link in network.links:
            if len(link.tracks):
                self.pairs[link.ends].append(overridden(link, method))
        self._triangles: dict[str, Triangle] | None = None

    def any_new_channel(self) -> bool:
        return any(len(links) > 1 for links in self.pairs.values())

    def parts(self, link: Link) -> tuple[Link, Link] | None:
        """The old and new channel, if this link is the new one."""
        if len(self.pairs[link.ends]) < 2:
            return None
        try:
            old, new = bridging.split_at(self.pairs[link.ends], self.change.mjd)
        except InputError:
            return None
        return (old, new) if new.li == link.li != old.li else None

    def was_leg(self, old: Link) -> bool:
        return touches_pivot(old, self.network, self.method.pivot) and any(is_direct(c) for _, c in old.calibrations)

    def with_closure_value(self, old: Link) -> Link | None:
        """A link that had no CALR in force, with the one that triangle closure gave it before the change."""
        limits = self.method.thresholds
        if self._triangles is None:
            self._triangles = close_all(self.network, find_legs(self.network, self.method, {}), self.method, None)
        triangle = self._triangles.get(old.id)
        if triangle is None or triangle.n < limits.min_closures:
            return None
        calibration = Calibration(type=TRIANGLE_CLOSURE, u_ns=known(triangle.u_ns(limits)))
        return old.recalibrated(np.full(len(old.tracks), triangle.calr_ns), [calibration] * len(old.tracks))


def _bridge_link(link: Link, old: Link, new: Link, window: _Window, gnss: Sequence[GnssSeries], out: Bridging) -> None:
    change, method = window.change, window.method
    is_leg = window.was_leg(old)
    found = [
        series
        for candidate in gnss
        if (series := bridging.oriented(candidate, link, method.aliases))
        and series.t_s[0] < change.mjd * DAY_S < series.t_s[-1]
    ]
    calibrated = window.with_closure_value(old) if found and np.isnan(old.calr_ns).all() else old
    if not is_leg and not (found and calibrated):
        return
    try:
        if len(found) != 1:
            name = "-".join(window.network.labs[end] for end in link.ends)
            raise InputError(
                f"{len(found)} GNSS series of {name} span the change. Keep one in data/gnss/, such as {name}.csv."
            )
        out.gnss[found[0].name] = next(series for series in gnss if series.name == found[0].name)
        result, plotted = bridging.bridge(calibrated or old, new, found[0], change.mjd, change.u_ns, method.thresholds)
    except InputError as error:
        out.failures.append((link.id, str(error)))
        if is_leg:
            out.legs[link.id] = _with_calr(link, change, math.nan, None)
        return
    out.by_id[link.id], out.series[link.id] = result, plotted
    if is_leg:
        cal_type = f"CAL {999 if result.old.ci is None else result.old.ci:03d} BRIDGED"
        calibration = Calibration(None, cal_type, math.floor(change.mjd), result.u_ns)
        out.legs[link.id] = _with_calr(link, change, result.calr_ns, calibration)


def _with_calr(link: Link, change: SatelliteChange, calr_ns: float, calibration: Calibration | None) -> Link:
    """A CALR that is left over from the old satellite goes in any case."""
    stale = _uncalibrated_since(link, change)
    calibrations = [calibration if is_stale else cal for is_stale, cal in zip(stale, link.per_track(), strict=True)]
    return link.recalibrated(np.where(stale, calr_ns, link.calr_ns), calibrations)
