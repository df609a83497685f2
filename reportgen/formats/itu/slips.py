"""Lines that can be read, but plainly do not mean what they say. Used as they are, they could give wrong values."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reportgen.basics.names import lab_of
from reportgen.basics.numbers import Array
from reportgen.basics.wording import listing
from reportgen.formats.itu.reader import Lines
from reportgen.records.provenance import Problem

_LAST_HHMM = 2359


def without_slips(lines: Lines, stray_days: Mapping[str, Sequence[int]]) -> Lines:
    """The lines without the slips, which are added to the problems. `stray_days` are by the file's name."""
    table = lines.table
    stray, hhmm, swapped = _stray(lines, stray_days), _times_as_hhmm(lines), _swapped(lines)
    slips = stray | hhmm | swapped
    if not slips.any():
        return lines
    found = [
        *lines.report("stray", table[stray], [f"MJD is {mjd}, unlike the file's" for mjd in table["mjd"][stray]]),
        *lines.report("hhmm", table[hhmm], "STTIME is hhmm, which would put every track before 00:24"),
        *lines.report("swapped", table[swapped], "the station that the header names is always REM, and never LOC"),
    ]
    return replace(lines, table=table[~slips], problems=lines.problems + found)


def _stray(lines: Lines, stray_days: Mapping[str, Sequence[int]]) -> Array:
    stray = np.zeros(len(lines.table), bool)
    for number, name in enumerate(lines.files):
        if name in stray_days:
            stray |= (lines.table["file"] == number) & np.isin(lines.table["mjd"], stray_days[name])
    return stray


def _count_by_file(lines: Lines, marked: Array) -> Array:
    """For each line, how many of its file's lines are marked."""
    files = lines.table["file"]
    return np.asarray(np.bincount(files, marked)[files])


def _times_as_hhmm(lines: Lines) -> Array:
    """For each line, whether its file writes STTIME as hhmm.

    Leading zeros come and go, so the width does not tell. A file that was cut short after the day's first minutes
    differs in that its tracks start on whole minutes, and no link has had time for three of them.
    """
    table = lines.table
    hhmm = _count_by_file(lines, table["sttime"] > _LAST_HHMM) == 0
    for file in set(table["file"][hhmm].tolist()):
        own = table["file"] == file
        tracks = np.unique(table[own][["loc", "rem", "mjd", "sttime"]])
        _, n_of_link = np.unique(tracks[["loc", "rem", "mjd"]], return_counts=True)
        hhmm[own] = n_of_link.max() > 2 or np.mean(tracks["sttime"] % 100 != 0) > 0.5
    return np.asarray(hhmm)


def own_stations(lines: Lines) -> Array:
    """By file and station, whether the file's LAB or ES lines name that station or its laboratory."""
    names = [(station, lab_of(station, {})) for station in lines.stations]
    owners = [frozenset(header.owners) for header in lines.headers]
    own = {named: [not named.isdisjoint(pair) for pair in names] for named in set(owners)}
    return np.array([own[named] for named in owners], bool).reshape(len(owners), len(names))


def _swapped(lines: Lines) -> Array:
    """For each line, whether its file has LOC and REM swapped throughout.

    With S = 6 a line holds the whole link, and may as well give it from the other side.
    """
    table, own = lines.table, own_stations(lines)
    of_links = (table["loc"] != table["rem"]) & (table["s"] != 6)
    turned = own[table["file"], table["rem"]] & ~own[table["file"], table["loc"]]
    return np.asarray(of_links & (_count_by_file(lines, of_links & ~turned) == 0))


def two_names(lines: Lines, lone: Array) -> list[Problem]:
    """A problem for each station with two names among the `lone` lines, placed in the first file that shows it.

    So it is where OP02 reports a track with CH01, and CH01 one at that time with an OP01 that has no line all day.
    """
    keys = lone[["loc", "rem", "mjd", "sttime"]].tolist()
    called = defaultdict(list)
    for loc, rem, mjd, sttime in keys:
        called[loc, mjd, sttime].append(rem)
    candidates = [
        (index, loc, other_name, rem, mjd)
        for index, (loc, rem, mjd, sttime) in enumerate(keys)
        for other_name in called.get((rem, mjd, sttime), ())
    ]
    if not candidates:
        return []
    reported = set(lines.table[["loc", "rem", "mjd"]].tolist())
    heard = {(loc, mjd) for loc, _, mjd in reported}
    found = defaultdict(list)
    for index, own_name, other_name, partner, mjd in candidates:
        if (other_name, mjd) not in heard and (partner, own_name, mjd) not in reported:
            found[lines.stations[own_name], lines.stations[other_name]].append(index)
    return [_problem(lines, lone[indices], *names) for names, indices in sorted(found.items())]


def _problem(lines: Lines, rows: Array, own_name: str, other_name: str) -> Problem:
    file = rows["file"][rows["mjd"].argmin()]
    partners = listing(lines.stations[rem] for rem in sorted(set(rows["rem"].tolist())))
    first, last = rows["mjd"].min(), rows["mjd"].max()
    days = f"on MJD {first}" if first == last else f"from MJD {first} to {last}"
    detail = f"LOC is {own_name} {days}, where the lines of {partners} have {other_name}"
    return Problem("name", lines.files[file], sorted(rows["line"][rows["file"] == file].tolist()), detail)
