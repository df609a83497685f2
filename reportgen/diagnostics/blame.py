"""Which track or link best explains the outliers and steps in the triangles.

An error in a leg shows in every triangle that uses it, with known signs and weights; an error in any other link shows
in its own triangle alone. Causes are picked one at a time by how much of χ² they remove (orthogonal matching pursuit).
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from reportgen.calibration.links import Link
from reportgen.calibration.triangles import Triangle
from reportgen.diagnostics.steps import Levels
from reportgen.formats.itu import Table
from reportgen.periods import DAY_S
from reportgen.records import Step
from reportgen.settings import Thresholds

K = TypeVar("K", bound=Hashable)

# A cause whose χ² is within this of the best one's is as good an explanation.
_RIVAL_CHI2 = 9.0
_MOST_CAUSES = 60
_NEAR_A_STEP = 48
# What slow wander adds to the difference of two levels.
_WANDER_NS = 0.1


@dataclass(frozen=True)
class Cause(Generic[K]):
    key: K
    size_ns: float
    sigmas: float
    rivals: list[K]
    rows: list[int]


@dataclass(frozen=True)
class TrackError:
    link: Link
    index: int
    error_ns: float
    sigmas: float
    rivals: list[str]
    triangles: list[str]
    left_out: bool


@dataclass(frozen=True)
class LinkStep:
    """`step` is that of the link's own a − b value. `esdvar` says that a change of ESDVAR accounts for it."""

    link: Link
    step: Step
    rivals: list[str]
    triangles: list[str]
    esdvar: bool = False


def explain(
    effects: Sequence[Mapping[K, float]], observed_ns: Table, std_ns: Table, flagged: Table, limit: float
) -> list[Cause[K]]:
    """Few causes for the flagged rows. `effects` gives, for each row, what 1 ns of each cause would do to it."""
    keys = list(dict.fromkeys(key for row in np.flatnonzero(flagged).tolist() for key in effects[row]))
    column = {key: index for index, key in enumerate(keys)}
    rows = [row for row, effect in enumerate(effects) if not column.keys().isdisjoint(effect)]
    design = np.zeros((len(rows), len(keys)))
    for index, row in enumerate(rows):
        for key in column.keys() & effects[row].keys():
            design[index, column[key]] = effects[row][key] / std_ns[row]
    z, flagged = (observed_ns / std_ns)[rows], flagged[rows]
    residual, basis, pending = z.copy(), design.copy(), flagged.copy()
    picks: dict[int, list[K]] = {}
    while pending.any() and len(picks) < _MOST_CAUSES:
        worst = int(np.argmax(np.abs(residual) * pending + pending))
        norm = (basis**2).sum(axis=0)
        possible = (design[worst] != 0) & (norm > 1e-9 * (design**2).sum(axis=0))
        gain = np.where(possible, (residual @ basis) ** 2 / np.maximum(norm, 1e-300), -np.inf)
        best = int(gain.argmax())
        pending[worst] = False
        if not possible.any():
            continue
        picks[best] = [keys[i] for i in np.flatnonzero(gain >= gain[best] * (1 - 1e-9) - _RIVAL_CHI2) if i != best]
        unit = basis[:, best] / math.sqrt(norm[best])
        residual -= unit * (unit @ residual)
        basis -= np.outer(unit, unit @ basis)
        pending = flagged & ((np.abs(residual) > limit) | ~design[:, list(picks)].any(axis=1))
    while True:
        chosen = design[:, list(picks)]
        inverse = np.linalg.pinv(chosen)
        sizes, errors = inverse @ z, np.linalg.norm(inverse, axis=1)
        # An early pick can turn out needless once later ones explain its rows.
        touched = chosen[flagged] != 0
        needless = (np.abs(sizes) < 3 * errors) & ~touched[touched.sum(axis=1) == 1].any(axis=0)
        if not needless.any():
            break
        del picks[list(picks)[int(np.argmin(np.where(needless, np.abs(sizes) / errors, np.inf)))]]
    return [
        Cause(
            keys[i], float(size), abs(float(size / error)), picks[i], [rows[r] for r in np.flatnonzero(seen * flagged)]
        )
        for i, size, error, seen in zip(picks, sizes, errors, chosen.T, strict=True)
    ]


def blame_outliers(triangles: Mapping[Triangle, Levels], limits: Thresholds) -> list[TrackError]:
    """The tracks behind the closures that are marked or left out, unless a step accounts for those."""
    residuals = {triangle: triangle.x_ns - levels.level_ns for triangle, levels in triangles.items()}
    flags = {
        triangle: (triangle.marked | ~triangle.kept)
        & (np.abs(residuals[triangle]) > min(limits.mark_sigmas * levels.std_ns, limits.outlier_ns))
        & ~_within(triangle.t_s, levels.steps, limits.max_gap_s, residuals[triangle])
        for triangle, levels in triangles.items()
    }
    found: dict[tuple[Link, int], TrackError] = {}
    for first_s, last_s in _bursts(np.concatenate([np.empty(0), *(t.t_s[flags[t]] for t in triangles)]), limits):
        rows = [
            (triangle, index)
            for triangle in triangles
            for index in range(*np.searchsorted(triangle.t_s, [first_s, last_s]))
        ]
        observed_ns = np.array([residuals[triangle][index] for triangle, index in rows])
        std_ns = np.array([triangles[triangle].std_ns for triangle, _ in rows])
        flagged = np.array([flags[triangle][index] for triangle, index in rows])
        for cause in explain([_track_effects(*row) for row in rows], observed_ns, std_ns, flagged, limits.mark_sigmas):
            link, index = cause.key
            if cause.sigmas >= limits.mark_sigmas - 1:
                found[cause.key] = TrackError(
                    link,
                    index,
                    cause.size_ns,
                    cause.sigmas,
                    rivals=sorted({rival.id for rival, _ in cause.rivals} - {link.id}),
                    triangles=list(dict.fromkeys(rows[row][0].link.id for row in cause.rows)),
                    left_out=not any(rows[row][0].kept[rows[row][1]] for row in cause.rows),
                )
    return sorted(found.values(), key=lambda error: (error.link.id, error.index))


def _within(t_s: Table, steps: list[Step], gap_s: float, residual_ns: Table) -> Table:
    """Closures that were interpolated across a step, and so lie between its two levels."""
    inside = np.zeros(len(t_s), bool)
    for step in steps:
        near = (t_s >= step.from_mjd * DAY_S - gap_s) & (t_s <= step.to_mjd * DAY_S + gap_s)
        inside |= near & (np.abs(residual_ns) <= 1.2 * abs(step.size_ns))
    return inside


def _bursts(t_s: Table, limits: Thresholds) -> Iterator[tuple[float, float]]:
    """Spans of at most about a day, with outliers close in time and the closures that share a track with them."""
    t_s, reach_s = np.unique(t_s), 2 * limits.max_gap_s
    first = 0
    for i in range(1, len(t_s) + 1):
        if i == len(t_s) or t_s[i] - t_s[i - 1] > reach_s or t_s[i] - t_s[first] > DAY_S:
            yield t_s[first] - reach_s, t_s[i - 1] + reach_s
            first = i


def _track_effects(triangle: Triangle, index: int) -> dict[tuple[Link, int], float]:
    effects: dict[tuple[Link, int], float] = defaultdict(float)
    for side in triangle.sides:
        weight = float(side.sampling.weight[index])
        effects[side.link, int(side.sampling.lower[index])] += side.sign * (1 - weight)
        effects[side.link, int(side.sampling.upper[index])] += side.sign * weight
    return effects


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
        waiting = [(triangle, step) for triangle, step in waiting if together.get(triangle) is not step]
        found += _blame_together(together, lead, triangles, reach)
    return sorted(found, key=lambda blamed: (blamed.step.from_mjd, blamed.link.id))


def _is_esdvar(link: Link, step: Step) -> bool:
    first, last = np.searchsorted(link.t_s, [step.from_mjd * DAY_S, step.to_mjd * DAY_S])
    term_ns = link.esdvar_term_ns[max(first - 1, 0) : last + 1]
    return bool(abs(term_ns[-1] - term_ns[0] + step.size_ns) < 0.3 * abs(step.size_ns))


def _blame_together(
    steps: Mapping[Triangle, Step], lead: Step, triangles: Mapping[Triangle, Levels], reach: float
) -> Iterator[LinkStep]:
    """Triangles in which no step was found at that time bear witness too."""
    rows, sizes_ns, stds_ns = [], [], []
    for triangle, levels in triangles.items():
        first, last = np.searchsorted(triangle.t_s, [(lead.from_mjd - reach) * DAY_S, (lead.to_mjd + reach) * DAY_S])
        before, after = levels.smooth_ns[:first][-_NEAR_A_STEP:], levels.smooth_ns[last:][:_NEAR_A_STEP]
        if triangle in steps:
            sizes_ns.append(steps[triangle].size_ns)
        elif (
            len(before) and len(after) and not any(first - _NEAR_A_STEP < c < last + _NEAR_A_STEP for c in levels.cuts)
        ):
            sizes_ns.append(float(after.mean() - before.mean()))
        else:
            continue
        rows.append(triangle)
        stds_ns.append(math.hypot(levels.std_ns * math.sqrt(1 / (len(before) + 1) + 1 / (len(after) + 1)), _WANDER_NS))
    effects = [{side.link: float(side.sign) for side in triangle.sides} for triangle in rows]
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
