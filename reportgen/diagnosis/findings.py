"""All of a period's findings, worst first. Those about calibrations and data are worded here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from reportgen.basics.periods import DAY_S, Period
from reportgen.basics.wording import count, link_name, listing, signed, when
from reportgen.calibration.common_station import by_station
from reportgen.calibration.comparison import reversed_signs
from reportgen.diagnosis import doubts, faults, leg_findings, shapes, status
from reportgen.diagnosis.analysis import Analysis
from reportgen.formats.itu import problems
from reportgen.records.results import Comparison, Finding, LinkResult
from reportgen.records.rounding import rounded

_SEVERITIES = ("action", "warning", "note")


def of_calibration(analysis: Analysis) -> list[Finding]:
    """What bears on the CALR values themselves."""
    return [
        *leg_findings.legs(analysis),
        *leg_findings.settings(analysis),
        *leg_findings.late_changes(analysis),
        *faults.steps(analysis),
        *_in_force(analysis),
        *_tails(analysis),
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
    links = {link.id: link for link in analysis.network.links}
    off = {
        result.id: excess
        for result in analysis.results
        if result.calr_ns is not None
        and (excess := status.excess(links[result.id], result.calr_ns, result.u_b_ns))
        and (not result.doubted or _is_off_regardless(analysis, result))
    }
    calibrated = [key for key in analysis.sufficient if status.in_force(links[key])[0] is not None]
    for group in by_station({key: error_ns for key, (error_ns, _) in off.items()}, calibrated):
        keys, station = group.links, group.station
        text = (
            f"The CALR in force is off by about {signed(group.size_ns, 1)} ns on {len(keys)} of {group.n_links} links "
            f"of {station}, seen from that station. One change in its leg, or in the leg's CALR, would explain all."
        )
        yield Finding(
            "in force", "action", text, faults.evidence(analysis, keys), keys, station, rounded(group.size_ns)
        )
        off = {key: excess for key, excess in off.items() if key not in keys}
    for key, (error_ns, allowed_ns) in off.items():
        text = (
            f"The CALR in force on {link_name(key)} is off by {signed(error_ns)} ns (in force − new), "
            f"more than its uncertainty of {allowed_ns:g} ns."
        )
        yield Finding("in force", "action", text, faults.evidence(analysis, [key]), [key], size_ns=rounded(error_ns))


def _is_off_regardless(analysis: Analysis, result: LinkResult) -> bool:
    """With the new CALR in doubt, the one in force is at fault only if it fits no level that sound legs give."""
    triangle = analysis.sufficient.get(result.id)
    if triangle is None or analysis.late_changes.get(result.id) or result.id in analysis.tails:
        return False
    if any(doubt.of_value for leg, _ in triangle.terms for doubt in analysis.leg_doubts[leg]):
        return False
    levels = analysis.levels[triangle]
    levels_ns = levels.level_ns[[0, *levels.cuts, -1]].tolist()
    return all(status.excess(triangle.link, level_ns, result.u_b_ns) for level_ns in levels_ns)


def _tails(analysis: Analysis) -> Iterator[Finding]:
    for key, tail in analysis.tails.items():
        if tail.off_ns is not None:
            text = (
                f"The new CALR of {link_name(key)} rests on tracks before {when(tail.from_mjd)}. "
                f"With other legs, its last tracks give a value that differs by {signed(tail.off_ns)} ns."
            )
            yield Finding("tail", "action", text, faults.evidence(analysis, [key]), [key], size_ns=rounded(tail.off_ns))
    if unchecked := {key: tail.from_mjd for key, tail in analysis.tails.items() if not tail.checked}:
        text = (
            f"For lack of a leg, the closures of {listing(map(link_name, unchecked))} end early, the first at "
            f"{when(min(unchecked.values()))}. A later change would not be seen."
        )
        yield Finding("tail", "warning", text, "data.html#coverage", list(unchecked))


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
