"""Which link best explains the steps and drifts in the triangles.

An error in a leg shows in every triangle that uses it, with known signs; an error in any other link shows
in its own triangle alone.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.calibration.links import Link
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis.causes import explain
from reportgen.records.results import Step
from reportgen.stats.levels import Levels
from reportgen.stats.segmentation import SHORTEST

_NEAR_A_STEP = 48
_DISPLACED_DAYS = 0.5
# What slow wander adds to the difference of two levels.
_WANDER_NS = 0.1


@dataclass(frozen=True)
class LinkStep:
    """`step` is that of the link's own a − b value. `esdvar` says that a change of ESDVAR accounts for it."""

    link: Link
    step: Step
    rivals: list[str]
    triangles: list[str]
    esdvar: bool = False


@dataclass(frozen=True)
class LinkDrift:
    """`size_ns` is how far the link's own a − b value moves while its triangles have closures."""

    link: Link
    size_ns: float
    rivals: list[str]
    triangles: list[str]


def blame_steps(triangles: Mapping[Triangle, Levels], limits: Thresholds) -> list[LinkStep]:
    found, waiting = [], []
    for triangle, levels in triangles.items():
        for step in levels.steps:
            if _is_esdvar(triangle.link, step):
                own = Step(-step.size_ns, step.from_mjd, step.to_mjd)
                found.append(LinkStep(triangle.link, own, [], [triangle.link.id], esdvar=True))
            else:
                waiting.append((triangle, step))
    waiting.sort(key=lambda item: -abs(item[1].size_ns) / triangles[item[0]].std_ns)
    reach = limits.max_gap_s / DAY_S
    while waiting:
        lead = waiting[0][1]
        together: dict[Triangle, Step] = {}
        for triangle, step in waiting:
            if step.from_mjd <= lead.to_mjd + reach and step.to_mjd >= lead.from_mjd - reach:
                together.setdefault(triangle, step)
        first = waiting[0][0].link.id
        causes = list(_blame_together(together, lead, triangles, reach))
        # A noisy triangle's step has a wide interval, and may belong with a step that is yet to come.
        put_off = [cause for cause in causes if cause.rivals and first not in cause.triangles]
        later = {key for cause in put_off for key in cause.triangles}
        waiting = [(t, step) for t, step in waiting if together.get(t) is not step or t.link.id in later]
        for blamed in (cause for cause in causes if cause not in put_off):
            also = [(t, step) for t, step in waiting if _accounts_for(blamed, t, step)]
            waiting = [item for item in waiting if item not in also]
            found.append(replace(blamed, triangles=[*blamed.triangles, *(t.link.id for t, _ in also)]))
    found = [blamed for blamed in found if not any(_is_misfit(blamed, other) for other in found)]
    return sorted(found, key=lambda blamed: (blamed.step.from_mjd, blamed.link.id))


def _are_near(a: Step, b: Step) -> bool:
    return max(a.from_mjd, b.from_mjd) <= min(a.to_mjd, b.to_mjd) + _DISPLACED_DAYS


def _is_misfit(blamed: LinkStep, named: LinkStep) -> bool:
    """An undecided step that might as well be one already named is only what that one leaves over."""
    undecided = bool(blamed.rivals) and not named.rivals
    return undecided and named.link.id in (blamed.link.id, *blamed.rivals) and _are_near(blamed.step, named.step)


def _accounts_for(blamed: LinkStep, triangle: Triangle, step: Step) -> bool:
    """Whether a leg's step is this one too, which noise or a second step has displaced a little."""
    expected_ns = sum(side.sign * blamed.step.size_ns for side in triangle.sides if side.link is blamed.link)
    alike = abs(step.size_ns - expected_ns) < abs(expected_ns) / 2
    return _are_near(step, blamed.step) and alike and triangle.link.id not in blamed.triangles


def _is_esdvar(link: Link, step: Step) -> bool:
    first, last = np.searchsorted(link.t_s, [step.from_mjd * DAY_S, step.to_mjd * DAY_S])
    term_ns = link.esdvar_term_ns[max(first - 1, 0) : last + 1]
    return bool(abs(term_ns[-1] - term_ns[0] + step.size_ns) < 0.3 * abs(step.size_ns))


def _link_effects(triangle: Triangle) -> dict[Link, float]:
    return {side.link: float(side.sign) for side in triangle.sides}


def _blame_together(
    steps: Mapping[Triangle, Step], lead: Step, triangles: Mapping[Triangle, Levels], reach: float
) -> Iterator[LinkStep]:
    """Triangles in which no step was found at that time bear witness too."""
    rows, sizes_ns, stds_ns = [], [], []
    for triangle, levels in triangles.items():
        first, last = np.searchsorted(triangle.t_s, [(lead.from_mjd - reach) * DAY_S, (lead.to_mjd + reach) * DAY_S])
        start = max([0, first - _NEAR_A_STEP, *(cut for cut in levels.cuts if cut < first)])
        end = min([last + _NEAR_A_STEP, *(cut for cut in levels.cuts if cut > last)])
        before, after = levels.smooth_ns[start:first], levels.smooth_ns[last:end]
        if triangle in steps:
            sizes_ns.append(steps[triangle].size_ns)
        elif len(before) and len(after) and not any(first - SHORTEST < c < last + SHORTEST for c in levels.cuts):
            sizes_ns.append(float(after.mean() - before.mean()))
        else:
            continue
        rows.append(triangle)
        stds_ns.append(math.hypot(levels.std_ns * math.sqrt(1 / (len(before) + 1) + 1 / (len(after) + 1)), _WANDER_NS))
    effects = list(map(_link_effects, rows))
    flagged = np.array([triangle in steps for triangle in rows])
    for cause in explain(effects, np.array(sizes_ns), np.array(stds_ns), flagged, 4.0):
        seen = [rows[row] for row in cause.rows]
        clearest = min((steps[triangle] for triangle in seen), key=lambda step: step.to_mjd - step.from_mjd)
        # A side that was interpolated shows its step up to one gap early or late.
        exact = not cause.rivals and not any(
            s.sampling.weight.any() for t in seen for s in t.sides if s.link is cause.key
        )
        slack = 0 if exact else math.ceil(reach * 100) / 100
        step = Step(round(cause.size_ns, 3), round(clearest.from_mjd - slack, 2), round(clearest.to_mjd + slack, 2))
        yield LinkStep(cause.key, step, sorted(rival.id for rival in cause.rivals), [t.link.id for t in seen])


def blame_drifts(triangles: Mapping[Triangle, Levels], limits: Thresholds) -> list[LinkDrift]:
    flagged = np.array([abs(levels.drift_ns) >= limits.step_ns for levels in triangles.values()])
    if not flagged.any():
        return []
    rows = list(triangles)
    spans_s = np.array([triangle.t_s[-1] - triangle.t_s[0] for triangle in rows])
    rates = np.array([levels.tilt_ns for levels in triangles.values()]) / spans_s
    stds = np.array([math.hypot(levels.u_tilt_ns, _WANDER_NS) for levels in triangles.values()]) / spans_s
    return [
        LinkDrift(
            cause.key,
            cause.size_ns * spans_s[cause.rows].max(),
            sorted(rival.id for rival in cause.rivals),
            [rows[row].link.id for row in cause.rows],
        )
        for cause in explain(list(map(_link_effects, rows)), rates, stds, flagged, 4.0)
    ]
