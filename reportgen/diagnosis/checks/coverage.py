"""Links with too few tracks for a value, or with tracks at too few hours or days for a sound one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.calibration.links import Link
from reportgen.calibration.results import in_force
from reportgen.diagnosis.analysis import Analysis
from reportgen.records.evidence import Evidence
from reportgen.records.results import LinkResult


def check(analysis: Analysis) -> Iterator[Evidence]:
    yield from _without_value(analysis)
    yield from _few_hours(analysis)
    yield from _unchecked_ends(analysis)


def _without_value(analysis: Analysis) -> Iterator[Evidence]:
    network = analysis.network
    heard = {end for link in analysis.links.values() for end in link.ends} | {loc for loc, _, _ in network.tracks.lone}
    groups: dict[tuple[str, str], list[LinkId]] = defaultdict(list)
    for row in analysis.rows:
        if row.calr_ns is None:
            silent = sorted({row.loc, row.rem} - heard)
            groups[("silent", silent[0]) if silent else _why(row, analysis)].append(row.id)
    for (kind, name), links in groups.items():
        if kind == "silent":
            yield Evidence(kind, links=links, stations=[name])
        elif kind == "no route":
            yield _no_route(name, links, analysis)
        else:
            yield Evidence(kind, links=links, n_of=analysis.limits.min_closures)


def _why(row: LinkResult, analysis: Analysis) -> tuple[str, str]:
    if row.id not in analysis.links:
        return "no track", ""
    if row.id in analysis.triangles:
        return "few closures", ""
    cut_off = sorted({analysis.network.labs[end] for end in (row.loc, row.rem)} - _reached(analysis))
    return ("no route", cut_off[0]) if cut_off else ("no overlap", "")


def _reached(analysis: Analysis) -> set[str]:
    return {analysis.method.pivot, *(leg.labs[0] for leg in analysis.legs)}


def _no_route(lab: str, links: list[LinkId], analysis: Analysis) -> Evidence:
    """`stations` are the ends of the link that comes nearest to being a leg, and `detail` says what it lacks."""
    labs, reached = analysis.network.labs, _reached(analysis)
    candidates = [
        link
        for link in analysis.network.links
        for own, other in (link.ends, link.ends[::-1])
        if labs[own] == lab and labs[other] in reached
    ]
    stations = [next(station for station in labs if labs[station] == lab)]
    if not candidates:
        return Evidence("no route", links=links, stations=stations, detail="no link")

    def promise(link: Link) -> tuple[bool, bool, bool, int]:
        at_pivot = analysis.method.pivot in (labs[link.a], labs[link.b])
        return (
            not analysis.network.is_superseded(link),
            _lack(link) not in ("calibration", "partner"),
            at_pivot,
            len(link.tracks),
        )

    best = max(candidates, key=promise)
    ends = sorted(best.ends, key=lambda end: labs[end] != lab)
    return Evidence("no route", links=links, stations=ends, detail=_lack(best))


def _lack(link: Link) -> str:
    if not len(link.tracks):
        return "partner"
    if (link.tracks["s"] == 0).any():
        return "link calibration"
    _, calibration = in_force(link)
    return "calibration" if calibration is None else calibration.kind


def _few_hours(analysis: Analysis) -> Iterator[Evidence]:
    """A daily wave of amplitude A leaves up to A × R in a mean, where R = |mean of exp(2πi × time of day)|.

    Such tracks cannot show their own wave, so A is `wave_ns`, or the largest in the network if that is more.
    """
    limits = analysis.limits
    wave_ns = max([limits.wave_ns, *(residuals.noise.wave_ns for residuals in analysis.examined.residuals.values())])
    for key, triangle in analysis.sufficient.items():
        t_s = triangle.t_s[triangle.kept]
        bunching = abs(np.exp(2j * math.pi * t_s / DAY_S).mean())
        # With tracks around the clock, R is small by chance alone, and one link's large wave says nothing of another.
        if bunching > 0.5 and wave_ns * bunching >= limits.step_ns / 2:
            n_hours = len(np.unique(t_s % DAY_S // 3600))
            size_ns = rounded(wave_ns * bunching)
            evidence = Evidence("few hours", "note", [key], size_ns=size_ns, limit_ns=limits.step_ns, n=n_hours)
            yield replace(evidence, severity="action", doubts_new=[key]) if size_ns >= limits.step_ns else evidence


def _unchecked_ends(analysis: Analysis) -> Iterator[Evidence]:
    """Where a link goes on after its legs have ended, other links may still check it. These have none that do."""
    ends_s = {}
    for key, triangle in analysis.sufficient.items():
        residuals = analysis.examined.residuals.get(key)
        end_s = max(triangle.t_s[-1], residuals.series.t_s[-1] if residuals else 0)
        if (triangle.link.t_s > end_s).sum() >= analysis.limits.min_closures:
            ends_s[key] = end_s
    if ends_s:
        yield Evidence("unchecked end", links=list(ends_s), from_mjd=rounded(min(ends_s.values()) / DAY_S, 5))
