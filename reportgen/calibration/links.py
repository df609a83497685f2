"""Links: the tracks of one pair of stations on one satellite channel."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.names import LinkId, direction, lab_of
from reportgen.basics.numbers import Array, run_starts
from reportgen.basics.periods import DAY_S, Period
from reportgen.basics.settings.method import Method
from reportgen.basics.wording import listing
from reportgen.calibration.tracks import TRACK, Tracks, form_tracks
from reportgen.formats.itu.header import NO_CI
from reportgen.formats.itu.reader import Lines
from reportgen.records.provenance import Problem
from reportgen.records.results import Calibration


@dataclass(frozen=True, eq=False)
class Link:
    """The tracks of two stations on one channel, in order of time. Values are a − b.

    `calibrations` holds (first track, calibration) for each run of tracks with one CALR. A run without a CALR has None.
    """

    id: LinkId
    a: str
    b: str
    li: int
    tracks: Array
    calibrations: list[tuple[int, Calibration | None]]

    @cached_property
    def t_s(self) -> Array:
        return np.ascontiguousarray(self.tracks["t_s"])

    @cached_property
    def raw_ns(self) -> Array:
        return np.ascontiguousarray(self.tracks["raw_ns"])

    @cached_property
    def calr_ns(self) -> Array:
        return np.ascontiguousarray(self.tracks["calr_ns"])

    @property
    def esdvar_term_ns(self) -> Array:
        """What ESDVAR adds to each track's value."""
        return np.ascontiguousarray(self.tracks["esdvar_term_ns"])

    @property
    def ends(self) -> tuple[str, str]:
        return self.a, self.b

    def calibration_at(self, index: int) -> Calibration | None:
        return next((cal for first, cal in reversed(self.calibrations) if first <= index), None)

    def left_over(self, old: "Link") -> Array:
        """Which tracks have no CALR, or still the one of the channel before."""
        return np.asarray(np.isnan(self.calr_ns) | np.isin(self.calr_ns, old.calr_ns))

    def select(self, mask: Array) -> "Link":
        """The link with some of its tracks."""
        kept = np.flatnonzero(mask)
        firsts = {int(np.searchsorted(kept, first)): cal for first, cal in self.calibrations}
        runs = [(first, cal) for first, cal in firsts.items() if first < len(kept)]
        return replace(self, tracks=self.tracks.take(kept), calibrations=runs)

    def per_track(self) -> list[Calibration | None]:
        """Each track's calibration."""
        result: list[Calibration | None] = []
        for first, cal in self.calibrations:
            result[first:] = [cal] * (len(self.tracks) - first)
        return result

    def recalibrated(self, calr_ns: Array, calibrations: list[Calibration | None]) -> "Link":
        """The link with this CALR and calibration at each track."""
        tracks = self.tracks.copy()
        tracks["calr_mismatch_ns"][tracks["calr_ns"] != calr_ns] = 0
        tracks["calr_ns"] = calr_ns
        runs = [(i, cal) for i, cal in enumerate(calibrations) if i == 0 or cal != calibrations[i - 1]]
        return replace(self, tracks=tracks, calibrations=runs)


@dataclass(frozen=True)
class Network:
    """The links of one period. A link that only one side reports is there, with no tracks."""

    links: list[Link]
    labs: dict[str, str]
    tracks: Tracks
    problems: list[Problem]

    @cached_property
    def _predecessors(self) -> dict[LinkId, Link]:
        used = [link for link in self.links if len(link.tracks)]
        # Two channels that are in use side by side do not follow each other.
        return {new.id: old for old, new in pairwise(used) if old.ends == new.ends and new.t_s[0] > old.t_s[-1] - DAY_S}

    def predecessor(self, link: Link) -> Link | None:
        """The channel that this link's stations left for it, within the period."""
        return self._predecessors.get(link.id)

    def is_superseded(self, link: Link) -> bool:
        return any(old.id == link.id for old in self._predecessors.values())

    def find(self, wanted: tuple[str, str], aliases: Mapping[str, str]) -> list[Link]:
        """Links with tracks between these stations or laboratories."""
        return [link for link in self.links if len(link.tracks) and direction(wanted, link.ends, aliases)]

    def find_pair(self, wanted: tuple[str, str], aliases: Mapping[str, str]) -> list[Link]:
        """The channels of the one pair of stations that is meant. Raises InputError for none, or for several."""
        found = self.find(wanted, aliases)
        pairs = sorted({link.id.pair for link in found})
        if not pairs:
            raise InputError(f"The data has no link {'-'.join(wanted)}. Its stations are {listing(self.labs, 50)}.")
        if len(pairs) > 1:
            raise InputError(f"{'-'.join(wanted)} may mean {listing(pairs, last='or')}. Name the stations.")
        return found


def form_network(lines: Lines, period: Period, method: Method) -> Network:
    """The period's tracks, sorted into links."""
    tracks = form_tracks(lines, period)
    table = tracks.table
    for change in sorted(method.satellite_changes, key=lambda change: change.mjd):
        li = table["li"].copy()
        for old, new in change.renumber:
            table["li"][(li == old) & (table["t_s"] >= change.mjd * DAY_S)] = new
    table = table.take(np.lexsort((table["t_s"], table["li"], table["b"], table["a"])))
    by_pair: dict[tuple[str, str], list[tuple[int, Array]]] = defaultdict(list)
    for first, end in pairwise([*run_starts(table["a"], table["b"], table["li"]), len(table)]):
        part = table[first:end]
        by_pair[lines.stations[part["a"][0]], lines.stations[part["b"][0]]].append((int(part["li"][0]), part))
    for loc, rem, li_alone in sorted(tracks.lone):
        by_pair.setdefault((min(loc, rem), max(loc, rem)), [(li_alone, np.empty(0, TRACK))])

    links, problems = [], lines.problems + tracks.problems
    for (a, b), parts in sorted(by_pair.items()):
        parts.sort(key=lambda part: (part[1]["t_s"][-1:].tolist(), part[0]))
        for number, part in parts:
            # The pair's own name goes to the channel that was used last.
            link_id = LinkId.between(a, b, None if number == parts[-1][0] else number)
            links.append(Link(link_id, a, b, number, part, _calibrations(lines, part, problems)))
    labs = {station: lab_of(station, method.aliases) for station in sorted({s for pair in by_pair for s in pair})}
    return Network(links, labs, tracks, problems)


def _calibrations(lines: Lines, tracks: Array, problems: list[Problem]) -> list[tuple[int, Calibration | None]]:
    """For each run of tracks with one CI and CALR, its first track and its calibration."""
    firsts = run_starts(tracks["ci"], tracks["calr_ns"])
    return [
        (first, None if np.isnan(tracks["calr_ns"][first]) else _declared(lines, tracks[first:end], problems))
        for first, end in pairwise([*firsts, len(tracks)])
    ]


def _declared(lines: Lines, run: Array, problems: list[Problem]) -> Calibration:
    """The calibration of a run of tracks: each side's latest CAL line, and if they differ the less flattering one."""
    ci = int(run["ci"][0])
    found = []
    for side in ("row_a", "row_b"):
        cals = ((row, lines.calibration(lines.table[row])) for row in run[side][::-1] if row >= 0 and ci != NO_CI)
        found += [next(((row, cal) for row, cal in cals if cal), None)]
    sides = [side for side in found if side]
    if not sides:
        return Calibration(None if ci == NO_CI else ci)
    if len({(cal.type, cal.u_ns) for _, cal in sides if cal.u_ns is not None}) > 1:
        told = " against ".join(f"{cal.type}, {cal.u_ns} ns" for _, cal in sides)
        problems += lines.report("ci", lines.table[[row for row, _ in sides]], f"the CAL lines say {told}")
    return max((cal for _, cal in sides), key=lambda cal: (cal.kind in ("closure", "none"), cal.u_ns or 0))
