"""Plotly figures as plain data. "@name" stands for a colour of the page's theme, which the browser fills in."""

from collections.abc import Sequence
from typing import Any

from reportgen.basics.periods import shift_month
from reportgen.calibration.timelines import Timeline
from reportgen.records.results import Bridge, Comparison
from reportgen.records.series import BridgeSeries

Figure = dict[str, Any]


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


def comparison(rows: Sequence[Comparison]) -> Figure:
    """Differences against their tolerances, a row for each reference."""
    places = list(range(len(rows)))
    names = [f"{row.reference.loc}–{row.reference.rem}" for row in rows]
    band = {
        "type": "bar",
        "orientation": "h",
        "name": "Tolerance (1σ)",
        "y": places,
        "base": [-(row.tolerance_ns or 0) for row in rows],
        "x": [2 * (row.tolerance_ns or 0) for row in rows],
        "width": 0.55,
        "marker": {"color": "@band"},
        "hoverinfo": "skip",
    }
    points = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "y": chosen,
            "x": [rows[i].difference_ns for i in chosen],
            "text": [names[i] for i in chosen],
            "marker": {"color": colour, "symbol": symbol, "size": 9},
            "hovertemplate": "%{text}: %{x:.3f} ns<extra></extra>",
        }
        for name, colour, symbol, apart in (("Difference", "@data", "circle", False), ("Outside", "@review", "x", True))
        if (chosen := [i for i in places if (rows[i].agrees is False) == apart])
    ]
    y_axis = {
        "tickvals": places,
        "ticktext": names,
        "range": [len(rows) - 0.4, -0.6],
        "showgrid": False,
        "zeroline": False,
    }
    layout = {"xaxis": _axis("Reference − triangle closure (ns)", zeroline=True), "yaxis": y_axis}
    layout["margin"] = {"l": 16 + 8 * max(map(len, names))}
    return {"data": [band, *points], "layout": layout, "height": 130 + 22 * len(rows)}


def bridge(result: Bridge, series: BridgeSeries) -> Figure:
    parts = (
        (f"LI {result.li_before}, old CALR", slice(None, result.n_before), "@soft", "circle"),
        (f"LI {result.li_after}, bridged CALR", slice(result.n_before, None), "@data", "diamond"),
    )
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": series.mjd[part],
            "y": series.difference_ns[part],
            "marker": {"color": colour, "symbol": symbol, "size": 5},
            "hovertemplate": "MJD %{x:.2f}: %{y:.3f} ns<extra></extra>",
        }
        for name, part, colour, symbol in parts
    ]
    layout = {"xaxis": _axis("MJD"), "yaxis": _axis("TW − GNSS (ns)"), **_rules([(result.at_mjd, "change")])}
    return {"data": data, "layout": layout, "height": 280, "mjd": True}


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
