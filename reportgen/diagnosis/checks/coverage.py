"""Links with too few tracks for a value, or with tracks at too few hours or days for a sound one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import count
from reportgen.calibration.links import Link
from reportgen.calibration.results import in_force
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence

SILENT = Kind(
    "silent",
    Words(
        "{station} is silent: the other side reports {n_own_links} with it, but it has no usable line of its own.",
        reason="no track has a usable line from both stations: {station} is silent",
    ),
    topic="coverage",
)
INSUFFICIENT = Kind(
    "insufficient",
    Words("No CALR is given for {names}, because {cause}.", reason="{cause}"),
    facts=("cause",),
    topic="coverage",
)
FEW_CLOSURES = Kind(
    "few closures",
    Words(
        "No CALR is given for {names}, because there are too few closures, where {n_needed} are needed.",
        reason="it has only {closures}, where {n_needed} are needed",
    ),
    facts=("n_needed",),
    topic="coverage",
    finding="insufficient",
)
NO_ROUTE = Kind(
    "no route",
    Words("No CALR is given for {names}, because {lack}{one_side}.", reason="{lack}{one_side}"),
    facts=("lack",),
    topic="coverage",
    finding="insufficient",
)
WITHOUT_VALUE = (SILENT, INSUFFICIENT, FEW_CLOSURES, NO_ROUTE)
FEW_HOURS = Kind(
    "few hours",
    Words(
        "The closures of {subject} fall in only {hours} of the day, so that a daily wave may leave up to {amount} "
        "in their mean. The limit is {limit}.{values}",
        reason="its closures fall in only {hours} of the day, where a daily wave may leave {amount} (limit {limit})",
    ),
    facts=("hours",),
)
UNCHECKED_END = Kind(
    "unchecked end",
    Words(
        "For lack of a leg, the closures of {names} end early, the first at {moment}. A later change would not be seen."
    ),
    topic="coverage",
    finding="tail",
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    yield from _without_value(analysis)
    yield from _few_hours(analysis)
    yield from _unchecked_ends(analysis)


def _without_value(analysis: Analysis) -> Iterator[Evidence]:
    network = analysis.network
    heard = {end for link in analysis.links.values() for end in link.ends} | {loc for loc, _, _ in network.tracks.lone}
    silent: dict[str, list[LinkId]] = defaultdict(list)
    cut_off: dict[str, list[LinkId]] = defaultdict(list)
    without_tracks, with_few_closures, without_overlap = [], [], []
    for row in (row for row in analysis.rows if row.calr_ns is None):
        if stations := {row.loc, row.rem} - heard:
            silent[min(stations)].append(row.id)
        elif row.id not in analysis.links:
            without_tracks.append(row.id)
        elif row.id in analysis.triangles:
            with_few_closures.append(row.id)
        elif labs := {network.labs[row.loc], network.labs[row.rem]} - _reached(analysis):
            cut_off[min(labs)].append(row.id)
        else:
            without_overlap.append(row.id)
    yield from (SILENT.found(links, stations=[station]) for station, links in silent.items())
    yield from (_no_route(lab, links, analysis) for lab, links in cut_off.items())
    if without_tracks:
        yield INSUFFICIENT.found(without_tracks, cause="no track has a usable line from both stations")
    if with_few_closures:
        yield FEW_CLOSURES.found(with_few_closures, n_needed=analysis.limits.min_closures)
    if without_overlap:
        yield INSUFFICIENT.found(without_overlap, cause="the links to the pivot have no calibrated tracks at that time")


def _reached(analysis: Analysis) -> set[str]:
    return {analysis.method.pivot, *(leg.labs[0] for leg in analysis.legs)}


def _no_route(lab: str, links: list[LinkId], analysis: Analysis) -> Evidence:
    """Evidence that a laboratory has no leg. Its `stations` are the ends of the link that comes nearest to one."""
    labs, reached = analysis.network.labs, _reached(analysis)
    candidates = [
        link
        for link in analysis.network.links
        for own, other in (link.ends, link.ends[::-1])
        if labs[own] == lab and labs[other] in reached
    ]
    stations = [next(station for station in labs if labs[station] == lab)]
    if not candidates:
        lack = "it needs a directly calibrated link to the pivot or to a laboratory that has one"
        return NO_ROUTE.found(links, stations=stations, lack=f"{lab} has no leg: {lack}")

    def promise(link: Link) -> tuple[bool, bool, bool, int]:
        at_pivot = analysis.method.pivot in (labs[link.a], labs[link.b])
        return (
            not analysis.network.is_superseded(link),
            bool(len(link.tracks)) and (_has_s_0(link) or in_force(link)[1] is not None),
            at_pivot,
            len(link.tracks),
        )

    best = max(candidates, key=promise)
    ends = sorted(best.ends, key=lambda end: labs[end] != lab)
    return NO_ROUTE.found(links, stations=ends, lack=f"{lab} has no leg: {_lack(best, '–'.join(ends))}")


def _has_s_0(link: Link) -> bool:
    return bool((link.tracks["s"] == 0).any())


def _lack(link: Link, name: str) -> str:
    """Why this link is no leg."""
    if not len(link.tracks):
        return f"{name} lacks one side's lines, and needs those and a direct calibration"
    if _has_s_0(link):
        return (
            f"{name} has S = 0, which needs Sagnac and transponder terms; "
            "a direct calibration of the link would give it one"
        )
    _, calibration = in_force(link)
    if calibration is None:
        return f"a direct calibration of {name} would give it one"
    if calibration.kind == "none":
        return f"{name} is marked UNCALIBRATED; a direct calibration of it would give it one"
    if calibration.kind == "closure":
        return f"the CALR of {name} is itself from triangle closure; a direct calibration of it would give it one"
    return f"the direct calibration of {name} does not lead to the pivot"


def _few_hours(analysis: Analysis) -> Iterator[Evidence]:
    """A daily wave of amplitude A leaves up to A × R in a mean, where R = |mean of exp(2πi × time of day)|.

    Such tracks cannot show their own wave, so A is `wave_ns`, or the largest in the network if that is more.
    """
    limits = analysis.limits
    wave_ns = max([limits.wave_ns, *(own.series.wave_ns for own in analysis.steady.residuals.values())])
    for key, triangle in analysis.sufficient.items():
        t_s = triangle.t_s[triangle.kept]
        bunching = abs(np.exp(2j * math.pi * t_s / DAY_S).mean())
        # With tracks around the clock, R is small by chance alone, and one link's large wave says nothing of another.
        if bunching > 0.5 and wave_ns * bunching >= limits.step_ns / 2:
            n_hours = len(np.unique(t_s % DAY_S // 3600))
            size_ns = rounded(wave_ns * bunching)
            evidence = FEW_HOURS.found(
                [key], severity="note", size_ns=size_ns, limit_ns=limits.step_ns, hours=count(n_hours, "hour")
            )
            yield replace(evidence, severity="action", doubts_new=[key]) if size_ns >= limits.step_ns else evidence


def _unchecked_ends(analysis: Analysis) -> Iterator[Evidence]:
    """Links that go on after their legs have ended, with no other links to check them."""
    ends_s = {}
    for key, triangle in analysis.sufficient.items():
        residuals = analysis.steady.residuals.get(key)
        end_s = max(triangle.t_s[-1], residuals.series.t_s[-1] if residuals else 0)
        if (triangle.link.t_s > end_s).sum() >= analysis.limits.min_closures:
            ends_s[key] = end_s
    if ends_s:
        yield UNCHECKED_END.found(list(ends_s), from_mjd=min(ends_s.values()) / DAY_S)
