"""Each pair of stations over the months, in stretches within which its CALR values can be compared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from statistics import median

from reportgen.basics.names import pair_of
from reportgen.basics.periods import month_number
from reportgen.basics.wording import signed
from reportgen.records.results import LinkResult, Results
from reportgen.records.rounding import known
from reportgen.stats.monthly_drift import Drift, find_drift

SATELLITE, RESET = "change of satellite", "ESDVAR reset"
JUMP_NS = 1.0


@dataclass(frozen=True)
class Point:
    """One month of one link, as a − b. `link` is None for a leg. `legs` holds the ends, LI and CALR of its legs."""

    month: str
    id: str
    li: int
    link: LinkResult | None
    calr_ns: float | None
    u_ns: float | None
    in_force_ns: float | None
    std_ns: float | None
    noise_ns: float | None
    legs: tuple[tuple[str, str, int, float], ...] = ()

    @property
    def stepped(self) -> bool:
        return bool(self.link and self.link.closure and self.link.closure.steps)

    @property
    def has_tracks(self) -> bool:
        return self.link is None or self.link.first_mjd is not None

    def leg_changes(self, before: "Point") -> str:
        """Sentences on how the legs differ from those of an earlier month."""
        return " ".join(
            f"The CALR of its leg {new[0]}–{new[1]} went from {signed(old[3], 3)} to {signed(new[3], 3)} ns."
            if old[:3] == new[:3]
            else f"Its leg is now {new[0]}–{new[1]} on LI {new[2]}, and was {old[0]}–{old[1]} on LI {old[2]}."
            for old, new in zip(before.legs, self.legs, strict=False)
            if old != new
        )

    def esdvar_changes(self, before: "Point") -> str:
        """Sentences on each station whose ESDVAR is not that of an earlier month."""
        if not (self.link and before.link and self.has_tracks and before.has_tracks):
            return ""
        old, new = before.link, self.link
        sides = ((new.loc, old.esdvar_loc_ns, new.esdvar_loc_ns), (new.rem, old.esdvar_rem_ns, new.esdvar_rem_ns))
        return " ".join(
            f"ESDVAR of {station} went from {signed(was or 0, 3)} to {signed(now or 0, 3)} ns."
            for station, was, now in sides
            if (was or 0) != (now or 0)
        )

    @property
    def address(self) -> str:
        page = f"closures.html#{self.id}" if self.link and self.link.method != "bridged" else "calr.html#legs"
        return f"reports/{self.month}/{page}"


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
        return None if value_ns is None or self.base_ns is None else known(value_ns - self.base_ns)

    @cached_property
    def _runs(self) -> list[list[tuple[Point, float]]]:
        """Months with a value, cut wherever a step or other legs would pass for drift."""
        runs: list[list[tuple[Point, float]]] = [[]]
        for point in self.points:
            if point.stepped or (runs[-1] and point.calr_ns is not None and runs[-1][-1][0].legs != point.legs):
                runs.append([])
            if point.calr_ns is not None and not point.stepped:
                runs[-1].append((point, point.calr_ns))
        return runs

    @cached_property
    def jumps(self) -> list[tuple[Point, float]]:
        """Changes from one month to the next that are too sudden for drift."""
        found = [(self.points[0], self.unexplained_ns)] if abs(self.unexplained_ns) >= JUMP_NS else []
        for run in self._runs:
            changes = [(point, value - before) for (_, before), (point, value) in pairwise(run)]
            usual_ns = median(abs(change) for _, change in changes) if len(changes) > 2 else 0
            found += [(point, change) for point, change in changes if abs(change) >= max(JUMP_NS, 3 * usual_ns)]
        return found

    def drifts(self) -> Iterator[tuple[Point, Drift]]:
        jumped = {point.month for point, _ in self.jumps}
        for run in self._runs:
            cuts = [0, *(i for i, (point, _) in enumerate(run) if point.month in jumped), len(run)]
            for part in (run[first:end] for first, end in pairwise(cuts) if end > first):
                if drift := find_drift([month_number(p.month) for p, _ in part], [value for _, value in part]):
                    yield part[drift.first][0], drift


@dataclass(frozen=True)
class Timeline:
    pair: str
    stretches: list[Stretch]

    @cached_property
    def points(self) -> list[Point]:
        return [point for stretch in self.stretches for point in stretch.points]

    @cached_property
    def drifts(self) -> list[tuple[Point, Drift]]:
        return [drift for stretch in self.stretches for drift in stretch.drifts()]


def timelines(months: Sequence[Results]) -> list[Timeline]:
    by_pair: dict[str, dict[str, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for results in months:
        for point in _points(results):
            by_pair[pair_of(point.id)][point.month].append(point)
    return [Timeline(pair, _stretches(list(points.values()))) for pair, points in sorted(by_pair.items())]


def _points(results: Results) -> Iterator[Point]:
    legs = {leg.id: (leg.loc, leg.rem, leg.li, leg.calr_ns) for leg in results.legs}
    for k in results.links:
        used = tuple(legs[key] for key in (k.leg_loc, k.leg_rem) if key)
        yield Point(results.month, k.id, k.li, k, k.calr_ns, k.u_ns, k.in_force_ns, k.std_ns, k.noise_ns, used)
    rows = {link.id for link in results.links}
    for leg in results.legs:
        if leg.id not in rows:
            calr_ns = leg.calr_ns if leg.loc < leg.rem else -leg.calr_ns
            yield Point(results.month, leg.id, leg.li, None, None, leg.calibration.u_ns, calr_ns, None, leg.noise_ns)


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
    sides = ((old.esdvar_loc_ns, new.esdvar_loc_ns), (old.esdvar_rem_ns, new.esdvar_rem_ns))
    to_zero = any(was and not now for was, now in sides)
    if old.calr_ns is None or new.calr_ns is None or old.calr_reset_ns is None or new.calr_reset_ns is None:
        return Stretch(RESET) if to_zero else None
    comparable = not (before.stepped or point.stepped) and before.legs == point.legs
    moved_ns, unexplained_ns = new.calr_ns - old.calr_ns, new.calr_reset_ns - old.calr_reset_ns
    if abs(moved_ns) > abs(unexplained_ns) + (0 if to_zero else JUMP_NS / 2) or (to_zero and not comparable):
        return Stretch(RESET, unexplained_ns if comparable else 0.0)
    return None
