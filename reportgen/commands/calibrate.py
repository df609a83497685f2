"""`reportgen calibrate`."""

import logging
from collections.abc import Sequence
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.basics.periods import ALL_TIME, months_of, parse_month, period_of
from reportgen.basics.wording import listing
from reportgen.calibration.legs import why_no_legs
from reportgen.commands.reading import Options, Rows, find_inputs, read_lines
from reportgen.diagnosis.analysis import Analysis
from reportgen.formats.itu import problems
from reportgen.formats.tables.output import calr_rows
from reportgen.history import judged_alone
from reportgen.month.analysing import analyse, results_of
from reportgen.records.results import Results

log = logging.getLogger(__name__)


def calibrate(paths: Sequence[Path], month: str | None, options: Options) -> Rows:
    _, results = calibrate_period(paths, month, options)
    if not results.links:
        log.warning("Every link in the data is a leg, so there is none to calibrate.")
    return calr_rows(results.links, simulated=results.simulated)


def calibrate_period(paths: Sequence[Path], month: str | None, options: Options) -> tuple[Analysis, Results]:
    """One month of these files, or all of them as one period. Its findings are logged, but for the notes."""
    method = options.method
    period = ALL_TIME if month is None else period_of(parse_month(month), method.months)
    inputs = find_inputs(paths, options)
    if not inputs.catalog.within(period):
        months = listing(months_of(inputs.catalog.days, method.months), 12) or "no month"
        raise InputError(f"There is no data for {month}. The files cover {months}.")
    lines, network = read_lines(inputs, period, method)
    analysis = analyse(inputs, network, period, method)
    results = judged_alone(results_of(analysis, lines, period), method)
    for kind, group in problems.by_kind(inputs.gnss_problems()).items():
        if problems.KINDS[kind].fault:
            log.warning(problems.summary(kind, group, 3))
    # Copies that differ were named when the files were read.
    for finding in (finding for finding in results.findings if finding.kind != "copies"):
        if finding.kind == "bridge" or (analysis.legs and finding.severity != "note"):
            log.warning(f"{finding.text} {finding.advice}".rstrip())
    if not analysis.legs:
        raise why_no_legs(network, method.pivot)
    return analysis, results
