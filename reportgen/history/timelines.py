"""Each pair of stations month by month, as the records have it, and the edits that its lines have had."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from reportgen.basics.names import LinkId
from reportgen.compat.old_records import esdvar_may_be_halved
from reportgen.records.results import LegResult, LinkResult, Results, Stated

Cause = Literal["change of satellite", "ESDVAR reset", "recalibration"]
# Halving may have cost an old ESDVAR its last digit.
_LAST_DIGIT_NS = 0.0015


class Point(NamedTuple):
    """One month of one link. A link has `link`, a leg has `leg`, and a bridged leg has both."""

    results: Results
    id: LinkId
    li: int
    link: LinkResult | None
    leg: LegResult | None

    @property
    def month(self) -> str:
        return self.results.month

    @property
    def stated(self) -> list[Stated]:
        """What its lines stated, which is nothing if it had no tracks."""
        days = self.results.days.get(self.id)
        return days.stated if days else []


@dataclass(frozen=True)
class Timeline:
    """`points` are in order of time. Of a month with two channels, the later one comes last."""

    pair: LinkId
    points: list[Point]

    @property
    def newest(self) -> Point:
        return self.points[-1]

    @cached_property
    def edits(self) -> list[tuple[Point, Cause]]:
        """Each new channel, reset of ESDVAR and new CALR, with the month in which the lines first had it."""
        last: dict[int, Stated] = {}
        found: list[tuple[Point, Cause]] = []
        for point in (point for point in self.points if point.stated):
            if last and point.li not in last:
                found.append((point, "change of satellite"))
            stated = [last[point.li], *point.stated] if point.li in last else point.stated
            if any(_is_reset(old, new) for old, new in pairwise(stated)):
                found.append((point, "ESDVAR reset"))
            if any(new.calr_ns not in (None, old.calr_ns) for old, new in pairwise(stated)):
                found.append((point, "recalibration"))
            last[point.li] = stated[-1]
        return found


def _is_reset(old: Stated, new: Stated) -> bool:
    return any(old.esdvar_ns(sign) and not new.esdvar_ns(sign) for sign in (1, -1))


def timelines(months: Sequence[Results]) -> list[Timeline]:
    by_pair: dict[LinkId, list[Point]] = defaultdict(list)
    for results in months:
        # An earlier channel has its LI in its id.
        for point in sorted(_points(results), key=lambda point: point.id.li is None):
            by_pair[point.id.pair].append(point)
    return [Timeline(pair, points) for pair, points in sorted(by_pair.items())]


def _points(results: Results) -> Iterator[Point]:
    legs = {leg.id: leg for leg in results.legs}
    for link in results.links:
        yield Point(results, link.id, link.li, link, legs.pop(link.id, None))
    for leg in legs.values():
        yield Point(results, leg.id, leg.li, None, leg)


class EsdvarEdit(NamedTuple):
    station: str
    old_ns: float
    new_ns: float


def esdvar_edits(old: LinkResult, new: LinkResult, old_month: Results) -> list[EsdvarEdit]:
    """The edits from the last track of one month to that of a later one. A missing ESDVAR counts as 0."""
    if old.first_mjd is None or new.first_mjd is None:
        return []
    sides = ((new.loc, old.esdvar_loc_ns, new.esdvar_loc_ns), (new.rem, old.esdvar_rem_ns, new.esdvar_rem_ns))
    edits = [EsdvarEdit(station, was or 0, now or 0) for station, was, now in sides if (was or 0) != (now or 0)]
    if edits and esdvar_may_be_halved(old, old_month):
        return [edit for edit in edits if abs(2 * edit.old_ns - edit.new_ns) >= _LAST_DIGIT_NS]
    return edits
