"""Each pair of stations over the months, in stretches within which its CALR values can be compared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from math import hypot
from statistics import median
from typing import NamedTuple

from reportgen.basics.names import LinkId
from reportgen.basics.periods import month_number
from reportgen.basics.wording import signed
from reportgen.records.results import LegResult, LinkResult, Results
from reportgen.stats.monthly_drift import LEAST_NS, Drift, find_drift

SATELLITE, RESET = "change of satellite", "ESDVAR reset"
JUMP_NS = 1.0
# Findings that a link's own value jumped, and those of jumps that only TW − GNSS shows.
LINK_STEPS = ("step", "esdvar", "leg changed")
_GNSS_STEPS = ("gnss step", "receiver")
# A jump counts from this many uncertainties of a difference of two months. Ten years offer about a hundred
# differences, of which 3 would pass one on every few links.
_JUMP_SIGNIFICANCE = 4


class Point(NamedTuple):
    """One month of one link, as a − b. A link has `link`, a leg has `leg`, and a bridged leg has both.

    `legs` holds the ends, LI and CALR of its legs. `stepped` says that the month's mean lies across a step.
    `legs_ns` is what its legs' CALR adds to its own, and `wander_ns` how far wander may have moved that (1σ).
    """

    month: str
    last_mjd: int
    id: LinkId
    li: int
    link: LinkResult | None
    leg: LegResult | None
    calr_ns: float | None
    u_ns: float | None
    in_force_ns: float | None
    std_ns: float | None
    noise_ns: float | None
    legs: tuple[tuple[str, str, int, float], ...]
    stepped: bool
    esdvar_may_be_halved: bool = False
    legs_ns: float = 0.0
    wander_ns: float = 0.0

    @property
    def has_tracks(self) -> bool:
        return self.link is None or self.link.first_mjd is not None

    @property
    def gnss_ns(self) -> float | None:
        """The mean of TW − GNSS."""
        return _as_a_minus_b(self.leg, self.leg.gnss.mean_ns) if self.leg and self.leg.gnss else None

    @property
    def others_ns(self) -> float | None:
        """A leg's CALR minus what the other direct calibrations give."""
        return _as_a_minus_b(self.leg, self.leg.check.offset_ns) if self.leg and self.leg.check else None

    def leg_changes(self, before: "Point") -> str:
        """Sentences on how the legs differ from those of an earlier month."""
        if before.legs == self.legs:
            return ""
        return " ".join(
            f"The CALR of its leg {new[0]}–{new[1]} went from {signed(old[3], 3)} to {signed(new[3], 3)} ns."
            if old[:3] == new[:3]
            else f"Its leg is now {new[0]}–{new[1]} on LI {new[2]}, and was {old[0]}–{old[1]} on LI {old[2]}."
            for old, new in zip(before.legs, self.legs, strict=False)
            if old != new
        )

    def esdvar_changes(self, before: "Point") -> str:
        """Sentences on each station whose ESDVAR is not that of an earlier month."""
        if not (self.link and before.link):
            return ""
        halved = before.esdvar_may_be_halved and not self.esdvar_may_be_halved
        return " ".join(map(str, esdvar_changes(before.link, self.link, old_may_be_halved=halved)))


class EsdvarChange(NamedTuple):
    station: str
    old_ns: float
    new_ns: float

    def __str__(self) -> str:
        return f"ESDVAR of {self.station} went from {signed(self.old_ns, 3)} to {signed(self.new_ns, 3)} ns."


def esdvar_may_be_halved(link: LinkResult, results: Results) -> bool:
    """Format 1 holds half of ESDVAR where both stations wrote S = 6, and all of it where only one did."""
    return results.format == 1 and link.s == 6


def esdvar_changes(old: LinkResult, new: LinkResult, *, old_may_be_halved: bool) -> list[EsdvarChange]:
    """From the last track of one month to that of a later one. A missing ESDVAR counts as 0."""
    if old.first_mjd is None or new.first_mjd is None or _has_same_esdvar(old, new):
        return []
    sides = ((new.loc, old.esdvar_loc_ns, new.esdvar_loc_ns), (new.rem, old.esdvar_rem_ns, new.esdvar_rem_ns))
    changes = [EsdvarChange(station, was or 0, now or 0) for station, was, now in sides if (was or 0) != (now or 0)]
    # Halving may have cost the last digit.
    return [c for c in changes if not (old_may_be_halved and abs(2 * c.old_ns - c.new_ns) < 0.0015)]


def _has_same_esdvar(old: LinkResult, new: LinkResult) -> bool:
    return old.esdvar_loc_ns == new.esdvar_loc_ns and old.esdvar_rem_ns == new.esdvar_rem_ns


class Value(NamedTuple):
    """A month's value, and how far wander may have moved it (1σ)."""

    point: Point
    ns: float
    wander_ns: float


def _jumps(run: Sequence[Value]) -> list[tuple[Point, float]]:
    """Changes from one month to the next that matter, that wander does not explain, and that are too sudden for drift.

    Sudden is three times the usual change or more, and not one of three changes in a row that are alike.
    """
    changes_ns = [now.ns - before.ns for before, now in pairwise(run)]
    least_ns = max(JUMP_NS, 3 * median(map(abs, changes_ns)) if len(changes_ns) > 2 else 0)
    return [
        (now.point, change_ns)
        for index, ((before, now), change_ns) in enumerate(zip(pairwise(run), changes_ns, strict=True))
        if abs(change_ns) >= least_ns
        and abs(change_ns) >= _JUMP_SIGNIFICANCE * hypot(before.wander_ns, now.wander_ns)
        and not _goes_on(changes_ns, index)
    ]


def _goes_on(changes_ns: Sequence[float], index: int) -> bool:
    alike = [change_ns / changes_ns[index] > 1 / 3 for change_ns in changes_ns[max(index - 2, 0) : index + 3]]
    return any(all(alike[first : first + 3]) for first in range(len(alike) - 2))


def _drifts(
    run: Sequence[Value], jumps: Sequence[tuple[Point, float]], least_ns: float
) -> Iterator[tuple[Point, Drift]]:
    """The drift of each part between jumps, with the month in which it began."""
    jumped = {point.month for point, _ in jumps}
    cuts = [0, *(i for i, value in enumerate(run) if value.point.month in jumped), len(run)]
    for part in (run[first:end] for first, end in pairwise(cuts) if end > first):
        months, values_ns = [month_number(value.point.month) for value in part], [value.ns for value in part]
        if drift := find_drift(months, values_ns, median(value.wander_ns for value in part), least_ns):
            yield part[drift.first].point, drift


def _carries_on(before: Value, now: Value) -> bool:
    """A leg's new CALR moves the link's by as much, unless the leg's ESDVAR changed with it."""
    old, new = before.point.legs, now.point.legs
    same_links = [leg[:3] for leg in old] == [leg[:3] for leg in new]
    return old == new or (same_links and abs(now.ns - before.ns) < JUMP_NS)


@dataclass
class Stretch:
    """Months on one satellite channel, under one ESDVAR convention. `cause` says why it began.

    `unexplained_ns` is how far the CALR moved at a reset, beyond what the reset accounts for.
    """

    cause: str
    unexplained_ns: float = 0.0
    points: list[Point] = field(default_factory=list)

    @cached_property
    def base_ns(self) -> float | None:
        values = [p.calr_ns for p in self.points if not p.stepped] + [p.in_force_ns for p in self.points]
        return next((value for value in [*values, *(p.calr_ns for p in self.points)] if value is not None), None)

    def offset_ns(self, value_ns: float | None) -> float | None:
        return None if value_ns is None or self.base_ns is None else round(value_ns - self.base_ns, 3)

    @cached_property
    def runs(self) -> list[list[Value]]:
        """Months with a value, less its legs' CALR, cut wherever a step or other legs would pass for drift."""
        runs: list[list[Value]] = [[]]
        for point in self.points:
            if point.stepped:
                runs.append([])
            elif point.calr_ns is not None:
                value = Value(point, point.calr_ns - point.legs_ns, point.wander_ns)
                if runs[-1] and not _carries_on(runs[-1][-1], value):
                    runs.append([])
                runs[-1].append(value)
        return runs

    @cached_property
    def jumps(self) -> list[tuple[Point, float]]:
        at_reset = [(self.points[0], self.unexplained_ns)] if abs(self.unexplained_ns) >= JUMP_NS else []
        return at_reset + [jump for run in self.runs for jump in _jumps(run)]

    def drifts(self) -> list[tuple[Point, Drift]]:
        return [drift for run in self.runs for drift in _drifts(run, self.jumps, least_ns=LEAST_NS)]


@dataclass(frozen=True)
class Timeline:
    """`drifts` are of the CALR. `gnss_drifts` and `gnss_jumps` are of a leg's TW − GNSS."""

    pair: LinkId
    stretches: list[Stretch]

    @cached_property
    def points(self) -> list[Point]:
        return [point for stretch in self.stretches for point in stretch.points]

    @cached_property
    def drifts(self) -> list[tuple[Point, Drift]]:
        return [drift for stretch in self.stretches for drift in stretch.drifts()]

    @cached_property
    def gnss_runs(self) -> list[list[Value]]:
        """Months in which TW − GNSS should be the same: of one channel, CALR and GNSS link, with no step between."""
        values = [
            ((point.li, point.leg.calr_ns, gnss.source, point.stepped), Value(point, point.gnss_ns, gnss.u_ns))
            for point in self.points
            if point.leg and (gnss := point.leg.gnss) and point.gnss_ns is not None
        ]
        runs = ([value for _, value in run] for _, run in groupby(values, key=lambda item: item[0]))
        return [run for run in runs if not run[0].point.stepped]

    @cached_property
    def gnss_jumps(self) -> list[tuple[Point, float]]:
        return [jump for run in self.gnss_runs for jump in _jumps(run)]

    @cached_property
    def gnss_drifts(self) -> list[tuple[Point, Drift]]:
        return [drift for run in self.gnss_runs for drift in _drifts(run, self.gnss_jumps, least_ns=JUMP_NS)]

    @property
    def open_drift(self) -> tuple[Point, Drift] | None:
        """The drift of the CALR that the newest month is still part of: no step, reset or other channel came since."""
        stretch = next(stretch for stretch in self.stretches if stretch.points[-1] is self.newest)
        return self._open(stretch.runs[-1], stretch.jumps, LEAST_NS)

    @property
    def open_gnss_drift(self) -> tuple[Point, Drift] | None:
        """The same of TW − GNSS. A new CALR or another GNSS link ends it too."""
        return self._open(self.gnss_runs[-1], self.gnss_jumps, JUMP_NS) if self.gnss_runs else None

    @cached_property
    def newest(self) -> Point:
        """Of a month with two channels, the later one."""
        return max(self.points, key=lambda point: (point.month, point.id == self.pair))

    def _open(self, run: list[Value], jumps: list[tuple[Point, float]], least_ns: float) -> tuple[Point, Drift] | None:
        if not run or run[-1].point is not self.newest:
            return None
        since = max((point.month for point, _ in jumps), default="")
        return next(_drifts([value for value in run if value.point.month >= since], [], least_ns), None)


def timelines(months: Sequence[Results]) -> list[Timeline]:
    by_pair: dict[LinkId, dict[str, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for results in months:
        for point in _points(results):
            by_pair[point.id.pair][point.month].append(point)
    return [Timeline(pair, _stretches(list(points.values()))) for pair, points in sorted(by_pair.items())]


def _as_a_minus_b(leg: LegResult, value_ns: float) -> float:
    return value_ns if leg.loc < leg.rem else 0.0 - value_ns


def _stepped_within(results: Results) -> set[LinkId]:
    """The links and legs that jumped in the course of the month, not before it, and legs whose CALR changed."""
    legs = {leg.id for leg in results.legs}
    recalibrated = {change.link for change in results.changes if change.field == "CALR" and change.link in legs}
    return recalibrated | {
        link_id
        for finding in results.findings
        if finding.severity != "note" and (finding.from_mjd or 0) >= results.first_mjd
        for link_id in finding.links
        if finding.kind in LINK_STEPS or (finding.kind in _GNSS_STEPS and link_id in legs)
    }


def _points(results: Results) -> Iterator[Point]:
    legs = {leg.id: leg for leg in results.legs}
    leg_values = {leg.id: (leg.loc, leg.rem, leg.li, leg.calr_ns) for leg in results.legs}
    leg_ns: dict[LinkId | None, float] = {leg.id: leg.calr_ns for leg in results.legs}
    stepped = _stepped_within(results)
    for link in results.links:
        yield Point(
            month=results.month,
            last_mjd=results.last_mjd,
            id=link.id,
            li=link.li,
            link=link,
            leg=legs.pop(link.id, None),
            calr_ns=link.calr_ns,
            u_ns=link.u_ns,
            in_force_ns=link.in_force_ns,
            std_ns=link.std_ns,
            noise_ns=link.noise_ns,
            legs=tuple([leg_values[key] for key in (link.leg_loc, link.leg_rem, *link.chain) if key in leg_values]),
            stepped=link.id in stepped or bool(link.closure and link.closure.steps),
            legs_ns=leg_ns.get(link.leg_loc, 0) - leg_ns.get(link.leg_rem, 0),
            wander_ns=link.u_wander_ns or 0.0,
            esdvar_may_be_halved=esdvar_may_be_halved(link, results),
        )
    for leg in legs.values():
        yield Point(
            month=results.month,
            last_mjd=results.last_mjd,
            id=leg.id,
            li=leg.li,
            link=None,
            leg=leg,
            calr_ns=None,
            u_ns=leg.calibration.u_ns,
            in_force_ns=_as_a_minus_b(leg, leg.calr_ns),
            std_ns=None,
            noise_ns=leg.noise_ns,
            legs=(),
            stepped=leg.id in stepped,
        )


def _stretches(months: list[list[Point]]) -> list[Stretch]:
    stretches: list[Stretch] = []
    going: dict[int, Stretch] = {}
    for points in months:
        # An earlier channel has the longer id.
        for point in sorted(points, key=lambda point: -len(point.id)):
            stretch = going.get(point.li)
            new = _after_a_reset(stretch.points, point) if stretch else Stretch(SATELLITE if stretches else "")
            if new:
                going[point.li] = new
                stretches.append(new)
            going[point.li].points.append(point)
        going = {point.li: going[point.li] for point in points}
    return stretches


def _after_a_reset(earlier: list[Point], point: Point) -> Stretch | None:
    """A new stretch if ESDVAR changed and the CALR moved to make up for it. Failing values, if ESDVAR went to zero."""
    before = next((p for p in reversed(earlier) if p.has_tracks), None)
    if before is None or before.link is None or point.link is None or not point.has_tracks:
        return None
    old, new = before.link, point.link
    if _has_same_esdvar(old, new):
        return None
    sides = ((old.esdvar_loc_ns, new.esdvar_loc_ns), (old.esdvar_rem_ns, new.esdvar_rem_ns))
    to_zero = any(was and not now for was, now in sides)
    if old.calr_ns is None or new.calr_ns is None or old.calr_reset_ns is None or new.calr_reset_ns is None:
        return Stretch(RESET) if to_zero else None
    comparable = not (before.stepped or point.stepped) and before.legs == point.legs
    moved_ns, unexplained_ns = new.calr_ns - old.calr_ns, new.calr_reset_ns - old.calr_reset_ns
    if abs(moved_ns) > abs(unexplained_ns) + (0 if to_zero else JUMP_NS / 2) or (to_zero and not comparable):
        return Stretch(RESET, unexplained_ns if comparable else 0.0)
    return None
