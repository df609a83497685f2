"""Legs: the calibrated links to the pivot, from which every other link takes its calibration."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.errors import InputError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.settings.method import LegSetting, Method
from reportgen.basics.wording import listing
from reportgen.calibration.links import Link, Network
from reportgen.records.results import Calibration


@dataclass(frozen=True, eq=False)
class Leg:
    """`link` holds only the tracks with a direct calibration. `sign` turns a − b into station − pivot."""

    link: Link
    sign: int
    origin: Literal["files", "settings", "bridge"]
    named: bool

    @property
    def station(self) -> str:
        return self.link.ends[:: self.sign][0]

    @property
    def pivot_station(self) -> str:
        return self.link.ends[:: self.sign][1]

    @property
    def calibration(self) -> Calibration:
        return self.link.calibrations[-1][1] or Calibration()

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


def find_legs(network: Network, method: Method, bridged: dict[str, Link]) -> list[Leg]:
    """`bridged` gives, by id, the links whose CALR comes from a change of satellite."""
    for entry in method.legs:
        if entry.calr_ns is not None and network.find(parse_pair(entry.link), method.aliases):
            network.find_pair(parse_pair(entry.link), method.aliases)  # One CALR cannot serve two pairs of stations.
    legs = []
    for link in network.links:
        if not touches_pivot(link, network, method.pivot):
            continue
        entries = settings_for(link, method)
        calibrated = overridden(bridged.get(link.id, link), method)
        direct = np.array([is_direct(cal) for cal in calibrated.per_track()], bool)
        if direct.any():
            given = any(entry.calr_ns is not None for entry in entries)
            legs.append(
                Leg(
                    calibrated.select(direct),
                    sign=1 if network.labs[link.b] == method.pivot else -1,
                    origin="settings" if given else "bridge" if link.id in bridged else "files",
                    named=bool(entries),
                )
            )
    return legs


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
