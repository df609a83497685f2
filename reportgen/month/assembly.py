"""A month's record, assembled from its analysis."""

import platform
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId, parse_pair
from reportgen.basics.numbers import Array, rounded
from reportgen.basics.periods import DAY_S, Period, period_of
from reportgen.basics.resources import __version__
from reportgen.basics.settings.method import Method
from reportgen.calibration import uncertainty
from reportgen.calibration.bridging import plotted
from reportgen.calibration.comparison import compare, without_mirrors
from reportgen.calibration.legs import is_direct
from reportgen.calibration.results import coverage
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.checks.leg_calibrations import UNUSED_EPOCHS
from reportgen.diagnosis.remarks import remarks
from reportgen.diagnosis.verdict import judged
from reportgen.formats.itu.reader import Lines
from reportgen.gnss import sealing
from reportgen.month.analysing import analyse, results_of
from reportgen.month.closure_statistics import describe, in_ps, in_steps_s
from reportgen.month.inputs import Inputs
from reportgen.records import Record
from reportgen.records.provenance import BadTrack, Input, Provenance
from reportgen.records.renaming import renamed_reference
from reportgen.records.results import Comparison, Reference
from reportgen.records.series import Series, Trace, TriangleSeries
from reportgen.stats.robust import clipped_mean


def assemble(month: str, inputs: Inputs, method: Method, references: list[Reference]) -> Record | None:
    """The month as a draft, from its own files alone, or None if it has no usable track."""
    period = period_of(month, method.months)
    lines, network = inputs.network(period, method)
    if not len(network.tracks.table):
        return None
    unused, usable = [], method
    if method.epochs and not network.find(parse_pair(method.epochs), method.aliases):
        unused, usable = [UNUSED_EPOCHS.found(link=method.epochs)], method.model_copy(update={"epochs": None})
    analysis = analyse(inputs, network, period, usable)
    results = results_of(analysis, lines, period, month)
    described = {key: describe(triangle, analysis) for key, triangle in analysis.sufficient.items()}
    links = [replace(row, closure=described[row.id][0]) if row.id in described else row for row in results.links]
    compared = [renamed_reference(reference, method.renamed) for reference in references]
    comparisons, unmatched = _compare(
        analysis, without_mirrors(compared) if inputs.rules.merges_mirrored_references else compared
    )
    results = replace(results, links=links, comparisons=comparisons, unmatched=unmatched)
    series = _series(analysis, {key: series for key, (_, series) in described.items()})
    provenance = _provenance(inputs, lines, analysis, period, method, references)
    evidence = [*results.evidence, *unused, *remarks(results, provenance)]
    return Record(judged(replace(results, evidence=evidence)), provenance, series)


def _series(analysis: Analysis, triangles: dict[LinkId, TriangleSeries]) -> Series:
    with_calr = [row.id for row in analysis.rows if row.calr_ns is not None]
    return Series(
        triangles=triangles,
        bridges=[plotted(bridge, *analysis.bridging.offsets[key]) for key, bridge in analysis.bridging.by_id.items()],
        covariance_links=with_calr,
        covariance_ns2=_covariance_ns2(with_calr, analysis),
        residuals={key: _residuals(key, analysis) for key in analysis.steady.residuals},
        tw_minus_gnss={key: _trace(each.t_s, each.ns) for key, each in analysis.usable_gnss.items()},
    )


def _residuals(key: LinkId, analysis: Analysis) -> Trace:
    """The link against the others, about its mean, with its own steps and drifts put back."""
    steady = analysis.steady
    checked = steady.residuals[key].checked
    t_s = steady.links[key].t_s[checked]
    residuals_ns = steady.adjustment.links[key].against_others_ns[checked] + steady.moved_ns(key, t_s)
    return _trace(t_s, residuals_ns - clipped_mean(residuals_ns))


def _trace(t_s: Array, values_ns: Array) -> Trace:
    return Trace(in_steps_s(t_s), in_ps(values_ns))


def _compare(analysis: Analysis, references: list[Reference]) -> tuple[list[Comparison], list[str]]:
    """The new values against the user's references, the files' direct calibrations, and links that were bridged."""
    values, own = [], []
    for link in analysis.rows:
        if link.id not in analysis.sufficient or link.calr_ns is None:
            continue
        value = Reference(link.loc, link.rem, link.calr_ns, link.u_b_ns, li=link.li, superseded=link.superseded)
        values.append((link.id, value))
        cal = link.in_force
        if cal and link.in_force_ns is not None and is_direct(cal) and cal.type:
            source = f"CAL line {cal.ci} in the ITU files"
            own.append(Reference(link.loc, link.rem, link.in_force_ns, cal.u_ns, cal.type, source, cal.mjd, link.li))
        if bridge := analysis.bridging.by_id.get(link.id):
            how = ("bridged by GNSS", bridge.source, bridge.at_mjd, link.li)
            own.append(Reference(link.loc, link.rem, bridge.calr_ns, bridge.u_ns, *how))
    return compare(references + own, values, analysis.method.aliases)


def _covariance_ns2(given: list[LinkId], analysis: Analysis) -> list[list[float | None]]:
    """The lower triangle of the covariance of these links' CALR values."""
    triangles, bridged = analysis.sufficient, analysis.bridged_legs
    terms = [triangles[key].terms if key in triangles else [(bridged[key], bridged[key].sign)] for key in given]
    eps_ns = [triangles[key].own_u_ns(analysis.limits) if key in triangles else 0.0 for key in given]
    matrix = uncertainty.covariance(terms, eps_ns, analysis.limits.gnss_correlation).round(6) + 0.0
    cells = np.where(np.isnan(matrix), np.array(None), matrix)
    return [row[: index + 1].tolist() for index, row in enumerate(cells)]


def _bad_tracks(analysis: Analysis, lines: Lines) -> list[BadTrack]:
    bad_tracks = []
    for error in analysis.outlying:
        track = analysis.links[error.link].tracks[error.index]
        places = [lines.place(lines.table[row]) for row in (track["row_a"], track["row_b"]) if row >= 0]
        mjd = rounded(track["t_s"] / DAY_S, 5)
        bad_tracks.append(BadTrack(error.link, mjd, rounded(error.error_ns), error.rivals, places))
    return bad_tracks


def _provenance(
    inputs: Inputs, lines: Lines, analysis: Analysis, period: Period, method: Method, references: list[Reference]
) -> Provenance:
    network, bridging = analysis.network, analysis.bridging
    spans = [period, *bridging.windows]
    files = [Input(entry.name, entry.sha256, size=entry.size) for entry in inputs.catalog.within(*spans)]
    if references:
        files += [file for file, rows in inputs.reference_files if not set(rows).isdisjoint(references)]
    compared = {name for series in inputs.gnss_links(period, method, network).values() for name in series.files}
    files += sealing.seal(inputs.gnss, period, compared, bridging.windows, bridging.files)
    known = {(problem.kind, problem.file) for problem in network.problems}
    around_changes = [problem for problem in bridging.problems if (problem.kind, problem.file) not in known]
    return Provenance(
        inputs=files,
        spans=spans,
        references=references,
        settings=method.model_dump(mode="json"),
        versions={"reportgen": __version__, "python": platform.python_version(), "numpy": np.__version__},
        n_lines=network.tracks.n_lines,
        n_ranging=network.tracks.n_ranging,
        n_repeated=network.tracks.n_repeated,
        problems=network.problems + around_changes + inputs.gnss_problems(),
        bad_tracks=_bad_tracks(analysis, lines),
        coverage={link.id: coverage(link, period) for link in network.links},
    )
