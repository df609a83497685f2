"""`reportgen check`: what is wrong in ITU files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reportgen.basics.names import lab_of
from reportgen.basics.numbers import Array
from reportgen.basics.periods import ALL_TIME
from reportgen.basics.wording import count, listing
from reportgen.commands.reading import Options, find_inputs
from reportgen.formats.index import Entry
from reportgen.formats.itu.content import day_in_name
from reportgen.formats.itu.problems import KINDS
from reportgen.formats.itu.reader import Lines
from reportgen.formats.itu.slips import own_stations
from reportgen.records.provenance import Problem


def check(paths: Sequence[Path], options: Options) -> tuple[list[Problem], str]:
    """What is wrong in the files, and a sentence on what was checked."""
    inputs = find_inputs(paths, options)
    lines, network = inputs.network(ALL_TIME, options.method)
    lone = np.isin(_places(lines.table), _places(network.tracks.lone_lines))
    found = network.problems + _unusual(inputs.catalog.entries, lines) + _turned_lines(lines, lone)
    explained = {problem.file for problem in found if KINDS[problem.kind].fault}
    found += [problem for problem in _useless_files(lines, lone) if problem.file not in explained]
    if not len(network.tracks.table):
        # With one laboratory's files alone, every line lacks its partner.
        found = [problem for problem in found if problem.kind != "unpaired"]
    paired = count(len(network.tracks.table), "track") if len(network.tracks.table) else "no track"
    files = count(len(inputs.catalog.entries), "file")
    return (
        found,
        f"Read {count(len(lines.table), 'line')} in {files}; {paired} could be checked against the other side.",
    )


def _places(rows: Array) -> Array:
    """For each line, one number for its file and its place there."""
    return np.asarray((rows["file"].astype("i8") << 32) + rows["line"])


def _unusual(entries: Sequence[Entry], lines: Lines) -> list[Problem]:
    """What one side's files show to be unusual, though it can be read."""
    found = [
        Problem("unusual", entry.name, [], f"its name says MJD {day}, but its lines have {listing(entry.days)}")
        for entry in entries
        if (day := day_in_name(entry.name)) and entry.days and day not in entry.days
    ]
    uses = np.bincount(np.concatenate([lines.table["loc"], lines.table["rem"]]))
    for end in ("loc", "rem") if len(lines.table) > 20 else ():
        rare = lines.table[uses[lines.table[end]] == 1]
        found += lines.report("unusual", rare, [f"no other line names {lines.stations[n]}" for n in rare[end]])
    return found


def _turned_lines(lines: Lines, lone: Array) -> list[Problem]:
    """Single lines with LOC and REM swapped. A file that has only such lines is found when it is read."""
    table, own = lines.table, own_stations(lines)
    turned = lone & own[table["file"], table["rem"]] & ~own[table["file"], table["loc"]]
    return lines.report("swapped", table[turned], "the station that the header names is REM, not LOC")


def _useless_files(lines: Lines, lone: Array) -> list[Problem]:
    table = lines.table
    reported = set(table[["loc", "rem", "mjd"]].tolist()) if lone.any() else set()
    # The table is in the order of the files.
    ends = np.searchsorted(table["file"], np.arange(len(lines.files) + 1))
    return [
        Problem("useless", name, [], why)
        for name, first, end in zip(lines.files, ends, ends[1:], strict=False)
        if (why := _why_useless(lines, table[first:end], lone[first:end], reported))
    ]


def _why_useless(lines: Lines, rows: Array, lone: Array, reported: set[tuple[int, int, int]]) -> str | None:
    """Why a file's lines give no track, if that is so. `reported` holds (LOC, REM, MJD) of all files' lines."""
    if not len(rows):
        return "it has a header, but no data line"
    of_links = (rows["loc"] != rows["rem"]) & (rows["s"] != 2)
    if not of_links.any():
        return "it has only ranging lines"
    usable = of_links & ~np.isnan(rows["tw_s"] + rows["refdelay_s"])
    if not usable.any():
        return "no line has both TW and REFDELAY"
    if not lone[usable].all():
        return None
    rows = rows[usable]
    locs, rems = ({lab_of(lines.stations[n], {}) for n in rows[end].tolist()} for end in ("loc", "rem"))
    if len(rems) == 1 < len(locs):
        return f"LOC varies and REM is always {rems.pop()}, so the two seem to be swapped"
    answered = {rem for loc, rem, mjd in rows[["loc", "rem", "mjd"]].tolist() if (rem, loc, mjd) in reported}
    if answered:
        partners = listing(lines.stations[rem] for rem in sorted(answered))
        return f"none of its lines has the STTIME of a usable line of {partners}, who reports the link on that day"
    return None
