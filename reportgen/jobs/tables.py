"""calibrate, compare and check."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from reportgen.calibration import comparison
from reportgen.calibration.legs import why_no_legs
from reportgen.diagnostics import findings
from reportgen.errors import InputError
from reportgen.formats import references
from reportgen.formats.catalog import Entry
from reportgen.formats.itu import Lines
from reportgen.formats.itu_content import day_in_name
from reportgen.formats.output import calr_rows
from reportgen.formats.tables import File
from reportgen.jobs.reading import Options, Rows, find_inputs, read_network
from reportgen.periods import ALL_TIME, months_of, parse_month, period_of
from reportgen.records import Problem
from reportgen.wording import count, listing

log = logging.getLogger(__name__)


def calibrate(paths: Sequence[Path], month: str | None, options: Options) -> Rows:
    method = options.method
    period = ALL_TIME if month is None else period_of(parse_month(month), method.months)
    inputs = find_inputs(paths, options)
    if not inputs.catalog.within(period):
        months = listing(months_of(inputs.catalog.days, method.months), 12) or "no month"
        raise InputError(f"There is no data for {month}. The files cover {months}.")
    network, simulated = read_network(inputs, period, method)
    analysis = inputs.analyse(network, period, method)
    found = findings.worst_first(findings.of_calibration(analysis))
    for finding in found:
        if finding.kind == "bridge" or (analysis.legs and finding.severity != "note"):
            log.warning(finding.text)
    if not analysis.legs:
        raise why_no_legs(network, method.pivot)
    if not analysis.results:
        log.warning("Every link in the data is a leg, so there is none to calibrate.")
    return calr_rows(analysis.results, simulated=simulated)


def compare(reference_path: Path, values_path: Path, options: Options) -> Rows:
    given, values = (references.read(File.read(path, str(path))) for path in (reference_path, values_path))
    given_months, months = ({row.month for row in rows} for rows in (given, values))
    if len(given_months) == len(months) == 1:
        # Two months' tables, set against each other on purpose.
        given = [replace(row, month=None) for row in given]
    named = [
        (
            " ".join(filter(None, [f"{value.loc}-{value.rem}", value.month, f"(LI {value.li})" if value.li else ""])),
            value,
        )
        for value in comparison.one_direction(values, str(values_path))
    ]
    rows, unmatched = comparison.compare(given, named, options.method.aliases)
    for sentence in unmatched:
        log.warning(sentence)
    if not rows:
        raise InputError(f"No row of {reference_path} matches a link in {values_path}. Check loc, rem, li and month.")
    log.info(comparison.verdict(rows))
    return [
        vars(row) | {"loc": row.reference.loc, "rem": row.reference.rem, "reference_ns": row.reference.calr_ns}
        for row in rows
    ]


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
