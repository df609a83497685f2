"""Each station's part, which only GNSS shows: TW − GNSS of a leg, less the leg's own part and the receivers' steps."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.history.loops import LinkHistory
from reportgen.history.parts import LEVEL_DAYS, Part
from reportgen.stats.robust import median


@dataclass(eq=False)
class Watch:
    """What GNSS shows of one laboratory, minus the far end of the `leg` by which it is watched, which is `far_lab`.

    `seams` are the days, as (first, last), on which the receiver, the leg or its channel changed.
    """

    measured: Part
    leg: LinkHistory
    far_lab: str
    source: str
    seams: list[tuple[int, int]] = field(default_factory=list)

    def add_seam(self, from_mjd: float, to_mjd: float) -> None:
        self.seams.append((self.measured.day(from_mjd), self.measured.day(to_mjd)))

    def continued_ns(self) -> Array:
        """From zero in its first days, and after each seam from the level that it had before."""
        values_ns = self.measured.steady_ns.copy()
        for first, last in self.seams:
            values_ns[first : last + 1] = np.nan
        seen = np.flatnonzero(~np.isnan(values_ns))
        starts = np.searchsorted(seen, sorted(last for _, last in self.seams))
        done = np.empty(0, int)
        for days in filter(len, np.split(seen, starts)):
            before_ns = median(values_ns[done[-LEVEL_DAYS:]]) if len(done) else 0.0
            values_ns[days] += before_ns - median(values_ns[days[:LEVEL_DAYS]])
            done = np.concatenate([done, days])
        return values_ns


def steady_parts_ns(
    watches: Mapping[str, Watch], served_labs: Mapping[str, Collection[str]], pivot: str
) -> dict[str, Array]:
    """The steady part of each watched laboratory and of each of the pivot's stations, by its name.

    `served_labs` gives the laboratories that have a leg to each of the pivot's stations. What most of those share is
    that station's, so that a laboratory without GNSS does not seem to move against all the others.
    """
    continued_ns = {lab: watch.continued_ns() for lab, watch in watches.items()}
    parts_ns: dict[str, Array] = {}
    for stations, labs in _joined(served_labs):
        watched = [lab for lab in labs if lab in watches and watches[lab].far_lab == pivot]
        if watched:
            shared_ns = _shared_ns(np.array([continued_ns[lab] for lab in watched]))
            parts_ns |= dict.fromkeys(stations, -shared_ns)
            parts_ns |= {lab: continued_ns[lab] - shared_ns for lab in watched}
    # A laboratory on a chain is watched against the next one, so each round reaches one hop further.
    while next_hop := [lab for lab, watch in watches.items() if lab not in parts_ns and watch.far_lab in parts_ns]:
        parts_ns |= {lab: continued_ns[lab] + _held_ns(parts_ns[watches[lab].far_lab]) for lab in next_hop}
    return continued_ns | parts_ns


def _joined(served_labs: Mapping[str, Collection[str]]) -> list[tuple[set[str], set[str]]]:
    """(stations, laboratories) of each group. Stations that serve the same laboratory are joined by loops."""
    groups: list[tuple[set[str], set[str]]] = []
    for station, labs in served_labs.items():
        stations, joined_labs = {station}, set(labs)
        for group in [group for group in groups if not group[1].isdisjoint(labs)]:
            groups.remove(group)
            stations, joined_labs = stations | group[0], joined_labs | group[1]
        groups.append((stations, joined_labs))
    return groups


def _shared_ns(values_ns: Array) -> Array:
    """Day by day, as far as more than half of the rows have moved the same way, and at least two of them."""
    n_labs = len(values_ns)
    ordered_ns = np.sort(np.array([_held_ns(row) for row in values_ns]), axis=0)
    least_ns, most_ns = ordered_ns[(n_labs - 1) // 2], ordered_ns[n_labs // 2]
    shared_ns = np.clip(0, least_ns, most_ns) * (n_labs > 1)
    return np.where(np.isnan(values_ns).all(axis=0), np.nan, shared_ns)


def _held_ns(values_ns: Array) -> Array:
    """With the last value on each day that has none, and zero before the first."""
    last_seen = np.maximum.accumulate(np.where(np.isnan(values_ns), 0, np.arange(len(values_ns))))
    return np.nan_to_num(values_ns[last_seen])
