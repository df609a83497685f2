"""A calibration's zero, which is the level at which its CALR is right."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reportgen.history.known_moves import RESET, WITH_A_CALR_DAYS, esdvar_edits_ns
from reportgen.history.loops import LinkHistory
from reportgen.history.parts import Part
from reportgen.records.results import Calibration, Stated

# The links of one campaign take up their values within so many days of each other.
CAMPAIGN_DAYS = 62
# An ESDVAR that is measured for every track moves a link by less than this.
_LEAST_EDIT_NS = 0.5


class Miss(NamedTuple):
    """A new CALR minus the old one, allowing for ESDVAR and for the shift between their dates.

    A link's first CALR is compared with the value by closure instead, which serves only to find slips with ESDVAR.
    """

    ns: float
    limit_ns: float
    is_of_a_first_calr: bool = False

    @property
    def fails(self) -> bool:
        return abs(self.ns) > self.limit_ns and not self.is_of_a_first_calr


class EsdvarSlip(NamedTuple):
    """A station took up a calibration with the wrong ESDVAR. `right_ns` is the one that the calibration is for."""

    was_kept: bool
    right_ns: float


class Dismissal(NamedTuple):
    """On that day the coordinator confirmed a station's leg, which took so much out of this link's shift."""

    mjd: int
    ns: float


@dataclass(eq=False)
class Zero:
    """One CALR of a link, in force from `from_mjd`: shift = Σ (sign × part − base), over the parts.

    `mjd` is the day on which it was right, and `made_mjd` the day from which its age counts. A link without a CALR has
    its zero in its first days. `slips` are by station. `base_ns` holds the `dismissals` already.
    """

    link: LinkHistory
    stated: Stated
    from_mjd: int
    mjd: int
    made_mjd: int
    base_ns: dict[Part, float]
    is_confirmed: bool = False
    miss: Miss | None = None
    slips: dict[str, EsdvarSlip] = field(default_factory=dict)
    dismissals: list[Dismissal] = field(default_factory=list)

    @property
    def calibration(self) -> Calibration:
        return self.stated.calibration or Calibration()

    @property
    def right_at_no_level_ns(self) -> float:
        """The right CALR is this minus the level."""
        return (self.stated.calr_ns or 0) + sum(self.base_ns.values())

    @property
    def open_slips(self) -> dict[str, EsdvarSlip]:
        """The slips after which the station has not edited its ESDVAR, unless that is the right one already."""
        link, now = self.link, self.link.stated[-1]
        edits_ns = esdvar_edits_ns(link.pair, link.stated_on(self.from_mjd + WITH_A_CALR_DAYS), now)
        return {
            station: slip
            for station, slip in self.slips.items()
            if abs(edits_ns.get(station, 0)) < _LEAST_EDIT_NS
            if now.esdvar_ns(link.pair.sign_from(station)) != slip.right_ns
        }

    def parts_ns(self, level_ns: Callable[[Part], float]) -> dict[Part, float]:
        """What each part adds to the shift, at these levels."""
        signs = self.link.signs
        return {part: (signs[part] * level_ns(part) if part in signs else 0) - ns for part, ns in self.base_ns.items()}

    def station_ns(self, station: str, mjd: int) -> float:
        """How far that station had moved the link on that day, seen from there."""
        parts_ns = self.parts_ns(lambda part: part.level_ns(mjd))
        return self.link.pair.sign_from(station) * parts_ns[self.link.part_of(station)]


Zeros = Mapping[LinkHistory, Sequence[Zero]]


def levels_on(link: LinkHistory, mjd: int) -> dict[Part, float]:
    """What each part adds to the link's level on that day."""
    return {part: sign * part.level_ns(mjd) for part, sign in link.signs.items()}


def dated(link: LinkHistory, stated: Stated, mjd: int, zeros: Zeros) -> Zero:
    """The zero of a CALR that was right on that day, with the resets of ESDVAR that came with it.

    A CALR by closure keeps the shifts that its legs had, and so also their resets and slips.
    """
    base_ns = defaultdict(float, levels_on(link, mjd))
    slips: dict[str, EsdvarSlip] = {}
    resets_after_mjd = dict.fromkeys(link.pair.ends, mjd)
    for leg, sign in _legs_behind(link, stated, mjd, zeros).items():
        for part, ns in leg.parts_ns(lambda part: part.level_ns(mjd)).items():
            base_ns[part] -= sign * ns
        for station in resets_after_mjd.keys() & leg.link.pair.ends:
            resets_after_mjd[station] = max(mjd, leg.from_mjd + WITH_A_CALR_DAYS)
        slips |= {station: slip for station, slip in leg.slips.items() if station in link.pair.ends}
    for station, after_mjd in resets_after_mjd.items():
        if station not in slips:
            base_ns[link.part_of(station)] += _reset_ns(link, station, after_mjd, stated.mjd)
    return Zero(link, stated, from_mjd=stated.mjd, mjd=mjd, made_mjd=mjd, base_ns=dict(base_ns), slips=slips)


def is_by_closure(stated: Stated) -> bool:
    return stated.calibration is not None and stated.calibration.kind == "closure"


def _legs_behind(link: LinkHistory, stated: Stated, mjd: int, zeros: Zeros) -> dict[Zero, int]:
    """The calibrations from which a CALR by closure of that day was made, with their signs."""
    if not is_by_closure(stated) or not link.terms:
        return {}
    month_end_mjd = min((last_mjd for last_mjd in link.terms if last_mjd >= mjd), default=max(link.terms))
    legs = {}
    for leg, sign in link.terms[month_end_mjd].items():
        if made := [zero for zero in zeros[leg] if zero.mjd <= mjd and zero.stated.calr_ns is not None]:
            legs[made[-1]] = sign
    return legs


def _reset_ns(link: LinkHistory, station: str, after_mjd: int, from_mjd: int) -> float:
    """What the station's reset of ESDVAR adds to the link, as a − b, if it came after that day.

    A reset is an edit that came with the CALR, or one to zero with the first values of the same campaign.
    """
    sign, earliest_mjd = link.pair.sign_from(station), max(after_mjd, from_mjd - CAMPAIGN_DAYS)
    if from_mjd == link.stated[0].mjd:
        # The link is new, so only the station's other links have seen the reset.
        resets = (move for move in link.part_of(station).moves if move.kind == RESET)
        return sign * sum(move.size_ns for move in resets if earliest_mjd < move.mjd <= from_mjd)
    before_mjd = max(after_mjd, from_mjd - WITH_A_CALR_DAYS - 1)
    before, after = link.stated_on(before_mjd), link.stated_on(from_mjd + WITH_A_CALR_DAYS)
    if not after.esdvar_ns(sign):
        backwards = map(link.stated_on, range(before_mjd, earliest_mjd - 1, -1))
        before = next((stated for stated in backwards if stated.esdvar_ns(sign)), before)
    return esdvar_edits_ns(link.pair, before, after).get(station, 0.0)
