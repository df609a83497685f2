"""Tracks that one side reports in vain, by why the other side gives none."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from reportgen.basics.names import lab_of
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.formats.itu.content import owner_in_name
from reportgen.month.inputs import Inputs


@dataclass
class Absences:
    """Counters are by (station, MJD).

    `n_awaited` are the partners' lines to a station that wrote no measurement that day, and `n_unmatched` those to one
    whose file is there but gives no track. `files` names such a file.
    """

    n_tracks: Counter[tuple[str, int]] = field(default_factory=Counter)
    n_awaited: Counter[tuple[str, int]] = field(default_factory=Counter)
    n_unmatched: Counter[tuple[str, int]] = field(default_factory=Counter)
    files: dict[tuple[str, int], str] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs, month: Period, method: Method, heard_before: Collection[str] | None) -> "Absences":
        """`heard_before` are the stations of the last issued month, if any. One that is silent still is not awaited."""
        lines, network = inputs.network(month, method)
        table, names, found = lines.table, lines.stations, cls()
        tracks = network.tracks.table
        track_mjds = table["mjd"][np.maximum(tracks["row_a"], tracks["row_b"])].tolist()
        for end in ("a", "b"):
            found.n_tracks.update(zip((names[n] for n in tracks[end].tolist()), track_mjds, strict=True))
        measured = table[(table["loc"] != table["rem"]) & ~np.isnan(table["tw_s"] + table["refdelay_s"])]
        written = {(names[loc], mjd): lines.files[n] for loc, mjd, n in measured[["loc", "mjd", "file"]].tolist()}
        with_lines = {lines.files[n] for n in np.unique(table["file"]).tolist()}
        blank = {
            (lab_of(owner, method.aliases), mjd): entry.name
            for entry in inputs.catalog.within(month)
            if entry.name not in with_lines and (owner := owner_in_name(entry.name))
            for mjd in entry.days
        }
        expected = set(names if heard_before is None else heard_before) | {station for station, _ in written}
        for (rem, mjd), n in Counter(network.tracks.lone_lines[["rem", "mjd"]].tolist()).items():
            station, key = names[rem], (names[rem], mjd)
            if station not in expected or found.n_tracks[key]:
                continue
            if key not in written:
                found.n_awaited[key] = n
            if file := written.get(key) or blank.get((lab_of(station, method.aliases), mjd)):
                found.n_unmatched[key], found.files[key] = n, file
        return found

    def spoilt_days(self, pivot_stations: Collection[str]) -> dict[int, set[str]]:
        """The days on which most tracks with the pivot, or most of all tracks, wait for files; and for whose.

        One other station never spoils a day, however small the network.
        """
        by_day: dict[int, Counter[str]] = defaultdict(Counter)
        for (station, mjd), n in self.n_awaited.items():
            by_day[mjd][station] = n
        n_ends = Counter[int]()
        for (_, mjd), n in self.n_tracks.items():
            n_ends[mjd] += n
        spoilt = {}
        for mjd, awaited in by_day.items():
            if sum(awaited[station] - self.n_tracks[station, mjd] for station in pivot_stations) > 0:
                spoilt[mjd] = set(awaited).intersection(pivot_stations)
            elif len({lab_of(station, {}) for station in awaited}) > 1 and awaited.total() > n_ends[mjd] / 2:
                spoilt[mjd] = set(awaited)
        return spoilt
