"""Lines that can be read, but plainly do not mean what they say. Used as they are, they could give wrong values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.names import lab_of
from reportgen.formats.itu.reader import Lines

_LAST_HHMM = 2359


def without_slips(lines: Lines, stray_days: Mapping[str, Sequence[int]]) -> Lines:
    """Leave them out, and report them. `stray_days` are by the file's name."""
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
    """Leading zeros come and go, so the width does not tell. A file that was cut short after the day's first minutes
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
    """With S = 6 a line holds the whole link, and may as well give it from the other side."""
    table, own = lines.table, own_stations(lines)
    of_links = (table["loc"] != table["rem"]) & (table["s"] != 6)
    turned = own[table["file"], table["rem"]] & ~own[table["file"], table["loc"]]
    return np.asarray(of_links & (_count_by_file(lines, of_links & ~turned) == 0))
