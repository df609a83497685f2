"""All of a period's findings, worst first. Those about calibrations and data are worded here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from reportgen.calibration.comparison import reversed_signs
from reportgen.diagnostics import doubts, faults, leg_findings, shapes, status
from reportgen.diagnostics.analysis import Analysis
from reportgen.formats import problems
from reportgen.periods import DAY_S, Period
from reportgen.records import Comparison, Finding, LinkResult, rounded
from reportgen.wording import count, link_name, listing, signed

_SEVERITIES = ("action", "warning", "note")


def of_calibration(analysis: Analysis) -> list[Finding]:
    """What bears on the CALR values themselves."""
    return [
        *leg_findings.legs(analysis),
        *leg_findings.settings(analysis),
        *leg_findings.late_changes(analysis),
        *faults.steps(analysis),
        *_in_force(analysis),
        *_left_out(analysis),
        *_insufficient(analysis),
        *faults.outliers(analysis),
        *faults.drifts(analysis),
        *leg_findings.satellite(analysis),
    ]


def of_report(
    analysis: Analysis,
    period: Period,
    results: Sequence[LinkResult],
    comparisons: Sequence[Comparison],
    unmatched: Sequence[str],
) -> list[Finding]:
    return [
        *_days(analysis, period),
        *faults.noise(analysis),
        *_comparisons(comparisons, unmatched),
        *_files(analysis),
        *shapes.findings(results),
    ]


def worst_first(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda found: (_SEVERITIES.index(found.severity), -abs(found.size_ns or 0)))


def _in_force(analysis: Analysis) -> Iterator[Finding]:
    """Only a new CALR beyond doubt can fault the one in force. Links that are off alike point to their station."""
    links = {link.id: link for link in analysis.network.links}
    off = {
        result.id: excess
        for result in analysis.results
        if result.calr_ns is not None
        and not result.doubted
        and (excess := status.excess(links[result.id], result.calr_ns, result.u_b_ns))
    }
    for station in analysis.network.labs:
        own = [
            key
            for key in analysis.sufficient
            if station in links[key].ends and status.in_force(links[key])[0] is not None
        ]
        errors_ns = {key: off[key][0] * (1 if links[key].a == station else -1) for key in own if key in off}
        usual_ns = median(errors_ns.values()) if errors_ns else 0
        errors_ns = {key: ns for key, ns in errors_ns.items() if abs(ns - usual_ns) < abs(usual_ns) / 4}
        if len(errors_ns) >= max(3, len(own) / 2):
            mean_ns = sum(errors_ns.values()) / len(errors_ns)
            text = (
                f"The CALR in force is off by about {signed(mean_ns, 1)} ns on {len(errors_ns)} of {len(own)} links "
                f"of {station}, seen from that station. One change in its leg, or in the leg's CALR, would explain all."
            )
            keys = list(errors_ns)
            yield Finding("in force", "action", text, faults.evidence(analysis, keys), keys, station, rounded(mean_ns))
            off = {key: excess for key, excess in off.items() if key not in errors_ns}
    for key, (error_ns, allowed_ns) in off.items():
        text = (
            f"The CALR in force on {link_name(key)} is off by {signed(error_ns)} ns (in force − new), "
            f"more than its uncertainty of {allowed_ns:g} ns."
        )
        yield Finding("in force", "action", text, faults.evidence(analysis, [key]), [key], size_ns=rounded(error_ns))


def _left_out(analysis: Analysis) -> Iterator[Finding]:
    limit = analysis.method.thresholds.max_left_out
    links = [
        key
        for key, triangle in analysis.sufficient.items()
        if doubts.left_out_share(triangle) > limit and not analysis.levels[triangle].steps
    ]
    if links:
        text = f"Over {limit:.0%} of the closures are left out as outliers on {listing(map(link_name, links))}."
        yield Finding("left out", "action", text, faults.evidence(analysis, links), links)


def _insufficient(analysis: Analysis) -> Iterator[Finding]:
    network = analysis.network
    heard = {end for link in network.links if len(link.tracks) for end in link.ends}
    heard |= {loc for loc, _, _ in network.tracks.lone}
    by_reason: dict[str, list[str]] = defaultdict(list)
    for result in analysis.results:
        if result.status == "insufficient" and heard >= {result.loc, result.rem}:
            few = f"fewer than {analysis.method.thresholds.min_closures} closures"
            by_reason[few if result.id in analysis.triangles else result.reason].append(result.id)
    for station in sorted(network.labs.keys() - heard):
        links = [link.id for link in network.links if station in link.ends]
        text = (
            f"{station} is silent: the other side reports {count(len(links), 'link')} with it, "
            "but it has no usable line of its own."
        )
        yield Finding("silent", "warning", text, "data.html#coverage", links, station)
    for reason, links in by_reason.items():
        text = f"No CALR is given for {listing(map(link_name, links))}: {reason}."
        yield Finding("insufficient", "warning", text, "data.html#coverage", links)


def _days(analysis: Analysis, period: Period) -> Iterator[Finding]:
    n, length = len(np.unique(analysis.network.tracks.table["t_s"] // DAY_S)), period.last_mjd - period.first_mjd + 1
    if n < length - 1:
        text = f"There are tracks on only {n} of the month's {length} days."
        yield Finding("days", "warning" if n < length / 2 else "note", text, "data.html#coverage")


def _comparisons(comparisons: Sequence[Comparison], unmatched: Sequence[str]) -> Iterator[Finding]:
    if apart := [row for row in comparisons if row.agrees is False]:
        sizes = listing(f"{row.reference.loc}–{row.reference.rem} by {signed(row.difference_ns)} ns" for row in apart)
        text = f"A reference differs from the new CALR by more than the tolerance: {sizes}.{reversed_signs(apart)}"
        size_ns = max(abs(row.difference_ns) for row in apart)
        yield Finding("reference", "warning", text, "comparison.html", [row.link for row in apart], size_ns=size_ns)
    if unmatched:
        text = unmatched[0] if len(unmatched) == 1 else f"{len(unmatched)} references match no single link."
        yield Finding("reference", "warning", text, "comparison.html#unmatched")


def _files(analysis: Analysis) -> Iterator[Finding]:
    for name, group in problems.by_kind(analysis.network.problems).items():
        kind = problems.KINDS[name]
        if name != "unpaired":
            text = f"{kind.title}: {problems.extent(group)}. {kind.remedy.rstrip('.')}."
            yield Finding("files", "warning" if kind.fault else "note", text, "data.html#problems")
