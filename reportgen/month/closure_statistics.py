"""One triangle in depth, as its record holds it."""

import math

import numpy as np

from reportgen.basics.numbers import Array, rounded, run_starts
from reportgen.basics.periods import epoch_mjd
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis.analysis import Analysis
from reportgen.records.results import Closure, Step
from reportgen.records.series import TriangleSeries
from reportgen.stats import normality, periodic, stability
from reportgen.stats.robust import median, robust_std


def describe(triangle: Triangle, analysis: Analysis) -> tuple[Closure, TriangleSeries]:
    """Statistics are of the closures that make the CALR. Fits, spectra and the normality test leave out marked ones."""
    t_s, kept = triangle.t_s, triangle.kept
    closure_ns = triangle.x_ns - triangle.calr_ns
    kept_ns = closure_ns[kept]
    # After a step, a whole level may be marked. Those closures are no outliers to a fit.
    steps, steady_ns = _steps(triangle, analysis), analysis.steady_closures_ns[triangle.link.id]
    on_a_level = np.abs(steady_ns - median(steady_ns)) < 4 * robust_std(steady_ns)
    plain = kept & (~triangle.marked | (on_a_level & bool(steps)))
    fitted = periodic.fit_periodic(t_s, closure_ns, plain)
    test = normality.normality(closure_ns[plain])
    operated_ns = (triangle.x_ns - triangle.in_force_ns)[kept]
    operated_ns = operated_ns[~np.isnan(operated_ns)]
    closure = Closure(
        min_ns=rounded(kept_ns.min()),
        max_ns=rounded(kept_ns.max()),
        mean_ns=rounded(kept_ns.mean()),
        median_ns=rounded(median(kept_ns)),
        rms_ns=rounded(_rms(kept_ns)),
        operated_mean_ns=rounded(operated_ns.mean()) if len(operated_ns) else None,
        operated_rms_ns=rounded(_rms(operated_ns)) if len(operated_ns) else None,
        n_marked=int(triangle.marked.sum()),
        n_left_out=int((~kept).sum()),
        eps_corrected_ns=rounded(stability.corrected_eps(t_s[kept], kept_ns)),
        normality_p=float(f"{test.p:.2g}") if test else None,
        skewness=rounded(test.skewness, 2) if test else None,
        excess_kurtosis=rounded(test.excess_kurtosis, 2) if test else None,
        daily_ns=rounded(fitted.daily_ns) if fitted else None,
        u_daily_ns=rounded(fitted.u_daily_ns) if fitted else None,
        steps=steps,
    )
    taus_s, tdev_ns = stability.tdev(t_s[plain], closure_ns[plain]) if plain.sum() > 3 else ([], [])
    qq_normal, qq_ns = normality.quantiles(kept_ns)
    series = TriangleSeries(
        dt_s=in_steps_s(t_s),
        closure_ps=in_ps(closure_ns),
        operated_ps=_runs(triangle.calr_ns - triangle.in_force_ns),
        marked=np.flatnonzero(triangle.marked).tolist(),
        left_out=np.flatnonzero(~kept).tolist(),
        fit=fitted.fit if fitted else None,
        frequency_step_per_day=periodic.FREQUENCY_STEP_PER_DAY,
        amplitude_ps=in_ps(periodic.periodogram(t_s[plain], closure_ns[plain])),
        tau_s=[round(tau_s) for tau_s in taus_s],
        tdev_ps=[rounded(value_ns * 1000, 1) for value_ns in tdev_ns],
        qq_normal=qq_normal,
        qq_ps=in_ps(qq_ns),
    )
    return closure, series


def _steps(triangle: Triangle, analysis: Analysis) -> list[Step]:
    """The steps of its sides that the closure has within its span."""
    steps = []
    for blame in analysis.steady.blames:
        move = blame.move
        if move.kind == "step" and triangle.t_s[0] < move.at_s < triangle.t_s[-1]:
            size_ns = sum(side.sign * blame.errors_ns[0].get(side.link.id, 0) for side in triangle.sides)
            if abs(size_ns) >= analysis.limits.step_ns:
                steps.append(Step(rounded(size_ns), epoch_mjd(move.from_s), epoch_mjd(move.to_s)))
    return sorted(steps, key=lambda step: step.from_mjd)


def in_steps_s(t_s: Array) -> list[int]:
    """Epochs as records hold them: whole seconds, each counted from the one before."""
    return list(np.diff(np.ceil(t_s), prepend=0).astype(int).tolist())


def _rms(values: Array) -> float:
    return math.sqrt(values @ values / len(values))


def in_ps(values_ns: Array) -> list[int]:
    return list(np.rint(values_ns * 1000).astype(int).tolist())


def _runs(values_ns: Array) -> list[tuple[int, int | None]]:
    return [(i, None if np.isnan(values_ns[i]) else round(values_ns[i] * 1000)) for i in run_starts(values_ns)]
