"""What the browser loads to draw one triangle. It is a script, since fetch() fails on file://."""

import json
from typing import Any

from reportgen.basics.wording import link_name, signed, when
from reportgen.records.results import LinkResult, Results
from reportgen.records.series import TriangleSeries
from reportgen.report.charts.histograms import BINS_PS, Values, binned


def script(results: Results, link: LinkResult, series: TriangleSeries, new: Values, operated: Values | None) -> bytes:
    # Most tracks are one spacing apart, and 0 is shorter to write.
    spacing_s = series.dt_s[len(series.dt_s) // 2]
    data = vars(series) | {
        "spacing_s": spacing_s,
        "dt_s": [dt_s - spacing_s for dt_s in series.dt_s],
        "id": link.id,
        "title": f"{link_name(link.id)} with the pivot {results.pivot}",
        "status": link.status,
        "reason": link.reason,
        "history": link.pair,
        "facts": _facts(link),
        "steps": link.closure.steps if link.closure else [],
        "views": {"new": _view(new), "operated": operated and _view(operated)},
        "simulated": results.simulated,
    }
    return f"reportgen.triangle({json.dumps(data, separators=(',', ':'), default=vars)});\n".encode()


def _view(values: Values) -> dict[str, Any]:
    return {
        "low_ps": values.low_ps,
        "high_ps": values.high_ps,
        "n": values.n,
        "mean_ps": round(values.mean_ps),
        "std_ps": round(values.std_ps),
        "bins": {width_ps: binned(values.inside_ps, width_ps) for width_ps in BINS_PS},
    }


def _facts(link: LinkResult) -> list[tuple[str, str]]:
    closure = link.closure
    assert closure is not None
    assert link.calr_ns is not None
    p, operated_ns = closure.normality_p, closure.operated_mean_ns
    daily = "too few tracks" if closure.daily_ns is None else f"{closure.daily_ns:.3f} ± {closure.u_daily_ns:.3f} ns"
    facts = [
        ("New CALR, the mean", f"{signed(link.calr_ns, 3)} ns"),
        ("Median", f"{signed(link.calr_ns + closure.median_ns, 3)} ns"),
        ("Mean as operated", "no CALR in force" if operated_ns is None else f"{signed(operated_ns, 3)} ns"),
        ("N and Std", f"{link.n} and {link.std_ns:.3f} ns"),
        ("ε, and corrected for correlation", f"{link.eps_ns:.3f} and {closure.eps_corrected_ns:.3f} ns"),
        ("Daily amplitude", daily),
        ("Normality test", "not possible" if p is None else "p < 0.001" if p < 0.001 else f"p = {p:.2g}"),
        ("Outliers", f"{closure.n_marked} marked, {closure.n_left_out} left out"),
        ("Legs", " and ".join(link_name(leg) for leg in (link.leg_loc, link.leg_rem) if leg) or "none needed"),
        ("The link's own noise", "too few links to tell" if link.noise_ns is None else f"{link.noise_ns:.3f} ns"),
    ]
    return facts + [
        ("Step in the closure", f"{signed(step.size_ns)} ns between {when(step.from_mjd)} and {when(step.to_mjd)}")
        for step in closure.steps
    ]
