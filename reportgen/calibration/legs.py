"""Legs: the calibrated links from which every other link takes its calibration.

A laboratory reaches the pivot by one leg, or failing that by a chain of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.names import LinkId, direction, parse_pair
from reportgen.basics.numbers import Array
from reportgen.basics.settings.method import LegSetting, Method
from reportgen.basics.wording import listing
from reportgen.calibration.links import Link, Network
from reportgen.records.results import Calibration


@dataclass(frozen=True, eq=False)
class Leg:
    """A directly calibrated link on the way to the pivot. `link` holds only the tracks with such a calibration.

    `labs` are the laboratory that the leg serves and the next one on its way, which is the pivot unless the leg is part
    of a chain. `sign` turns a − b into the first minus the second.
    """

    link: Link
    labs: tuple[str, str]
    sign: int
    origin: Literal["files", "settings", "bridge"]
    named: bool

    @property
    def station(self) -> str:
        return self.link.ends[:: self.sign][0]

    @property
    def next_station(self) -> str:
        return self.link.ends[:: self.sign][1]

    @property
    def calibration(self) -> Calibration:
        return self.link.calibrations[-1][1] or Calibration()

    @property
    def variance_ns2(self) -> float:
        """The stated variance. It is infinite if there is none, so that any other leg is preferred."""
        return math.inf if self.calibration.u_ns is None else self.calibration.u_ns**2

    @cached_property
    def value_ns(self) -> Array:
        """UTC(a) − UTC(b)."""
        return np.asarray(self.link.raw_ns + self.link.calr_ns)


def is_direct(calibration: Calibration | None) -> bool:
    return calibration is not None and calibration.kind not in ("closure", "none")


def touches_pivot(link: Link, network: Network, pivot: str) -> bool:
    return pivot in (network.labs[link.a], network.labs[link.b])


def settings_for(link: Link, method: Method) -> list[LegSetting]:
    """The [[legs]] entries that hold for some track of this link, the earliest first."""
    entries = [
        entry
        for entry in method.legs
        if direction(parse_pair(entry.link), link.ends, method.aliases)
        and entry.li in (None, link.li)
        and np.any(link.t_s >= entry.from_s)
    ]
    return sorted(entries, key=lambda entry: entry.from_s)


def overridden(link: Link, method: Method) -> Link:
    """The link with the CALR, type and uncertainty that the settings give it."""
    for entry in settings_for(link, method):
        first = int(np.searchsorted(link.t_s, entry.from_s))
        calr_ns, calibrations = link.calr_ns.copy(), link.per_track()
        if entry.calr_ns is not None:
            calr_ns[first:] = direction(parse_pair(entry.link), link.ends, method.aliases) * entry.calr_ns
            # What the files say of their own CALR does not describe this one.
            calibrations[first:] = [Calibration()] * (len(calibrations) - first)
        changed = {
            cal: replace(cal, type=entry.type or cal.type, u_ns=entry.u_ns or cal.u_ns) for cal in calibrations if cal
        }
        calibrations[first:] = [cal and changed[cal] for cal in calibrations[first:]]
        link = link.recalibrated(calr_ns, calibrations)
    return link


def find_legs(network: Network, method: Method, bridged: dict[LinkId, Link]) -> list[Leg]:
    """The legs that end at the pivot. `bridged` gives, by id, the links whose CALR a bridge has carried over."""
    for entry in method.legs:
        if entry.calr_ns is not None and network.find(parse_pair(entry.link), method.aliases):
            network.find_pair(parse_pair(entry.link), method.aliases)  # One CALR cannot serve two pairs of stations.
    at_pivot = (link for link in network.links if touches_pivot(link, network, method.pivot))
    return [leg for link in at_pivot if (leg := as_leg(link, method.pivot, network, method, bridged.get(link.id)))]


def as_leg(link: Link, toward: str, network: Network, method: Method, bridged: Link | None = None) -> Leg | None:
    """The link as a leg that leads to the laboratory `toward`, if any of its tracks has a direct calibration."""
    entries = settings_for(link, method)
    calibrated = overridden(bridged or link, method)
    if not any(is_direct(cal) for _, cal in calibrated.calibrations):
        return None
    sign = link.id.sign_from(link.a if network.labs[link.b] == toward else link.b)
    given = any(entry.calr_ns is not None for entry in entries)
    return Leg(
        calibrated.select(np.array([is_direct(cal) for cal in calibrated.per_track()], bool)),
        labs=(network.labs[link.ends[::sign][0]], toward),
        sign=sign,
        origin="settings" if given else "bridge" if bridged else "files",
        named=bool(entries),
    )


def why_no_legs(network: Network, pivot: str) -> InputError:
    """The error for a network without legs, with its likely cause."""
    labs = sorted(set(network.labs.values()))
    if pivot not in labs:
        return InputError(
            f"The pivot {pivot} is not among the laboratories in the data: {listing(labs, 50)}. "
            "Name one of them as pivot in the settings, or with calibrate --pivot."
        )
    station_calibrated = any((link.tracks["s"] == 0).any() for link in network.links)
    return InputError(
        f"No link to the pivot {pivot} has a direct calibration (S = 1, 5 or 6 and a CALR, on both sides). "
        + ("S = 0 does not count: it needs Sagnac and transponder terms. " if station_calibrated else "")
        + "Add the missing files, choose another pivot, or give a CALR under [[legs]] in the settings."
    )


def confirmed_mjd(ends: tuple[str, str], li: int, by_mjd: float, method: Method) -> float:
    """The latest `from_mjd` so far of a [[legs]] entry for this link, or 0. Such an entry vouches for its CALR."""
    return max(
        (
            entry.from_mjd
            for entry in method.legs
            if entry.from_mjd and entry.from_mjd <= by_mjd
            if direction(parse_pair(entry.link), ends, method.aliases) and entry.li in (None, li)
        ),
        default=0.0,
    )


# From a laboratory to the pivot. That of the pivot itself is empty.
Route = tuple[Leg, ...]


def chain_legs(network: Network, method: Method, legs: Sequence[Leg]) -> list[Leg]:
    """The further legs by which laboratories without one reach the pivot with the least variance (Dijkstra).

    A leg with too few tracks for a value serves only where no chain does.
    """
    variance_ns2 = {method.pivot: 0.0}
    short = [leg for leg in legs if len(leg.link.tracks) < method.thresholds.min_closures]
    for leg in (leg for leg in legs if leg not in short):
        variance_ns2[leg.labs[0]] = min(leg.variance_ns2, variance_ns2.get(leg.labs[0], leg.variance_ns2))

    def cost(leg: Leg) -> tuple[bool, bool, bool, float, int]:
        n, total_ns2 = len(leg.link.tracks), leg.variance_ns2 + variance_ns2[leg.labs[1]]
        return n < method.thresholds.min_closures, leg not in short, not leg.named, total_ns2, -n

    found: list[Leg] = []
    while True:
        candidates = _leading_to(set(variance_ns2), network, method)
        best = min([*(leg for leg in short if leg.labs[0] not in variance_ns2), *candidates], key=cost, default=None)
        if best is None:
            return found
        variance_ns2[best.labs[0]] = best.variance_ns2 + variance_ns2[best.labs[1]]
        found += [leg for leg in candidates if leg.link.ends == best.link.ends]  # On each of its channels.


def _leading_to(reached: set[str], network: Network, method: Method) -> list[Leg]:
    """The legs from further laboratories to those that are `reached`, but for the pivot."""
    candidates = []
    for link in network.links:
        near = [network.labs[end] for end in link.ends if network.labs[end] in reached]
        if len(near) == 1 and near != [method.pivot] and network.labs[link.a] != network.labs[link.b]:
            candidates.append(as_leg(link, near[0], network, method))
    return [leg for leg in candidates if leg]


def routes(lab: str, legs: Sequence[Leg], pivot: str) -> list[Route]:
    """Every way along these legs from the laboratory to the pivot."""
    if lab == pivot:
        return [()]
    return [(leg, *onward) for leg in legs if leg.labs[0] == lab for onward in routes(leg.labs[1], legs, pivot)]


def terms_of(from_a: Route, from_b: Route) -> list[tuple[Leg, int]]:
    """The legs and signs in [UTC(a) − UTC(pivot)] − [UTC(b) − UTC(pivot)]. One that serves both sides cancels."""
    return [(leg, 1) for leg in from_a if leg not in from_b] + [(leg, -1) for leg in from_b if leg not in from_a]
