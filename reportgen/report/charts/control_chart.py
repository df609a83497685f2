"""A link's control chart: its shift on each day since the data begin, against its limits, with what happened to it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reportgen.basics.numbers import Array, run_starts
from reportgen.basics.wording import signed
from reportgen.history import move_of
from reportgen.history.loops import LinkHistory
from reportgen.history.parts import Part
from reportgen.history.shifts import Shifts
from reportgen.history.zeros import Zero
from reportgen.report.charts.figures import Figure, axis, rules
from reportgen.report.charts.packing import packed_hundredths

# A shorter gap in the witnesses hides nothing that the days after it would not show.
_SHORTEST_UNWATCHED_DAYS = 5
# A part is drawn as a median over a week, which needs no point for every day.
_DAYS_A_POINT = 2
# The symbol of each group of marks, in the order of the legend.
_SYMBOLS = {
    "Calibrated": "triangle-down",
    "Taken up": "triangle-down-open",
    "Step": "x-thin-open",
    "Satellite": "diamond",
}


class _Mark(NamedTuple):
    mjd: int
    group: str
    label: str


@dataclass(frozen=True)
class ControlCharts:
    """The charts of one history. They share the stations' parts, which are worked out once."""

    shifts: Shifts
    _smooth_ns: Callable[[Part], Array] = field(default_factory=lambda: cache(Part.smooth_ns))

    def figure(self, link: LinkHistory) -> Figure | None:
        """None for a link that nothing has ever witnessed."""
        by_gnss = self.shifts.levels.watched(link) & link.has_tracks
        witnessed = by_gnss | ~np.isnan(link.own.steady_ns)
        if not witnessed.any():
            return None
        mjds, zeros = link.own.mjds, self.shifts.zeros[link]
        ends_mjd = [*(zero.from_mjd for zero in zeros[1:]), link.last_mjd + 1]
        chart = _Chart(mjds, has_gnss=bool(by_gnss.any()))
        for zero, end_mjd in zip(zeros, ends_mjd, strict=True):
            days = slice(link.own.day(zero.from_mjd), link.own.day(end_mjd))
            self._add_span(chart, zero, days, witnessed)
        first_mjd, last_mjd = link.channel_mjds[0], link.last_mjd
        reach_ns = round(max(chart.furthest_ns, self.shifts.method.thresholds.gnss_shift_ns) * 1.15 + 0.5, 1)
        marks = [mark for mark in _marks(link, zeros) if first_mjd <= mark.mjd <= last_mjd]
        lines = rules([(mark.mjd, mark.label) for mark in marks])["shapes"]
        layout = {
            "xaxis": axis("MJD", range=[first_mjd - 1, last_mjd + 1]),
            "yaxis": axis("Shift (ns)", zeroline=True, range=[-reach_ns, round(1.12 * reach_ns, 2)]),
            "shapes": [*_bands(~witnessed, mjds, first_mjd, last_mjd), *chart.limits, *lines],
            "hovermode": "closest",
        }
        data = [*chart.traces, *_symbols(marks, at_ns=round(1.05 * reach_ns, 2))]
        return {"data": data, "layout": layout, "height": 400, "mjd": True}

    def _add_span(self, chart: "_Chart", zero: Zero, days: slice, witnessed: Array) -> None:
        """The days on which one CALR, or none, was in force."""
        if not witnessed[days].any():
            return
        limits, is_calibrated = self.shifts.method.thresholds, zero.stated.calr_ns is not None
        daily_ns = sum(sign * part.daily_ns(days) for part, sign in zero.link.signs.items())
        smooth_ns = {part: sign * self._smooth_ns(part)[days] for part, sign in zero.link.signs.items()}
        base_ns = sum(zero.base_ns.values())
        shown = np.where(witnessed[days], 0, np.nan)
        name, colour = ("Shift", "@data") if is_calibrated else ("Level without a CALR", "@soft")
        marker = {"color": colour, "size": _marker_px(zero.link)}
        chart.add(name, days, daily_ns - base_ns + shown, mode="markers", marker=marker)
        chart.furthest_ns = max(chart.furthest_ns, float(np.abs(sum(smooth_ns.values()) - base_ns).max()))
        if chart.has_gnss:
            own_ns = smooth_ns[zero.link.own] - zero.base_ns[zero.link.own]
            stations_ns = sum(smooth_ns.values()) - base_ns - own_ns
            for name, values_ns, line in (
                ("Its own part", own_ns, {"color": "@ink", "width": 1.2}),
                ("Its stations' part", stations_ns, {"color": "@violet", "width": 2}),
            ):
                chart.add(name, days, values_ns + shown, every=_DAYS_A_POINT, mode="lines", line=line)
        if is_calibrated:
            chart.add_limit("Limit by loops", days, limits.shift_ns, dash="dash")
        if is_calibrated and chart.has_gnss:
            chart.add_limit("Limit by GNSS", days, limits.gnss_shift_ns, dash="dot")


@dataclass
class _Chart:
    """A chart's traces and limits so far. Each name enters the legend once."""

    mjds: range
    has_gnss: bool
    traces: list[Figure] = field(default_factory=list)
    limits: list[Figure] = field(default_factory=list)
    furthest_ns: float = 0.0

    def add(self, name: str, days: slice, values_ns: Array, every: int = 1, **style: object) -> None:
        self.traces.append(
            {
                "type": "scatter",
                "x0": self.mjds[days.start],
                "dx": every,
                "packed_y": packed_hundredths(values_ns[::every]),
                "hovertemplate": "MJD %{x:.0f}: %{y:+.2f} ns",
                **_in_the_legend(name, self.traces),
                **style,
            }
        )

    def add_limit(self, name: str, days: slice, limit_ns: float, *, dash: str) -> None:
        span = {"type": "line", "x0": self.mjds[days.start] - 0.5, "x1": self.mjds[days.stop] - 0.5}
        line = {"color": "@review", "width": 1, "dash": dash}
        for ns in (limit_ns, -limit_ns):
            self.limits.append(span | {"y0": ns, "y1": ns, "line": line} | _in_the_legend(name, self.limits))


def _marker_px(link: LinkHistory) -> float:
    """The size of a day's marker: the fewer days share the width, the larger."""
    n_days = link.last_mjd - link.channel_mjds[0]
    return 7 if n_days < 70 else 5 if n_days < 200 else 3.5


def _in_the_legend(name: str, others: Sequence[Figure]) -> Figure:
    return {"name": name, "legendgroup": name, "showlegend": all(other["name"] != name for other in others)}


def _bands(is_unwatched: Array, mjds: range, first_mjd: int, last_mjd: int) -> list[Figure]:
    """The stretches in which neither the loops nor GNSS showed the link."""
    bands: list[Figure] = []
    style = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "fillcolor": "@rule"}
    own = is_unwatched[first_mjd - mjds.start : last_mjd + 1 - mjds.start]
    for first, end in pairwise([*run_starts(own), len(own)]):
        if own[first] and end - first >= _SHORTEST_UNWATCHED_DAYS:
            span = {"x0": first_mjd + first - 0.5, "x1": first_mjd + end - 0.5, "line": {"width": 0}}
            bands.append(style | span | _in_the_legend("Not watched", bands))
    return bands


def is_undated(zero: Zero) -> bool:
    """Whether no CAL line dates this CALR, so that its zero is only the day on which the lines first gave it."""
    return zero.stated.calr_ns is not None and zero.calibration.mjd is None and not zero.is_confirmed


def _marks(link: LinkHistory, zeros: Sequence[Zero]) -> Iterator[_Mark]:
    yield from (_Mark(mjd, "Satellite", "change of satellite") for mjd in link.channel_mjds[1:])
    for zero in (zero for zero in zeros if zero.stated.calr_ns is not None):
        if zero.is_confirmed:
            yield _Mark(zero.mjd, "Calibrated", "confirmed by the coordinator")
        elif zero.calibration.kind != "bridged" and not is_undated(zero):
            yield _Mark(zero.mjd, "Calibrated", "calibrated")
        if zero.from_mjd > link.channel_mjds[-1] and (zero.from_mjd > zero.mjd or is_undated(zero)):
            yield _Mark(zero.from_mjd, "Taken up", f"CALR = {signed(zero.stated.calr_ns or 0, 3)} ns taken up")
    for part, sign in link.signs.items():
        for step in part.moves:
            label = move.label if (move := move_of(step.kind)) else "reset of ESDVAR"
            yield _Mark(step.mjd, "Step", f"{label}, {signed(sign * step.size_ns)} ns")


def _symbols(marks: Sequence[_Mark], at_ns: float) -> Iterator[Figure]:
    """A row of symbols above the values, which say what they stand for when they are pointed at."""
    for group, symbol in _SYMBOLS.items():
        if own := [mark for mark in marks if mark.group == group]:
            yield {
                "type": "scatter",
                "mode": "markers",
                "name": group,
                "x": [mark.mjd for mark in own],
                "y": [at_ns] * len(own),
                "text": [mark.label for mark in own],
                "marker": {"symbol": symbol, "size": 9, "color": "@ink"},
                "hovertemplate": "MJD %{x:.0f}: %{text}<extra></extra>",
            }
