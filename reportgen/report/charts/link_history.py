"""The charts of one link over the months."""

from collections.abc import Sequence
from typing import Any

from reportgen.basics.periods import shift_month
from reportgen.calibration.timelines import Timeline
from reportgen.report.charts.figures import Figure


def _axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def _rules(marks: Sequence[tuple[Any, str]]) -> Figure:
    """The layout of labelled vertical lines, from (x, label)."""
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": "@soft", "width": 1, "dash": "dash"}}
    label = {
        "yref": "paper",
        "y": 1,
        "xanchor": "right",
        "yanchor": "top",
        "textangle": -90,
        "showarrow": False,
        "bgcolor": "@paper",
    }
    return {
        "shapes": [line | {"x0": x, "x1": x} for x, _ in marks],
        "annotations": [label | {"x": x, "text": text, "font": {"size": 11, "color": "@soft"}} for x, text in marks],
    }


def _by_month(name: str, months: Sequence[str], values: Sequence[float | None], colour: str, **more: Any) -> Figure:
    """`months` are YYYY-MM, or whole dates."""
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": name,
        "x": list(months),
        "y": values,
        "line": {"color": colour, "width": 1.5, "dash": more.pop("dash", "solid")},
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
        bars = {"array": [point.u_ns for point in stretch.points], "color": "@band", "thickness": 4, "width": 0}
        traces = [
            _by_month("New CALR ± u", x, new_ns, "@data", error_y=bars),
            _by_month("In force", x, in_force_ns, "@ink", dash="dot", symbol="square-open"),
        ]
        for trace in filter(_has_values, traces):
            first = all(other["name"] != trace["name"] for other in data)
            data.append(trace | {"legendgroup": trace["name"], "showlegend": first})
        if stretch.cause:
            month = stretch.points[0].month
            marks.append((f"{shift_month(month, -1)}-16" if x[0] == month else f"{month}-09", stretch.cause))
    return _monthly(data, [point.month for point in timeline.points], _axis("CALR − base (ns)"), **_rules(marks))


def link_noise(timeline: Timeline) -> Figure:
    dates = _dates(timeline)
    points = sorted(timeline.points, key=lambda point: dates[point.month, point.li])
    x = [dates[point.month, point.li] for point in points]
    data = [
        _by_month("Std of the closure", x, [point.std_ns for point in points], "@data"),
        _by_month("The link's own noise", x, [point.noise_ns for point in points], "@soft", dash="dot", symbol="x"),
    ]
    y_axis = _axis("Standard deviation (ns)", rangemode="tozero")
    return _monthly(list(filter(_has_values, data)), [point.month for point in points], y_axis)


def _has_values(trace: Figure) -> bool:
    return any(value is not None for value in trace["y"])
