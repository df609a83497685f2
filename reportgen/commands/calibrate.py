"""The tables of one calibrated period: `reportgen calibrate`, `reportgen links`, and `closures` in Python."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.names import LinkId, direction, parse_pair
from reportgen.basics.numbers import Array, known
from reportgen.basics.periods import ALL_TIME, DAY_S, months_of, parse_month, period_of
from reportgen.basics.wording import listing
from reportgen.calibration.legs import Leg, why_no_legs
from reportgen.calibration.links import Link
from reportgen.calibration.triangles import Triangle
from reportgen.commands.reading import Options, Rows, find_inputs, read_lines
from reportgen.diagnosis.analysis import Analysis
from reportgen.formats.itu import problems
from reportgen.formats.tables.output import calr_rows
from reportgen.history import judged_alone
from reportgen.month.analysing import analyse, results_of
from reportgen.records.results import LinkResult, Results

log = logging.getLogger(__name__)


def calibrate(paths: Sequence[Path], month: str | None, options: Options) -> Rows:
    _, results = _calibrated(paths, month, options)
    if not results.links:
        log.warning("Every link in the data is a leg, so there is none to calibrate.")
    return calr_rows(results.links, simulated=results.simulated)


def link_values(paths: Sequence[Path], month: str | None, link: str | None, options: Options) -> Rows:
    """UTC(loc) − UTC(rem) at every track, which is the paper's eq. 2.0."""
    analysis, results, signs = _chosen_links(paths, month, link, options)
    return [row for key, sign in signs.items() for row in _track_rows(analysis.links[key], sign, analysis, results)]


def closure_values(paths: Sequence[Path], month: str | None, link: str | None, options: Options) -> Rows:
    """Every closure of every triangle, with the values of a month's closures.csv."""
    analysis, results, signs = _chosen_links(paths, month, link, options)
    closed = [key for key in signs if key in analysis.sufficient]
    if link is not None and not closed:
        last = list(signs)[-1]
        why = next((row.reason for row in results.links if row.id == last), "it is a leg")
        raise InputError(f"{last.label} has no closures: {why}.")
    return [row for key in closed for row in _closure_rows(analysis.triangles[key], signs[key], results)]


def _calibrated(paths: Sequence[Path], month: str | None, options: Options) -> tuple[Analysis, Results]:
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


def _chosen_links(
    paths: Sequence[Path], month: str | None, link: str | None, options: Options
) -> tuple[Analysis, Results, dict[LinkId, int]]:
    """The period, and the links to give with their signs: all as a − b, or the one `link` in its own direction."""
    wanted = None if link is None else parse_pair(link)
    analysis, results = _calibrated(paths, month, options)
    if wanted is None:
        return analysis, results, dict.fromkeys(analysis.links, 1)
    aliases = analysis.method.aliases
    channels = analysis.network.find_pair(wanted, aliases)
    return analysis, results, {own.id: direction(wanted, own.ends, aliases) for own in channels}


def _track_rows(link: Link, sign: int, analysis: Analysis, results: Results) -> Rows:
    result = next((row for row in results.links if row.id == link.id), None)
    calr_ns, sources = _calr(link, analysis.leg_by_id.get(link.id), result)
    value_ns = link.raw_ns + calr_ns
    network_ns = value_ns - analysis.steady.adjustment.links[link.id].residual_ns
    is_doubted = any(leg.doubts for leg in results.legs if leg.id == link.id)
    status = result.status if result else "review" if is_doubted else "leg"
    columns = {
        "mjd": (link.t_s / DAY_S).tolist(),
        "ns": _cells(sign * value_ns),
        "network_ns": _cells(sign * network_ns),
        "calr_ns": _cells(sign * calr_ns),
        "calr_from": sources,
    }
    return _rows(link, sign, columns, status=status, simulated=results.simulated)


def _calr(link: Link, leg: Leg | None, result: LinkResult | None) -> tuple[Array, list[str | None]]:
    """At each track, the CALR to add and where it is from: the files' own if they have one, or else the new one."""
    if leg:
        return link.calr_ns, [leg.origin] * len(link.tracks)
    in_files, new_ns = ~np.isnan(link.calr_ns), result.calr_ns if result else None
    otherwise = None if new_ns is None else "triangle closure"
    calr_ns = np.where(in_files, link.calr_ns, np.nan if new_ns is None else new_ns)
    return calr_ns, ["files" if has_one else otherwise for has_one in in_files.tolist()]


def _closure_rows(triangle: Triangle, sign: int, results: Results) -> Rows:
    closure_ns = np.round(triangle.x_ns - triangle.calr_ns, 3)
    operated_ns = closure_ns + np.round(triangle.calr_ns - triangle.in_force_ns, 3)
    outliers = np.where(triangle.kept, np.where(triangle.marked, "marked", ""), "left out")
    columns = {
        "mjd": (np.ceil(triangle.t_s) / DAY_S).tolist(),
        "closure_ns": _cells(sign * closure_ns),
        "as_operated_ns": _cells(sign * operated_ns),
        "outlier": [outlier or None for outlier in outliers.tolist()],
    }
    return _rows(triangle.link, sign, columns, simulated=results.simulated, draft=True)


def _rows(link: Link, sign: int, columns: Mapping[str, Sequence[object]], **in_every_row: object) -> Rows:
    loc, rem = link.ends[::sign]
    same = {"loc": loc, "rem": rem, "li": link.li, **in_every_row}
    return [same | dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _cells(values_ns: Array) -> list[float | None]:
    return [known(value_ns) for value_ns in values_ns.round(3).tolist()]
