"""`reportgen calibrate`."""

import logging
from collections.abc import Sequence
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.basics.periods import ALL_TIME, months_of, parse_month, period_of
from reportgen.basics.wording import listing
from reportgen.calibration.legs import why_no_legs
from reportgen.diagnosis import findings
from reportgen.formats.tables.output import calr_rows
from reportgen.month.analysing import analyse
from reportgen.month.reading import Options, Rows, find_inputs, read_network

log = logging.getLogger(__name__)


def calibrate(paths: Sequence[Path], month: str | None, options: Options) -> Rows:
    method = options.method
    period = ALL_TIME if month is None else period_of(parse_month(month), method.months)
    inputs = find_inputs(paths, options)
    if not inputs.catalog.within(period):
        months = listing(months_of(inputs.catalog.days, method.months), 12) or "no month"
        raise InputError(f"There is no data for {month}. The files cover {months}.")
    network, simulated = read_network(inputs, period, method)
    analysis = analyse(inputs, network, period, method)
    found = findings.worst_first(findings.of_calibration(analysis))
    for finding in found:
        if finding.kind == "bridge" or (analysis.legs and finding.severity != "note"):
            log.warning(finding.text)
    if not analysis.legs:
        raise why_no_legs(network, method.pivot)
    if not analysis.results:
        log.warning("Every link in the data is a leg, so there is none to calibrate.")
    return calr_rows(analysis.results, simulated=simulated)
