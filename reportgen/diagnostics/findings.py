"""All of a period's findings, worst first. Those about calibrations and data are worded here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from reportgen.calibration.legs import settings_for
from reportgen.diagnostics import faults, status
from reportgen.diagnostics.analysis import Analysis
from reportgen.formats import problems
from reportgen.names import parse_pair
from reportgen.records import Comparison, Finding, LinkResult, rounded
from reportgen.wording import count, link_name, listing, signed, when

_SEVERITIES = ("action", "warning", "note")


def of_calibration(analysis: Analysis) -> list[Finding]:
    """What bears on the CALR values themselves."""
    return [
        *_legs(analysis),
        *faults.steps(analysis),
        *_in_force(analysis),
        *_left_out(analysis),
        *_insufficient(analysis),
        *faults.outliers(analysis),
        *faults.drifts(analysis),
        *_satellite(analysis),
    ]


def of_report(
    analysis: Analysis, results: Sequence[LinkResult], comparisons: Sequence[Comparison], unmatched: Sequence[str]
) -> list[Finding]:
    return [
        *faults.noise(analysis),
        *_comparisons(comparisons, unmatched),
        *_files(analysis),
        *faults.shapes(results),
    ]


def worst_first(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda found: (_SEVERITIES.index(found.severity), -abs(found.size_ns or 0)))


def _legs(analysis: Analysis) -> Iterator[Finding]:
    method, links = analysis.method, analysis.network.links
    if not analysis.legs:
        text = f"No link to the pivot {method.pivot} has a direct calibration, so no link can be calibrated."
        yield Finding("no leg", "action", text, "data.html#coverage")
    used = {leg for triangle in analysis.triangles.values() for leg, _ in triangle.terms}
    for leg in filter(used.__contains__, analysis.legs):
        name = link_name(leg.link.id)
        if leg.calibration.u_ns is None:
            text = (
                f"The leg {name} states no uncertainty, so its laboratory's links have none. "
                "Add its CAL line to the files, or give u_ns under [[legs]] in the settings."
            )
            yield Finding("unknown uncertainty", "action", text, "calr.html#legs", [leg.link.id])
        if status.has_uneven_calr(leg.link, method.thresholds):
            text = f"The two CALR values of the leg {name} are not opposite. Every value that rests on it is in doubt."
            size_ns = rounded(leg.link.tracks["calr_mismatch_ns"].max())
            yield Finding("uneven CALR", "action", text, "data.html#problems", [leg.link.id], size_ns=size_ns)
    for entry in method.legs:
        named = [link.id for link in links if entry in settings_for(link, method)]
        if not analysis.network.find(parse_pair(entry.link), method.aliases):
            text = f"The settings name the leg {entry.link}, which has no tracks in this period."
            yield Finding("unused setting", "warning", text, "data.html#settings")
        elif named and not any(leg.link.id in named for leg in analysis.legs):
            text = f"The settings name the leg {entry.link}, which is no directly calibrated link to {method.pivot}."
            yield Finding("unused setting", "warning", text, "data.html#settings")


def _in_force(analysis: Analysis) -> Iterator[Finding]:
    """A link whose closure stepped has that finding instead. Links that are off alike point to their station."""
    links = {link.id: link for link in analysis.network.links}
    stepped = {key for blamed in analysis.steps for key in blamed.triangles}
    off = {
        result.id: excess
        for result in analysis.results
        if result.calr_ns is not None
        and result.id not in stepped
        and (excess := status.excess(links[result.id], result.calr_ns, result.u_b_ns))
    }
    for station in analysis.network.labs:
        own = [
            key
            for key in analysis.sufficient
            if station in links[key].ends and status.in_force(links[key])[0] is not None
        ]
        errors_ns = {key: off[key][0] * (1 if links[key].a == station else -1) for key in own if key in off}
        values_ns = list(errors_ns.values())
        if len(errors_ns) >= max(3, len(own) / 2) and max(values_ns) - min(values_ns) < 0.5 * min(map(abs, values_ns)):
            mean_ns = sum(values_ns) / len(values_ns)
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
        if status.left_out_share(triangle) > limit and not analysis.levels[triangle].steps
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


def _satellite(analysis: Analysis) -> Iterator[Finding]:
    bridging = analysis.bridging
    for key, why in bridging.failures:
        yield Finding("bridge", "action", f"{link_name(key)} could not be bridged. {why}", "data.html#inputs", [key])
    for change in bridging.idle:
        text = (
            f"The settings give a change of satellite at {when(change.mjd)}, but no link changes its LI there. "
            "Check the date, or set renumber if the files kept the LI."
        )
        yield Finding("bridge", "warning", text, "data.html#settings")
    moved = [change for change in analysis.changes if change.field == "LI"]
    if moved:
        text = (
            f"{count(len(moved), 'link')} moved to another satellite channel from {when(moved[0].mjd)} on. "
            "The links before and after are calibrated apart."
        )
        if not any(window.holds(moved[0].mjd) for window in bridging.windows):
            text += " To bridge the legs by GNSS, add the date under [[satellite_changes]] in the settings."
        yield Finding("satellite", "note", text, "data.html#changes", from_mjd=moved[0].mjd)
    if legs := list(analysis.bridged_legs):
        text = (
            f"The CALR of {listing(map(link_name, legs))} is bridged by GNSS across a change of satellite, "
            "and not yet in the files."
        )
        yield Finding("bridge", "note", text, "comparison.html#bridges")


def _comparisons(comparisons: Sequence[Comparison], unmatched: Sequence[str]) -> Iterator[Finding]:
    if apart := [row for row in comparisons if row.agrees is False]:
        sizes = listing(f"{row.reference.loc}–{row.reference.rem} by {signed(row.difference_ns)} ns" for row in apart)
        text = f"A reference differs from the new CALR by more than the tolerance: {sizes}."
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
