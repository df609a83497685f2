"""A header that was sent without data lines. Its CAL lines apply to no line, though they may be meant to."""

from collections.abc import Iterator

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.formats.itu.content import day_in_name
from reportgen.formats.itu.header import Header
from reportgen.formats.itu.reader import Lines
from reportgen.records.provenance import Problem


def contradicting(files: Lines, in_use: Lines) -> Iterator[Problem]:
    """Those of the `files` that have no data line, and another CAL line than the laboratory's lines `in_use` have.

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
    """Of the header's laboratory, the first for each file, day and CI."""
    table = lines.table
    is_own = np.array([not header.owners or bool(header.owners & other.owners) for other in lines.headers], bool)
    rows = table[is_own[table["file"]] & ~np.isnan(table["calr_ns"]) & (mjd is None or table["mjd"] == mjd)]
    return np.asarray(rows[np.unique(rows[["file", "mjd", "ci"]], return_index=True)[1]])
