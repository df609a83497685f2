"""Which tracks best explain the outliers. One on a leg shows in every triangle that is interpolated from it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.calibration.links import Link
from reportgen.calibration.triangles import Triangle, screen
from reportgen.diagnosis.causes import explain
from reportgen.records.results import Step
from reportgen.stats.levels import Levels


@dataclass(frozen=True)
class TrackError:
    link: Link
    index: int
    error_ns: float
    sigmas: float
    rivals: list[str]
    triangles: list[str]
    left_out: bool
    marked: bool


def blame_outliers(triangles: Mapping[Triangle, Levels], limits: Thresholds) -> list[TrackError]:
    """The tracks behind the closures that stand out from their level."""
    residuals = {triangle: triangle.x_ns - levels.level_ns for triangle, levels in triangles.items()}
    flags = {
        triangle: _stands_out(residuals[triangle], limits)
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
                    marked=any(rows[row][0].marked[rows[row][1]] for row in cause.rows),
                )
    return sorted(found.values(), key=lambda error: (error.link.id, error.index))


def _stands_out(residual_ns: Array, limits: Thresholds) -> Array:
    """The rule that marks closures, without the steps and drift that would widen it."""
    kept, marked = screen(residual_ns, limits)
    return np.asarray(marked | ~kept)


def _within(t_s: Array, steps: list[Step], gap_s: float, residual_ns: Array) -> Array:
    """Closures that were interpolated across a step, and so lie between its two levels."""
    inside = np.zeros(len(t_s), bool)
    for step in steps:
        near = (t_s >= step.from_mjd * DAY_S - gap_s) & (t_s <= step.to_mjd * DAY_S + gap_s)
        inside |= near & (np.abs(residual_ns) <= 1.2 * abs(step.size_ns))
    return inside


def _bursts(t_s: Array, limits: Thresholds) -> Iterator[tuple[float, float]]:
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
