"""The addends of a link's level, each with one value a day: the link's own part, and the part of each station."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.basics.numbers import Array
from reportgen.stats.robust import median

# A level is the median of this many days, which leaves about 0.2 ns of wander and none of a bad day.
LEVEL_DAYS = 7
# GNSS wanders more than the loops do.
_LEVEL_DAYS_OF_A_STATION = 15


class MeasuredMove(NamedTuple):
    """A step or a drift that was measured. `kind` is that of its evidence.

    One that lies between two months was measured in the steady part itself, and so is still in it.
    """

    mjd: int
    size_ns: float
    kind: str
    is_between_months: bool = False


@dataclass(eq=False)
class Part:
    """part = steady + stepped, on each of the days `mjds`, with an arbitrary constant.

    `stepped_ns` holds the steps and drifts that were measured within a month, and `steady_ns` what the part's witness
    shows beside them, or NaN on a day without it. They are kept apart so that a median never blurs a step.
    `station` is None for a link's own part.
    """

    mjds: range
    station: str | None = None
    moves: list[MeasuredMove] = field(default_factory=list)
    steady_ns: Array = field(init=False)
    stepped_ns: Array = field(init=False)

    def __post_init__(self) -> None:
        self.steady_ns, self.stepped_ns = np.full(len(self.mjds), np.nan), np.zeros(len(self.mjds))

    def day(self, mjd: float) -> int:
        """The index of that day, or of the nearest one."""
        return min(max(int(mjd) - self.mjds.start, 0), len(self.mjds) - 1)

    @property
    def seen(self) -> Array:
        """The indexes of the days on which the witness was there."""
        return np.flatnonzero(~np.isnan(self.steady_ns))

    def add_move(self, move: MeasuredMove, from_mjd: float, to_mjd: float, *, is_drift: bool) -> None:
        """A step somewhere between two instants, or a drift from the one to the other."""
        if is_drift:
            noons = np.arange(self.mjds.start, self.mjds.stop) + 0.5
            self.stepped_ns += move.size_ns * np.clip((noons - from_mjd) / (to_mjd - from_mjd), 0, 1)
        else:
            self.stepped_ns[self.day(from_mjd) :] += move.size_ns
        self.moves.append(move)

    @property
    def _n_days(self) -> int:
        return _LEVEL_DAYS_OF_A_STATION if self.station else LEVEL_DAYS

    def level_ns(self, mjd: float) -> float:
        """The level on that day, by the days from then on up to a step or an outage.

        If the witness has not been back since, its last days serve.
        """
        seen, day = self.seen, self.day(mjd)
        later = seen[seen >= day][: self._n_days]
        if not len(later):
            return self._median_ns(seen[-self._n_days :], day)
        moves = (self.day(move.mjd) - 1 for move in self.moves if move.is_between_months)
        end = min([later[0] + 2 * self._n_days, *(step_day for step_day in moves if step_day > later[0])])
        return self._median_ns(later[later < end], day)

    def last_level_ns(self, month_mjd: int) -> float:
        """The level by the last days, and by none before the month that begins on that day if that has any."""
        last = self.seen[-self._n_days :]
        in_the_month = last[last >= self.day(month_mjd)]
        return self._median_ns(in_the_month if len(in_the_month) else last, -1)

    def _median_ns(self, days: Array, day: int) -> float:
        return (median(self.steady_ns[days]) if len(days) else 0.0) + float(self.stepped_ns[day])

    def daily_ns(self, days: slice) -> Array:
        """The value on each of these days. While the witness is away, the steady part keeps its last level."""
        steady_ns = self.steady_ns[days].copy()
        gaps = np.flatnonzero(np.isnan(steady_ns))
        if len(gaps):
            steady_ns[gaps] = (self.smooth_ns() - self.stepped_ns)[days][gaps]
        return np.asarray(steady_ns + self.stepped_ns[days])

    def smooth_ns(self) -> Array:
        """Each day's level, as the median of the days around it."""
        seen = self.seen
        if not len(seen):
            return self.stepped_ns
        padded_ns = np.pad(self.steady_ns[seen], LEVEL_DAYS // 2, mode="reflect")
        medians_ns = np.sort(sliding_window_view(padded_ns, LEVEL_DAYS))[:, LEVEL_DAYS // 2]
        last_seen = np.maximum(np.searchsorted(seen, np.arange(len(self.mjds)), "right") - 1, 0)
        return np.asarray(medians_ns[last_seen] + self.stepped_ns)


def in_ns(values_ps: list[int | None]) -> Array:
    """A record's daily values, with NaN where it has none."""
    return np.asarray(np.array(values_ps, float) / 1000)
