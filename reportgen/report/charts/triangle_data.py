"""What the browser loads to draw one triangle. It is a script, since fetch() fails on file://."""

import json
from typing import Any

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import signed
from reportgen.records import Record
from reportgen.records.results import LinkResult
from reportgen.records.series import Trace, TriangleSeries
from reportgen.report.charts import marks
from reportgen.report.charts.histograms import Values, body, operated_ps, split
from reportgen.report.charts.packing import packed, packed_runs
from reportgen.report.summary import margin_of

# A CALR at the end of the period that is nearer than this to the mean is not worth a line of its own.
_MOVED_NS = 0.1
_STAIRS = 6


def script(record: Record, link: LinkResult, sides: dict[LinkId, int], new: Values) -> bytes:
    """The script with one triangle's data.

    `sides` has the sign by which each side's error, as a − b, enters the closure. `new` is with the new CALR.
    """
    series, margin = record.series.triangles[link.id], margin_of(link)
    residual = record.series.residuals.get(link.id)
    marked = marks.marks_of(link, sides, record.results)
    steps_mjd = [mjd for mark in marked if mark.closure_ns for mjd in _new_levels_mjd(mark)]
    data = vars(series) | {
        "dt_s": packed_runs(series.dt_s),
        "closure_ps": packed(series.closure_ps),
        "amplitude_ps": packed(series.amplitude_ps),
        "qq_normal": packed([round(100 * z) for z in series.qq_normal]),
        "qq_ps": packed(series.qq_ps),
        "id": link.id,
        "title": f"{link.id.label} with the pivot {record.results.pivot}",
        "status": link.status,
        "reason": link.reason,
        "history": link.pair,
        "facts": {name: value for name, value in _facts(link).items() if value},
        "views": _views(series, new, steps_mjd),
        "limit": margin and margin.limit_ns and _limit(margin.centre_ns, margin.limit_ns, margin.used > 1),
        "residual": residual and _trace(residual),
        "sides": list(sides),
        "blamed": marks.blamed(link, sides, record.results),
        "marks": marked,
        "bad_tracks": [
            (side, track.mjd, track.error_ns if side == track.link else None)
            for track in record.provenance.bad_tracks
            for side in (track.link, *track.alternatives)
            if side in sides
        ],
        "simulated": record.results.simulated,
    }
    return _call("triangle", {name: value for name, value in data.items() if value != []})


def legs_script(record: Record) -> bytes:
    """The residuals of what triangles rest on. Each serves many triangles, and is wanted only where it is at fault."""
    residuals = record.series.residuals
    legs = {leg.id for leg in record.results.legs}
    traces = {key: _trace(trace) for key, trace in residuals.items() if key in legs}
    return _call("legs", {"residuals": traces, "simulated": record.results.simulated})


def _call(function: str, data: dict[str, Any]) -> bytes:
    return f"reportgen.{function}({json.dumps(data, separators=(',', ':'), default=vars)});\n".encode()


def _trace(trace: Trace) -> dict[str, str]:
    """A residual, to 0.01 ns as on the legs page. Most values then take one character."""
    return {"dt_s": packed_runs(trace.dt_s), "tens_of_ps": packed([round(ps / 10) for ps in trace.ps])}


def _limit(centre_ns: float, limit_ns: float, passed: bool) -> dict[str, Any]:
    """The band of the closure as operated. That is new − in force, so the band of in force − new is mirrored."""
    return {"ns": [round(-centre_ns - limit_ns, 3), round(-centre_ns + limit_ns, 3)], "passed": passed}


def _new_levels_mjd(mark: marks.Mark) -> list[float]:
    """When the closure takes a new level. For the histogram, a drift is a stair of small steps."""
    if mark.form == "step":
        return [(mark.from_mjd + mark.to_mjd) / 2]
    return [mark.from_mjd + (mark.to_mjd - mark.from_mjd) * stair / _STAIRS for stair in range(_STAIRS)]


def _views(series: TriangleSeries, new: Values, steps_mjd: list[float]) -> dict[str, Any]:
    """The closure with the new CALR, and as operated. Under one CALR in force, the browser shifts the first itself."""
    level_starts = np.searchsorted(np.cumsum(series.dt_s) / DAY_S, sorted(steps_mjd)).tolist() if steps_mjd else []
    views = {"new": _view(new, np.array(series.closure_ps, float), series, level_starts)}
    if len(series.operated_ps) > 1:
        values_ps = operated_ps(series)
        if operated := split(values_ps, series.left_out):
            starts = sorted({*level_starts, *(first for first, _ in series.operated_ps)})
            views["operated"] = _view(operated, values_ps, series, starts)
    return views


def _view(values: Values, values_ps: Array, series: TriangleSeries, level_starts: list[int]) -> dict[str, Any]:
    """A histogram's scale and statistics, with a Gaussian for each level between steps."""
    kept_ps = values_ps.copy()
    kept_ps[series.left_out] = np.nan
    levels_ps = (level_ps[~np.isnan(level_ps)] for level_ps in np.split(kept_ps, level_starts))
    bodies = [body(level_ps) for level_ps in levels_ps if len(level_ps) > 1]
    view: dict[str, Any] = {
        "low_ps": values.low_ps,
        "high_ps": values.high_ps,
        "n": values.n,
        "mean_ps": round(values.mean_ps),
        "std_ps": round(values.std_ps),
        "bodies": [(round(each.n), round(each.mean_ps), round(each.sigma_ps)) for each in bodies],
    }
    if series.marked and (plain := split(kept_ps, series.marked)) and plain.n < values.n:
        view |= {"n_marked": values.n - plain.n, "unmarked_std_ps": round(plain.std_ps)}
    return view


def _facts(link: LinkResult) -> dict[str, str | None]:
    """The values beside the charts, by the names that closures.html has for their places."""
    closure = link.closure
    assert closure is not None
    assert link.calr_ns is not None
    p, operated_ns = closure.normality_p, closure.operated_mean_ns
    end_ns = link.calr_ns if link.calr_at_end_ns is None else link.calr_at_end_ns
    daily = "too few tracks" if closure.daily_ns is None else f"{closure.daily_ns:.3f} ± {closure.u_daily_ns:.3f} ns"
    return {
        "mean": f"{signed(link.calr_ns, 3)} ns",
        "median": f"{signed(link.calr_ns + closure.median_ns, 3)} ns",
        "in_force": "none" if link.in_force_ns is None else f"{signed(link.in_force_ns, 3)} ns",
        "operated": None if operated_ns is None else f"{signed(operated_ns, 3)} ns",
        "end": f"{signed(end_ns, 3)} ns" if abs(end_ns - link.calr_ns) >= _MOVED_NS else None,
        "std": f"{link.n} and {link.std_ns:.3f} ns",
        "eps": f"{link.eps_ns:.3f} and {closure.eps_corrected_ns:.3f} ns",
        "wander": None if link.u_wander_ns is None else f"{link.u_wander_ns:.3f} ns",
        "noise": "too few links to tell" if link.noise_ns is None else f"{link.noise_ns:.3f} ns",
        "daily": daily,
        "normal": "not possible" if p is None else "p < 0.001" if p < 0.001 else f"p = {p:.2g}",
        "outliers": f"{closure.n_marked} marked, {closure.n_left_out} left out",
        "legs": "\n".join(leg.label for leg in (link.leg_loc, link.leg_rem, *link.chain) if leg) or "none needed",
    }
