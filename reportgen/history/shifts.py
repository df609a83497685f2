"""The shift of each value to use at the end of a month, its limit, and the value's uncertainty today."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, known, rounded
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.diagnosis.checks.direct_calibrations import CONTRADICTED
from reportgen.diagnosis.checks.gnss import GNSS_DRIFT
from reportgen.diagnosis.checks.steps_and_drifts import ESDVAR
from reportgen.diagnosis.sentences import day
from reportgen.history.known_moves import RESET, RESET_IN_AN_OUTAGE
from reportgen.history.levels import Levels
from reportgen.history.loops import LinkHistory
from reportgen.history.parts import LEVEL_DAYS, MeasuredMove, Part
from reportgen.history.recalibrations import zeros_of
from reportgen.history.zeros import Zero
from reportgen.records.provenance import Shift
from reportgen.records.results import LegResult, LinkResult, Results

_YEAR_DAYS = 365.25
# A reset is only read from the lines, and a drift against GNSS may be the receiver's season.
_NOT_MEASURED = (RESET, RESET_IN_AN_OUTAGE, GNSS_DRIFT.name)


class _Share(NamedTuple):
    """What one witness shows of a shift, counted in its direction, and the limit for that witness."""

    ns: float
    limit_ns: float


@dataclass(frozen=True, eq=False)
class Value:
    """A CALR in force, which has one zero, or a new CALR, which has those of its `legs` with their signs."""

    zeros: Mapping[Zero, int]
    levels_ns: Mapping[Part, float]
    limits: Thresholds
    legs: Sequence["Value"] = ()

    @cached_property
    def parts_ns(self) -> dict[Part, float]:
        """What each part adds to the shift now."""
        parts_ns: dict[Part, float] = defaultdict(float)
        for zero, sign in self.zeros.items():
            for part, ns in zero.parts_ns(self.levels_ns.__getitem__).items():
                parts_ns[part] += sign * ns
        return dict(parts_ns)

    @cached_property
    def shift_ns(self) -> float:
        return sum(self.parts_ns.values())

    @cached_property
    def signs(self) -> dict[Part, int]:
        signs: dict[Part, int] = defaultdict(int)
        for zero, sign in self.zeros.items():
            for part, own_sign in zero.link.signs.items():
                signs[part] += sign * own_sign
        return {part: sign for part, sign in signs.items() if sign}

    @cached_property
    def smooth_ns(self) -> Array:
        """The shift on each day."""
        base_ns = sum(sign * sum(zero.base_ns.values()) for zero, sign in self.zeros.items())
        return np.asarray(sum(sign * part.smooth_ns() for part, sign in self.signs.items()) - base_ns)

    @property
    def zero_mjd(self) -> int:
        return min(zero.mjd for zero in self.zeros)

    def before_ns(self, mjd: float, part: Part | None = None) -> float:
        """The shift, or one part of it, two days earlier. Daily levels place a step only to within a day."""
        day = next(iter(self.signs)).day(mjd - 2)
        if part is None:
            return float(self.smooth_ns[day])
        base_ns = sum(sign * zero.base_ns.get(part, 0) for zero, sign in self.zeros.items())
        return float(self.signs[part] * part.smooth_ns()[day] - base_ns)

    def is_a_return(self, size_ns: float, mjd: float, part: Part | None = None) -> bool:
        """Whether a step of that size has taken out more than half of the shift, or of that part of it.

        None on the calibration's own day has, since no one knows which of the two came first.
        """
        before_ns = self.before_ns(mjd, part)
        return int(mjd) > self.zero_mjd and abs(before_ns + size_ns) < abs(before_ns) / 2

    def since_mjd(self, least_ns: float) -> int:
        """The day from which the shift has been at least so large, on the side on which it is now."""
        mjds = next(iter(self.signs)).mjds
        nearer = np.flatnonzero(self.smooth_ns * np.sign(self.shift_ns) < least_ns)
        return max(mjds[min(nearer[-1] + 1, len(mjds) - 1)] if len(nearer) else mjds[1], self.zero_mjd)

    @cached_property
    def moves(self) -> list[MeasuredMove]:
        """The measured steps that have taken the level away from zero, and that it has borne out ever since."""
        own = [
            move._replace(size_ns=sign * move.size_ns)
            for part, sign in self.signs.items()
            for move in part.moves
            if move.kind not in _NOT_MEASURED and move.mjd >= self.zero_mjd
            if not (move.kind == ESDVAR.name and self.is_a_return(sign * move.size_ns, move.mjd, part))
        ]
        if not own:
            return []
        from_mjd = self.since_mjd(self.limits.step_ns / 2) - LEVEL_DAYS // 2
        is_further = abs(self.before_ns(from_mjd)) < abs(self.shift_ns)
        return [move for move in own if move.mjd >= from_mjd and is_further]

    @cached_property
    def has_stepped(self) -> bool:
        """Whether a measured step, or a slip with ESDVAR, has left it `step_ns` off. A new CALR needs a leg that is."""
        if abs(self.shift_ns) < self.limits.step_ns or (self.legs and not any(leg.has_stepped for leg in self.legs)):
            return False
        stepped_ns = math.copysign(1, self.shift_ns) * sum(move.size_ns for move in self.moves)
        return stepped_ns >= self.limits.step_ns or any(zero.open_slips for zero in self.zeros)

    @cached_property
    def limit_ns(self) -> float:
        """The limit that the shift is held to, which depends on what shows it.

        It is `step_ns` after a measured step, `shift_ns` for what the loops show, and `gnss_shift_ns` for what only
        GNSS shows of one station. Where each of these is within its own limit, the two largest are held together to
        the root of the sum of their limits' squares.
        """
        limits, side = self.limits, math.copysign(1, self.shift_ns)
        if self.has_stepped:
            return min(limits.step_ns, limits.shift_ns)
        by_gnss_ns = [side * ns for part, ns in self.parts_ns.items() if part.station and len(part.seen)]
        shares = [_Share(abs(self.shift_ns) - sum(by_gnss_ns), limits.shift_ns)]
        shares += [_Share(ns, limits.gnss_shift_ns) for ns in by_gnss_ns]
        if beyond := [share.limit_ns for share in shares if share.ns >= share.limit_ns]:
            return min(beyond)
        largest, *others = sorted(shares, reverse=True)
        if abs(self.shift_ns) < largest.limit_ns:
            return largest.limit_ns
        return rounded(math.hypot(largest.limit_ns, others[0].limit_ns))

    @property
    def is_off(self) -> bool:
        return abs(self.shift_ns) >= self.limit_ns


@dataclass(frozen=True)
class Shifts:
    """The levels as they stand at the end of their last month, against each link's calibrations."""

    levels: Levels
    method: Method

    @property
    def month(self) -> Results:
        return self.levels.months[-1]

    @cached_property
    def zeros(self) -> dict[LinkHistory, list[Zero]]:
        self.levels.update_stations()
        return zeros_of(self.levels, self.last_mjd, self.method)

    @cached_property
    def last_mjd(self) -> int:
        return max((days.last_mjd for days in self.month.days.values()), default=self.month.last_mjd)

    @cached_property
    def levels_ns(self) -> dict[Part, float]:
        parts = {part for link in self.zeros for part in link.signs}
        return {part: part.last_level_ns(self.month.first_mjd) for part in parts}

    def zero(self, key: LinkId) -> Zero:
        """That of the link's last CALR on this channel, or of the confirmation that followed it."""
        link = self.levels.present[key]
        next_channel_mjds = [mjd for mjd in link.channel_mjds if mjd > self.month.days[key].first_mjd]
        return [zero for zero in self.zeros[link] if zero.from_mjd < min(next_channel_mjds, default=math.inf)][-1]

    def since_words(self, zero: Zero) -> str:
        """The day from which a shift counts, to follow "since"."""
        first_mjd = min(days.first_mjd for days in self.levels.months[0].days.values())
        if zero.mjd < first_mjd:
            return f"the data begin on {day(first_mjd)}"
        return f"the {'confirmation' if zero.is_confirmed else 'calibration'} of {day(zero.mjd)}"

    @cached_property
    def in_force(self) -> dict[LinkId, Value]:
        """Of the legs, and of the links that have a CALR in force."""
        keys = [leg.id for leg in self.month.legs] + [row.id for row in self.month.links if row.in_force_ns is not None]
        return {key: Value({self.zero(key): 1}, self.levels_ns, self.method.thresholds) for key in keys}

    @cached_property
    def new(self) -> dict[LinkId, Value]:
        """Of the links that have a new CALR. That of a bridged leg is the leg's."""
        values = {}
        for row in (row for row in self.month.links if row.calr_ns is not None):
            terms = {row.id: 1} if row.method == "bridged" else row.terms
            zeros, legs = {self.zero(key): sign for key, sign in terms.items()}, [self.in_force[key] for key in terms]
            values[row.id] = Value(zeros, self.levels_ns, self.method.thresholds, legs)
        return values

    def sealed(self) -> dict[LinkId, Shift]:
        """What the month's record keeps of all this."""
        of_links = {
            row.id: self._of_link(row) for row in self.month.links if row.id in self.new or row.id in self.in_force
        }
        return of_links | {leg.id: self._of_leg(leg) for leg in self.month.legs}

    def _of_link(self, row: LinkResult) -> Shift:
        new, in_force = self.new.get(row.id), self.in_force.get(row.id)
        if in_force and row.in_force:
            explained_ns = in_force.shift_ns - new.shift_ns if new and not in_force.is_off else 0.0
            explained_ns = self._explained_in_loops_ns.get(row.id, explained_ns)
            return self._shift(in_force, in_force.shift_ns, row.in_force.u_ns, explained_ns=explained_ns)
        assert new is not None
        return self._shift(new, self.of_the_mean_ns(row.id), row.u_ns)

    def of_the_mean_ns(self, key: LinkId) -> float:
        """The shift of a new CALR as it is given: a mean over the month, which a move within it has left behind."""
        row = next(row for row in self.month.links if row.id == key)
        behind_ns = 0.0 if row.calr_at_end_ns is None else (row.calr_ns or 0) - row.calr_at_end_ns
        return self.new[key].shift_ns + behind_ns

    @cached_property
    def _explained_in_loops_ns(self) -> dict[LinkId, float]:
        """Direct calibrations that contradict one another around one loop may do so by the sum of their shifts."""
        explained_ns: dict[LinkId, float] = {}
        for evidence in CONTRADICTED.among(self.month.evidence):
            signs = {key: math.copysign(1, ns) for key, ns in evidence.errors.items() if key in self.in_force}
            if evidence.undecided and not evidence.stations:
                loop_ns = sum(sign * self.in_force[key].shift_ns for key, sign in signs.items())
                explained_ns |= {key: sign * loop_ns for key, sign in signs.items()}
        return explained_ns

    def _of_leg(self, leg: LegResult) -> Shift:
        value = self.in_force[leg.id]
        to_log_ns = self.esdvar_to_log_ns(leg.id, leg.loc)
        own_ns = value.parts_ns[self.levels.present[leg.id].own]
        explained_ns = self._explained_in_loops_ns.get(leg.id, own_ns)
        u_ns = leg.calibration.u_ns
        return self._shift(value, value.shift_ns, u_ns, explained_ns=explained_ns, esdvar_to_log_ns=to_log_ns)

    def _shift(
        self,
        value: Value,
        shift_ns: float,
        u_ns: float | None,
        *,
        explained_ns: float = 0.0,
        esdvar_to_log_ns: float | None = None,
    ) -> Shift:
        """u_now² = u² + shift² + unwatched_ns² × the years in which GNSS did not watch the link, or each leg."""
        years = sum(self._unwatched_days(zero) for zero in value.zeros) / _YEAR_DAYS
        ageing_ns = self.method.thresholds.unwatched_ns * math.sqrt(years)
        u_now_ns = None if u_ns is None else math.hypot(u_ns, shift_ns, ageing_ns)
        return Shift(
            ns=rounded(shift_ns),
            limit_ns=value.limit_ns,
            u_now_ns=known(u_now_ns),
            unwatched_years=rounded(years),
            explained_ns=rounded(explained_ns),
            esdvar_to_log_ns=known(esdvar_to_log_ns),
        )

    def _unwatched_days(self, zero: Zero) -> int:
        watched = self.levels.watched(zero.link)[zero.link.own.day(zero.made_mjd) :]
        return max(self.last_mjd + 1 - zero.made_mjd - int(watched.sum()), 0)

    def station_ns(self, key: LinkId, station: str) -> float:
        """How far this station has moved the link since its calibration, seen from there."""
        link = self.levels.present[key]
        return key.sign_from(station) * self.in_force[key].parts_ns[link.part_of(station)]

    def esdvar_to_log_ns(self, key: LinkId, station: str) -> float | None:
        """A station whose links are x too low adds 2x to its ESDVAR. None where nothing has witnessed the station."""
        link, zero = self.levels.present[key], self.zero(key)
        part, moved_ns = link.part_of(station), self.station_ns(key, station)
        if slip := zero.open_slips.get(station):
            return slip.right_ns
        if not len(part.seen) and not moved_ns:
            return None
        return link.stated[-1].esdvar_ns(key.sign_from(station)) - 2 * moved_ns
