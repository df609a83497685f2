"""Two files for one laboratory's day. Nothing says which is right, so no name, folder or order may decide.

Only the lines on which the copies agree are used, with the less flattering CAL line, and the links on which they
differ are put in doubt. Files that share a day but no track, such as a second station's, are no copies.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product

import numpy as np

from reportgen.basics.names import LinkId, lab_of
from reportgen.basics.numbers import Array, differs, run_starts
from reportgen.basics.periods import LAST_MJD
from reportgen.basics.wording import count, listing
from reportgen.formats.itu.content import OWN_DAY_SHARE, day_in_name
from reportgen.formats.itu.header import Header
from reportgen.formats.itu.reader import Lines
from reportgen.records.provenance import Problem
from reportgen.records.results import Calibration

# The fields that a track's value rests on, with their titles and how they are shown.
CONTENT = {
    "li": ("LI", "d"),
    "ntl_s": ("NTL", "d"),
    "tw_s": ("TW", ".12f"),
    "refdelay_s": ("REFDELAY", ".12f"),
    "ci": ("CI", "d"),
    "s": ("S", "d"),
    "calr_ns": ("CALR", ".3f"),
    "esdvar_ns": ("ESDVAR", ".3f"),
}
# Below this share of the shorter file, tracks in common are only the overlap of two parts of a day.
_COPY_SHARE = 0.5
# A day's file may run into the day before and the day after.
_MOST_DAYS_APART = 2


@dataclass(frozen=True, eq=False)
class _Copy:
    """One laboratory's lines of one day under one header, or of a whole file, in the order of their tracks' `keys`."""

    lines: Lines
    rows: Array
    keys: Array

    @cached_property
    def table(self) -> Array:
        return self.lines.table[self.rows]

    @cached_property
    def calibrations(self) -> dict[int, Calibration | None]:
        """By CI, the CAL lines that its calibrated lines refer to."""
        calibrated = self.table[~np.isnan(self.table["calr_ns"])]
        numbers, firsts = np.unique(calibrated["ci"], return_index=True)
        return {ci: self.lines.calibration(row) for ci, row in zip(numbers.tolist(), calibrated[firsts], strict=True)}

    @property
    def signature(self) -> tuple[object, ...]:
        """Equal for copies that agree in all that is used."""
        content = (self.table[name].tobytes() for name in CONTENT)
        return (self.keys.tobytes(), *content, *self.calibrations.items())


@dataclass
class _Differences:
    """What differs between two files, of which the first is "here". Fields and CAL lines keep their first example."""

    examples: dict[str, str] = field(default_factory=dict)
    n_tracks: Counter[str] = field(default_factory=Counter)
    lines_here: set[int] = field(default_factory=set)
    pairs: set[LinkId] = field(default_factory=set)

    def add(self, subject: str, example: str, lines: Lines, rows: Array, lines_here: Iterable[int]) -> None:
        """`rows` are those that the difference bears on."""
        self.examples.setdefault(subject, example)
        self.n_tracks[subject] += len(rows)
        self.lines_here.update(map(int, lines_here))
        for loc, rem in set(rows[["loc", "rem"]].tolist()):
            self.pairs.add(LinkId.between(lines.stations[loc], lines.stations[rem]))

    def sentence(self) -> str:
        told = [f"{example} ({count(self.n_tracks[subject], 'track')})" for subject, example in self.examples.items()]
        return "; ".join(told)


@dataclass
class _Comparison:
    """`disputed` are the keys of tracks to leave out, and `outranked` the rows that give way to the other copy's."""

    lines: Lines
    disputed: list[Array] = field(default_factory=list)
    outranked: list[Array] = field(default_factory=list)
    by_files: dict[tuple[int, int], _Differences] = field(default_factory=lambda: defaultdict(_Differences))

    def compare(self, a: _Copy, b: _Copy) -> None:
        _, in_a, in_b = np.intersect1d(a.keys, b.keys, return_indices=True)
        found = self.by_files[a.table["file"][0], b.table["file"][0]]
        self._cal_lines(a, b, in_a, in_b, found)
        self._fields(a, b, in_a, in_b, found)
        if len(in_a) >= _COPY_SHARE * min(len(a.keys), len(b.keys)):
            self._lines_of_one(a, b, found, here=True)
            self._lines_of_one(b, a, found, here=False)

    def compare_joined(self, a: _Copy, b: _Copy, in_use: Array) -> None:
        """Note the whole days that one of two files of many days lacks, which `compare` cannot see.

        `in_use` marks the rows at stake.
        Days beyond the other file's ends are no difference, since a joined file grows.
        """
        if len(np.intersect1d(a.keys, b.keys)) < _COPY_SHARE * min(len(a.keys), len(b.keys)):
            return
        for one, other in ((a, b), (b, a)):
            mjd, first, last = one.table["mjd"], other.table["mjd"].min(), other.table["mjd"].max()
            inside = ((mjd > first) | (mjd.min() == first)) & ((mjd < last) | (mjd.max() == last)) & in_use[one.rows]
            if self.disputed:
                inside &= ~np.isin(one.keys, np.concatenate(self.disputed))
            found = self.by_files[a.table["file"][0], b.table["file"][0]]
            self._lines_of_one(_Copy(self.lines, one.rows[inside], one.keys[inside]), other, found, here=one is a)

    def _fields(self, a: _Copy, b: _Copy, in_a: Array, in_b: Array, found: _Differences) -> None:
        here, there = a.table[in_a], b.table[in_b]
        for name, (title, form) in CONTENT.items():
            unlike = differs(here[name], there[name])
            if name == "esdvar_ns":
                # A missing ESDVAR counts as 0, so it merely gives way to one that says 0.
                alike = unlike & (np.nan_to_num(here[name]) == np.nan_to_num(there[name]))
                self.outranked.append(np.where(np.isnan(here[name]), a.rows[in_a], b.rows[in_b])[alike])
                unlike &= ~alike
            if unlike.any():
                values = (side[name][unlike][0].item() for side in (here, there))
                mine, theirs = ("missing" if np.isnan(value) else format(value, form) for value in values)
                example = f"{title} is {mine} here and {theirs} there"
                found.add(title, example, self.lines, here[unlike], here["line"][unlike])
                self.disputed.append(a.keys[in_a][unlike])

    def _cal_lines(self, a: _Copy, b: _Copy, in_a: Array, in_b: Array, found: _Differences) -> None:
        for ci in sorted(a.calibrations.keys() & b.calibrations.keys()):
            mine, theirs = a.calibrations[ci], b.calibrations[ci]
            shared = (a.table["ci"][in_a] == ci) & (b.table["ci"][in_b] == ci)
            if mine != theirs and shared.any():
                example = f"CAL {ci} is {_shown(mine)} here and {_shown(theirs)} there"
                rows = a.table[in_a][shared]
                cal_line = self.lines.headers[rows["file"][0]].cal_line(ci, rows["line"][0])
                found.add(f"CAL {ci}", example, self.lines, rows, [cal_line[0]] if cal_line else [])
                flattering = a.rows[in_a] if _caution(mine) < _caution(theirs) else b.rows[in_b]
                self.outranked.append(flattering[shared])

    def _lines_of_one(self, longer: _Copy, other: _Copy, found: _Differences, *, here: bool) -> None:
        """Dispute the lines that only `longer` has: they may have been added to it, or withdrawn from the other."""
        usable = ~np.isnan(longer.table["tw_s"] + longer.table["refdelay_s"])
        extra = usable & ~np.isin(longer.keys, other.keys)
        if extra.any():
            rows, where = longer.table[extra], "here" if here else "there"
            partners = listing((self.lines.stations[rem] for rem in sorted(set(rows["rem"].tolist()))), 3)
            example = f"some tracks with {partners} are only {where}"
            found.add(where, example, self.lines, rows, rows["line"] if here else [])
            self.disputed.append(longer.keys[extra])

    def problems(self) -> list[Problem]:
        problems = []
        for (first, second), found in sorted(self.by_files.items()):
            if found.pairs:
                other = "a later part of the same file" if first == second else self.lines.files[second]
                detail = f"differs from {other}: {found.sentence()}"
                here = sorted(found.lines_here)
                problems.append(Problem("copies", self.lines.files[first], here, detail, sorted(found.pairs)))
        return problems


def reconcile(lines: Lines, rows: Array, key: Array) -> tuple[Array, list[Problem]]:
    """Those of the `rows` that may be used, and a problem for each two files that differ.

    `key` is equal for lines of one track and side, and the rows are in its order.
    """
    repeated = key[rows[1:]] == key[rows[:-1]]
    if not repeated.any():
        return rows, []
    comparison = _Comparison(lines)
    for copies in _days_with_copies(lines, rows, key, repeated):
        alike = defaultdict(list)
        for copy in copies:
            alike[copy.signature].append(copy)
        for some, others in combinations(alike.values(), 2):
            for two in product(some, others):
                comparison.compare(*sorted(two, key=lambda copy: copy.rows.min()))
    in_use = np.zeros(len(key), bool)
    in_use[rows] = True
    for files in _joined_files(lines, key):
        for a, b in combinations(files, 2):
            comparison.compare_joined(a, b, in_use)
    if comparison.disputed:
        rows = rows[~np.isin(key[rows], np.concatenate(comparison.disputed))]
    if comparison.outranked:
        rows = rows[~np.isin(rows, np.concatenate(comparison.outranked))]
    return rows, comparison.problems()


def _days_with_copies(lines: Lines, rows: Array, key: Array, repeated: Array) -> list[list[_Copy]]:
    """For each laboratory's day that has a track under two headers, what each header has of it."""
    table, header = lines.table, _header_numbers(lines)
    lab_day = _lab_numbers(lines) * (LAST_MJD + 1) + table["mjd"]
    with_copies = lab_day[rows[1:][repeated & (header[rows[1:]] != header[rows[:-1]])]]
    rows = rows[np.isin(lab_day[rows], with_copies) & _on_own_day(header, table["mjd"])[rows]]
    rows = rows[np.lexsort((header[rows], lab_day[rows]))]
    starts = run_starts(lab_day[rows], header[rows])
    days = defaultdict(list)
    for part in np.split(rows, starts)[1:]:
        days[lab_day[part[0]]].append(_Copy(lines, part, key[part]))
    return list(days.values())


def _joined_files(lines: Lines, key: Array) -> list[list[_Copy]]:
    """For each laboratory, its lines in each file of more days than a day's file can run into."""
    table, labs = lines.table, _lab_numbers(lines)
    rows = np.lexsort((key, table["file"], labs))
    starts = run_starts(labs[rows], table["file"][rows])
    files = defaultdict(list)
    for part in np.split(rows, starts)[1:]:
        if np.ptp(table["mjd"][part]) > _MOST_DAYS_APART:
            files[labs[part[0]]].append(_Copy(lines, part, key[part]))
    return list(files.values())


def _lab_numbers(lines: Lines) -> Array:
    """For each line, the laboratory that wrote it."""
    labs = np.unique([lab_of(station, {}) for station in lines.stations], return_inverse=True)[1]
    return np.asarray(labs[lines.table["loc"]], "i8")


def _header_numbers(lines: Lines) -> Array:
    """For each line, the header that it stands under, counted through all files. Copies may be joined into one."""
    starts = [(file << 32) + line for file, header in enumerate(lines.headers) for line in (0, *header.later_starts)]
    places = (lines.table["file"].astype("i8") << 32) + lines.table["line"]
    return np.asarray(np.searchsorted(starts, places, side="right"))


def _on_own_day(header: Array, mjd: Array) -> Array:
    """For each line, False if it is one of a few by which its header's lines run into the day before or after."""
    _, day, n_of_day = np.unique(header * (LAST_MJD + 1) + mjd, return_inverse=True, return_counts=True)
    fullest = np.zeros(header.max() + 1, int)
    np.maximum.at(fullest, header, n_of_day[day])
    first, last = np.full_like(fullest, LAST_MJD), np.zeros_like(fullest)
    np.minimum.at(first, header, mjd)
    np.maximum.at(last, header, mjd)
    is_between = (first[header] < mjd) & (mjd < last[header])
    return np.asarray(is_between | (n_of_day[day] >= OWN_DAY_SHARE * fullest[header]))


def _caution(cal: Calibration | None) -> tuple[bool, bool, float, str, int]:
    """Larger for the CAL line that claims less, and never equal for two that differ."""
    if cal is None:
        return False, False, 0, "", 0
    return True, cal.kind in ("closure", "none"), -1 if cal.u_ns is None else cal.u_ns, cal.type, cal.mjd or 0


def _shown(cal: Calibration | None) -> str:
    if cal is None:
        return "missing"
    u_ns = "no uncertainty" if cal.u_ns is None else f"{cal.u_ns:.3f} ns"
    return f"{cal.type} of MJD {cal.mjd} with {u_ns}" if cal.mjd else f"{cal.type} with {u_ns}"


def bare_headers(files: Lines, in_use: Lines) -> Iterator[Problem]:
    """Those of the `files` that have no data line, and another CAL line than the laboratory's lines `in_use` have.

    Their CAL lines apply to no line, though they may be meant to.
    One that is named after a day is meant for that day, and any other may be meant for all.
    """
    with_lines = set(np.unique(files.table["file"]).tolist())
    for number, (name, header) in enumerate(zip(files.files, files.headers, strict=True)):
        if number in with_lines or not header.calibrations:
            continue
        rows = _calibrated_lines(in_use, header, day_in_name(name))
        for line, cal in {cal.ci: (line, cal) for line, cal in header.calibrations}.values():
            other = next((row for row in rows[rows["ci"] == cal.ci] if in_use.calibration(row) != cal), None)
            if other is not None:
                detail = f"CAL {cal.ci} is not that of {in_use.files[other['file']]}, which is the one that is used"
                yield Problem("bare header", name, [line], detail)


def _calibrated_lines(lines: Lines, header: Header, mjd: int | None) -> Array:
    """The lines with a CALR that the header's laboratory wrote: the first for each file, day and CI."""
    table = lines.table
    is_own = np.array([not header.owners or bool(header.owners & other.owners) for other in lines.headers], bool)
    rows = table[is_own[table["file"]] & ~np.isnan(table["calr_ns"]) & (mjd is None or table["mjd"] == mjd)]
    return np.asarray(rows[np.unique(rows[["file", "mjd", "ci"]], return_index=True)[1]])
