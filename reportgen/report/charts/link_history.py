"""The charts of one link over the months."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from reportgen.basics.periods import shift_month
from reportgen.calibration.timelines import Timeline
from reportgen.report.charts.figures import Figure, axis, rules


def _by_month(name: str, months: Sequence[str], values: Sequence[float | None], colour: str, **more: Any) -> Figure:
    """`months` are YYYY-MM, or whole dates."""
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": name,
        "x": list(months),
        "y": values,
        "line": {
            "color": colour,
            "width": 1.5,
            "dash": more.pop("dash", "solid"),
            "shape": more.pop("shape", "linear"),
        },
        "marker": {"size": 6 if len(months) < 40 else 3, "symbol": more.pop("symbol", "circle")},
        "hovertemplate": "%{x|%b %Y}: %{y:.3f} ns",
        **more,
    }


def _monthly(data: list[Figure], months: Sequence[str], y_axis: Figure, **layout: Any) -> Figure:
    reach = [f"{shift_month(min(months), -1)}-14", f"{max(months)}-26"]
    x_axis = {"type": "date", "tickformat": "%b<br>%Y", "range": reach} | (
        {"dtick": "M1"} if len(set(months)) < 7 else {}
    )
    return {"data": data, "layout": {"xaxis": x_axis, "yaxis": y_axis, **layout}, "height": 320}


def _dates(timeline: Timeline) -> dict[tuple[str, int], str]:
    """Where each point goes, by month and LI. In a month with two channels, the later one moves along a little."""
    shared = {point.month for point in timeline.points if point.id != timeline.pair}
    return {
        (point.month, point.li): point.month + ("-17" if point.month in shared and point.id == timeline.pair else "")
        for point in timeline.points
    }


def link_calr(timeline: Timeline) -> Figure:
    """Each stretch from its own base, since a new satellite or a reset moves CALR by far more than any drift."""
    data: list[Figure] = []
    marks, dates = [], _dates(timeline)
    for stretch in timeline.stretches:
        x = [dates[point.month, point.li] for point in stretch.points]
        new_ns = [stretch.offset_ns(point.calr_ns) for point in stretch.points]
        in_force_ns = [stretch.offset_ns(point.in_force_ns) for point in stretch.points]
        bars = _bars([point.u_ns for point in stretch.points])
        traces = [
            _by_month("New CALR ± u", x, new_ns, "@data", error_y=bars),
            _by_month("In force", x, in_force_ns, "@ink", dash="dot", shape="hvh", symbol="square-open"),
        ]
        for trace in filter(_has_values, traces):
            first = all(other["name"] != trace["name"] for other in data)
            data.append(trace | {"legendgroup": trace["name"], "showlegend": first})
        if stretch.cause:
            month = stretch.points[0].month
            marks.append((f"{shift_month(month, -1)}-16" if x[0] == month else f"{month}-09", stretch.cause))
    return _monthly(data, [point.month for point in timeline.points], axis("CALR − base (ns)"), **rules(marks))


def link_noise(timeline: Timeline) -> Figure:
    dates = _dates(timeline)
    points = sorted(timeline.points, key=lambda point: dates[point.month, point.li])
    x = [dates[point.month, point.li] for point in points]
    data = [
        _by_month("Std of the closure", x, [point.std_ns for point in points], "@data"),
        _by_month("The link's own noise", x, [point.noise_ns for point in points], "@soft", dash="dot", symbol="x"),
    ]
    y_axis = axis("Standard deviation (ns)", rangemode="tozero")
    return _monthly(list(filter(_has_values, data)), [point.month for point in points], y_axis)


def leg_against_gnss(timeline: Timeline) -> Figure:
    """The months' means, joined by a line for as long as they should be the same."""
    dates = _dates(timeline)
    run_of = {(v.point.month, v.point.li): run[0].point.month for run in timeline.gnss_runs for v in run}
    points = [point for point in timeline.points if point.gnss_ns is not None]
    data: list[Figure] = []
    for _, run in groupby(points, key=lambda point: run_of.get((point.month, point.li)) or point.month):
        part = list(run)
        u_ns = [point.leg.gnss.u_ns for point in part if point.leg and point.leg.gnss]
        x, y = [dates[point.month, point.li] for point in part], [point.gnss_ns for point in part]
        data.append(_by_month("Monthly mean ± u", x, y, "@data", error_y=_bars(u_ns), showlegend=not data))
    marks = [(point.month, "drift begins") for point, _ in timeline.gnss_drifts]
    marks += [(f"{shift_month(point.month, -1)}-16", "step") for point, _ in timeline.gnss_jumps]
    marks += [(point.month, "step") for point in points if point.stepped]
    return _monthly(data, [point.month for point in timeline.points], axis("TW − GNSS (ns)"), **rules(marks))


def leg_against_others(timeline: Timeline) -> Figure:
    dates = _dates(timeline)
    points = sorted((p for p in timeline.points if p.others_ns is not None), key=lambda p: dates[p.month, p.li])
    limits_ns = [point.leg.check.limit_ns for point in points if point.leg and point.leg.check]
    x, y = [dates[point.month, point.li] for point in points], [point.others_ns for point in points]
    limit: dict[str, Any] = {"dash": "dot", "symbol": "line-ew-open", "legendgroup": "limit"}
    data = [
        _by_month("Offset", x, y, "@data"),
        _by_month("Limit", x, limits_ns, "@soft", **limit),
        _by_month("Limit", x, [-ns for ns in limits_ns], "@soft", showlegend=False, **limit),
    ]
    y_axis = axis("CALR − the others' (ns)", zeroline=True)
    return _monthly(data if points else [], [point.month for point in timeline.points], y_axis)


def _bars(u_ns: Sequence[float | None]) -> Figure:
    return {"array": u_ns, "color": "@band", "thickness": 4, "width": 0}


def _has_values(trace: Figure) -> bool:
    return any(value is not None for value in trace["y"])
