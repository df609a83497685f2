"""The charts of one link's monthly values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from reportgen.basics.numbers import known, times
from reportgen.basics.periods import shift_month
from reportgen.history.timelines import Point, Timeline
from reportgen.report.charts.figures import Figure, axis, once_in_the_legend, rules


def _by_month(
    name: str, x: list[str], y_ns: Sequence[float | None], colour: str, dash: str = "solid", symbol: str = "circle"
) -> Figure:
    """A line with a marker for each month. `x` holds months as YYYY-MM, or whole dates."""
    return {
        "mode": "lines+markers",
        "name": name,
        "x": x,
        "y": y_ns,
        "line": {"color": colour, "width": 1.5, "dash": dash},
        "marker": {"size": 6 if len(x) < 40 else 3, "symbol": symbol},
        "hovertemplate": "%{x|%b %Y}: %{y:.3f} ns",
    }


def _figure(timeline: Timeline, traces: list[Figure], y_axis: Figure, **layout: Any) -> Figure:
    """Those of the traces that have a value, over all months of the link."""
    months = {point.month for point in timeline.points}
    reach = [f"{shift_month(min(months), -1)}-14", f"{max(months)}-26"]
    x_axis = {"type": "date", "tickformat": "%b<br>%Y", "range": reach}
    if len(months) < 7:
        x_axis["dtick"] = "M1"
    data = once_in_the_legend(trace for trace in traces if any(ns is not None for ns in trace["y"]))
    return {"data": data, "layout": {"xaxis": x_axis, "yaxis": y_axis, **layout}, "height": 320}


def _dates(timeline: Timeline) -> dict[tuple[str, int], str]:
    """Where each point goes, by month and LI. In a month with two channels, the later one moves along a little."""
    shared = {point.month for point in timeline.points if point.id != timeline.pair}
    return {
        (point.month, point.li): point.month + ("-17" if point.month in shared and point.id == timeline.pair else "")
        for point in timeline.points
    }


class Stretch(NamedTuple):
    """Months whose new values can be compared: on one channel, with no reset of ESDVAR. `cause` says why it began."""

    cause: str
    points: list[Point]
    base_ns: float


def stretches(timeline: Timeline) -> list[Stretch]:
    causes = {(point.month, point.li): cause for point, cause in timeline.edits[::-1] if cause != "recalibration"}
    found: list[Stretch] = []
    cause = ""
    for point in timeline.points:
        cause = causes.get((point.month, point.li), cause)
        if point.leg or point.link is None or point.link.calr_ns is None:
            continue
        going = [stretch for stretch in found if stretch.points[0].li == point.li and not cause]
        if going:
            going[-1].points.append(point)
        else:
            found.append(Stretch(cause, [point], point.link.calr_ns))
        cause = ""
    return found


def link_calr(timeline: Timeline) -> Figure:
    """Each stretch from its own base, since a new satellite or a reset moves CALR by far more than any drift."""
    data: list[Figure] = []
    marks, dates = [], _dates(timeline)
    for cause, points, base_ns in stretches(timeline):
        x, links = [dates[point.month, point.li] for point in points], [point.link for point in points if point.link]
        new_ns = [known(link.calr_ns - base_ns) for link in links if link.calr_ns is not None]
        in_force_ns = [None if link.in_force_ns is None else known(link.in_force_ns - base_ns) for link in links]
        bars = {"array": [link.u_ns for link in links], "color": "@band", "thickness": 4, "width": 0}
        in_force = _by_month("In force", x, in_force_ns, "@ink", dash="dot", symbol="square-open")
        in_force["line"]["shape"] = "hvh"
        data += [_by_month("New CALR ± u", x, new_ns, "@data") | {"error_y": bars}, in_force]
        if cause:
            month = points[0].month
            marks.append((f"{shift_month(month, -1)}-16" if x[0] == month else f"{month}-09", cause))
    return _figure(timeline, data, axis("CALR − base (ns)"), **rules(marks))


def link_noise(timeline: Timeline) -> Figure:
    dates, points = _dates(timeline), timeline.points
    x = [dates[point.month, point.li] for point in points]
    std_ns = [point.link.std_ns if point.link else None for point in points]
    own_ns = [row.noise_ns if (row := point.link or point.leg) else None for point in points]
    data = [
        _by_month("Std of the closure", x, std_ns, "@data"),
        _by_month("The link's own noise", x, own_ns, "@soft", dash="dot", symbol="x"),
    ]
    return _figure(timeline, data, axis("Standard deviation (ns)", rangemode="tozero"))


def leg_against_others(timeline: Timeline) -> Figure:
    dates = _dates(timeline)
    checked = [(point, point.leg.sign, point.leg.check) for point in timeline.points if point.leg and point.leg.check]
    x = [dates[point.month, point.li] for point, _, _ in checked]
    limit = {"dash": "dot", "symbol": "line-ew-open"}
    data = [
        _by_month("Offset", x, [times(sign, check.offset_ns) for _, sign, check in checked], "@data"),
        _by_month("Limit", x, [check.limit_ns for _, _, check in checked], "@soft", **limit),
        _by_month("Limit", x, [-check.limit_ns for _, _, check in checked], "@soft", **limit),
    ]
    return _figure(timeline, data, axis("CALR − the others' (ns)", zeroline=True))
