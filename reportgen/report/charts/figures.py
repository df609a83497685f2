"""Plotly figures as plain data. "@name" stands for a colour of the page's theme, which the browser fills in."""

from collections.abc import Iterable, Sequence
from typing import Any

from reportgen.records.results import Bridge, Comparison
from reportgen.records.series import BridgeSeries

Figure = dict[str, Any]


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def round_step(least: float) -> float:
    """The smallest step of a scale that is 1, 2 or 5 times a power of ten, and no less than `least`."""
    steps = (digit * 10.0**power for power in range(-3, 12) for digit in (1, 2, 5))
    return next(step for step in steps if step >= least)


def once_in_the_legend(items: Iterable[Figure]) -> list[Figure]:
    """The traces or shapes, with one entry in the legend for all that have the same name."""
    entered: list[Figure] = []
    for item in items:
        is_first = all(other["name"] != item["name"] for other in entered)
        entered.append(item | {"legendgroup": item["name"], "showlegend": is_first})
    return entered


def rules(marks: Sequence[tuple[Any, str]]) -> Figure:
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
    layout = {"xaxis": axis("Reference − triangle closure (ns)", zeroline=True), "yaxis": y_axis}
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
    layout = {"xaxis": axis("MJD"), "yaxis": axis("TW − GNSS (ns)"), **rules([(result.at_mjd, "change")])}
    return {"data": data, "layout": layout, "height": 280, "mjd": True}
