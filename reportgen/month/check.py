"""`reportgen check`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reportgen.basics.periods import ALL_TIME
from reportgen.basics.wording import count, listing
from reportgen.formats.itu.catalog import Entry
from reportgen.formats.itu.content import day_in_name
from reportgen.formats.itu.reader import Lines
from reportgen.month.reading import Options, find_inputs
from reportgen.records.provenance import Problem


def _slips(entries: Sequence[Entry], lines: Lines) -> list[Problem]:
    """What one side's files show to be unusual, though it can be read."""
    found = [
        Problem("unusual", entry.name, [], f"its name says MJD {day}, but its lines have {listing(entry.days)}")
        for entry in entries
        if (day := day_in_name(entry.name)) and day not in entry.days
    ]
    files, named = lines.table["file"], np.array([day_in_name(name) or np.nan for name in lines.files])
    elsewhere = np.abs(lines.table["mjd"] - named[files]) > 1
    # Where many lines are of other days, those days were joined on.
    astray = lines.table[elsewhere & (np.bincount(files, elsewhere) < np.bincount(files) / 4)[files]]
    found += lines.report("unusual", astray, [f"MJD is {mjd}, unlike the file's" for mjd in astray["mjd"]])
    uses = np.bincount(np.concatenate([lines.table["loc"], lines.table["rem"]]))
    for end in ("loc", "rem") if len(lines.table) > 20 else ():
        rare = lines.table[uses[lines.table[end]] == 1]
        found += lines.report("unusual", rare, [f"no other line names {lines.stations[n]}" for n in rare[end]])
    return found


def check(paths: Sequence[Path], options: Options) -> tuple[list[Problem], str]:
    """What is wrong in the files, and a sentence on what was checked."""
    inputs = find_inputs(paths, options)
    lines, network = inputs.network(ALL_TIME, options.method)
    found = network.problems + _slips(inputs.catalog.entries, lines)
    if not len(network.tracks.table):
        # With one laboratory's files alone, every line lacks its partner.
        found = [problem for problem in found if problem.kind != "unpaired"]
    paired = count(len(network.tracks.table), "track") if len(network.tracks.table) else "no track"
    files = count(len(inputs.catalog.entries), "file")
    return (
        found,
        f"Read {count(len(lines.table), 'line')} in {files}; {paired} could be checked against the other side.",
    )
