"""Legs: the calibrated links to the pivot, from which every other link takes its calibration."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.errors import InputError
from reportgen.basics.names import LinkId, direction, parse_pair
from reportgen.basics.settings.method import LegSetting, Method
from reportgen.basics.wording import listing
from reportgen.calibration.links import Link, Network
from reportgen.records.results import Calibration


@dataclass(frozen=True, eq=False)
class Leg:
    """`link` holds only the tracks with a direct calibration.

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
        """Infinite if the leg states no uncertainty, so that any other is preferred."""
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
    """`bridged` gives, by id, the links whose CALR comes from a change of satellite."""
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
    sign = 1 if network.labs[link.b] == toward else -1
    given = any(entry.calr_ns is not None for entry in entries)
    return Leg(
        calibrated.select(np.array([is_direct(cal) for cal in calibrated.per_track()], bool)),
        labs=(network.labs[link.ends[::sign][0]], toward),
        sign=sign,
        origin="settings" if given else "bridge" if bridged else "files",
        named=bool(entries),
    )


def why_no_legs(network: Network, pivot: str) -> InputError:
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
