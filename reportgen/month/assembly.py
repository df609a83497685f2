"""A month's record, assembled from its analysis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reportgen.basics.names import parse_pair
from reportgen.basics.periods import DAY_S, period_of
from reportgen.basics.settings.method import Method
from reportgen.calibration import uncertainty
from reportgen.calibration.bridging import plotted
from reportgen.calibration.changes import disagreement
from reportgen.calibration.comparison import compare
from reportgen.calibration.legs import is_direct
from reportgen.diagnosis import findings
from reportgen.diagnosis.analysis import Analysis
from reportgen.formats.itu.reader import Lines
from reportgen.month.analysing import analyse
from reportgen.month.closure_statistics import describe
from reportgen.month.inputs import Inputs
from reportgen.month.provenance import provenance_of
from reportgen.records.provenance import BadTrack
from reportgen.records.record import Record
from reportgen.records.results import FORMAT, Comparison, Finding, LegResult, LinkResult, Reference, Results
from reportgen.records.rounding import known, rounded
from reportgen.records.series import Series


def assemble(
    month: str, inputs: Inputs, method: Method, references: list[Reference], old_legs: Sequence[LegResult] = ()
) -> Record | None:
    """The month as a draft, or None if it has no usable track."""
    period = period_of(month, method.months)
    lines, network = inputs.network(period, method)
    if not len(network.tracks.table):
        return None
    found, usable = [], method
    if method.epochs and not network.find(parse_pair(method.epochs), method.aliases):
        text = f"{method.epochs}, whose epochs the settings ask for, has no tracks. Each link's own epochs are used."
        found.append(Finding("unused setting", "warning", text, "data.html#settings"))
        usable = method.model_copy(update={"epochs": None})
    analysis = analyse(inputs, network, period, usable, old_legs)
    described = {key: describe(triangle, analysis.levels[triangle]) for key, triangle in analysis.sufficient.items()}
    by_id = {link.id: link for link in network.links}
    links = [
        replace(
            link,
            noise_ns=known(analysis.noise.noise_ns.get(link.id)),
            closure=described[link.id][0] if link.id in described else None,
            disagreement=disagreement(by_id[link.id], lines),
        )
        for link in analysis.results
    ]
    comparisons, unmatched = _compare(analysis, references)
    found += findings.of_calibration(analysis) + findings.of_report(analysis, period, links, comparisons, unmatched)
    results = Results(
        format=FORMAT,
        month=month,
        first_mjd=period.first_mjd,
        last_mjd=period.last_mjd,
        pivot=method.pivot,
        simulated=method.simulated or lines.simulated,
        issue=None,
        labs=network.labs,
        links=links,
        legs=_legs(analysis),
        findings=findings.worst_first(found),
        comparisons=comparisons,
        unmatched=unmatched,
        bridges=list(analysis.bridging.by_id.values()),
        changes=analysis.changes,
        ci_in_use=sorted({cal.ci for h in lines.headers for _, cal in h.calibrations if cal.ci is not None}),
        n_network_triangles=analysis.noise.n_triangles,
    )
    series = Series(
        {key: series for key, (_, series) in described.items()},
        [plotted(bridge, *analysis.bridging.offsets[key]) for key, bridge in analysis.bridging.by_id.items()],
        *_covariance(analysis, links),
    )
    bad_tracks = _bad_tracks(analysis, lines)
    provenance = provenance_of(inputs, lines, network, analysis.bridging, period, method, references, bad_tracks)
    return Record(results, replace(provenance, old_legs=list(old_legs)), series)


def _legs(analysis: Analysis) -> list[LegResult]:
    return [
        LegResult(
            id=leg.link.id,
            loc=leg.station,
            rem=leg.pivot_station,
            li=leg.link.li,
            calr_ns=rounded(leg.sign * leg.link.calr_ns[-1]),
            calibration=leg.calibration,
            origin=leg.origin,
            n_tracks=len(leg.link.tracks),
            n_triangles=sum(leg in triangle.legs for triangle in analysis.sufficient.values()),
            noise_ns=known(analysis.noise.noise_ns.get(leg.link.id)),
        )
        for leg in analysis.legs
    ]


def _compare(analysis: Analysis, references: list[Reference]) -> tuple[list[Comparison], list[str]]:
    """Besides the user's references: direct calibrations in the files, and links that were bridged directly."""
    values, own = [], []
    for link in analysis.results:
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


def _covariance(analysis: Analysis, links: list[LinkResult]) -> tuple[list[str], list[list[float | None]]]:
    """The lower triangle, for every link that has a CALR."""
    given = [link.id for link in links if link.calr_ns is not None]
    triangles, bridged = analysis.sufficient, analysis.bridged_legs
    terms = [triangles[key].terms if key in triangles else [(bridged[key], bridged[key].sign)] for key in given]
    eps_ns = [triangles[key].own_u_ns(analysis.method.thresholds) if key in triangles else 0.0 for key in given]
    matrix = uncertainty.covariance(terms, eps_ns, analysis.method.thresholds.gnss_correlation).round(6) + 0.0
    cells = np.where(np.isnan(matrix), np.array(None), matrix)
    return given, [row[: index + 1].tolist() for index, row in enumerate(cells)]


def _bad_tracks(analysis: Analysis, lines: Lines) -> list[BadTrack]:
    bad_tracks = []
    for error in analysis.track_errors:
        track = error.link.tracks[error.index]
        places = [lines.place(lines.table[row]) for row in (track["row_a"], track["row_b"]) if row >= 0]
        mjd = rounded(track["t_s"] / DAY_S, 5)
        bad_tracks.append(BadTrack(error.link.id, mjd, rounded(error.error_ns), error.rivals, places))
    return bad_tracks
