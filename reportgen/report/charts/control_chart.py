"""A link's control chart: its shift on each day since the data begin, against its limits, with what happened to it."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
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
from reportgen.report.charts.figures import Figure, axis, once_in_the_legend, rules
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
# A part's values on all days. They are kept, since a station's part is in the charts of all its links.
_daily_ns = lru_cache(lambda part: part.daily_ns(slice(None)))
_smooth_ns = lru_cache(Part.smooth_ns)


class _Mark(NamedTuple):
    mjd: int
    group: str
    label: str


def figure(link: LinkHistory, shifts: Shifts) -> Figure | None:
    """The link's chart, or None if nothing has ever witnessed the link."""
    by_gnss = shifts.levels.watched(link) & link.has_tracks
    witnessed = by_gnss | ~np.isnan(link.own.steady_ns)
    if not witnessed.any():
        return None
    zeros, thresholds, has_gnss = shifts.zeros[link], shifts.method.thresholds, bool(by_gnss.any())
    traces: list[Figure] = []
    limits: list[Figure] = []
    furthest_ns = thresholds.gnss_shift_ns
    ends_mjd = [*(zero.from_mjd for zero in zeros[1:]), link.last_mjd + 1]
    for zero, end_mjd in zip(zeros, ends_mjd, strict=True):
        days = slice(link.own.day(zero.from_mjd), link.own.day(end_mjd))
        if not witnessed[days].any():
            continue
        smooth_ns = _shift_ns(zero, _smooth_ns)[days]
        furthest_ns = max(furthest_ns, float(np.abs(smooth_ns).max()))
        traces += _traces(zero, days, witnessed, has_gnss=has_gnss)
        if zero.stated.calr_ns is not None:
            limits += _limit("Limit by loops", link.own.mjds[days], thresholds.shift_ns, dash="dash")
            if has_gnss:
                limits += _limit("Limit by GNSS", link.own.mjds[days], thresholds.gnss_shift_ns, dash="dot")
    first_mjd, last_mjd, reach_ns = link.channel_mjds[0], link.last_mjd, round(furthest_ns * 1.15 + 0.5, 1)
    marks = [mark for mark in _marks(link, zeros) if first_mjd <= mark.mjd <= last_mjd]
    lines = rules([(mark.mjd, mark.label) for mark in marks])["shapes"]
    layout = {
        "xaxis": axis("MJD", range=[first_mjd - 1, last_mjd + 1]),
        "yaxis": axis("Shift (ns)", zeroline=True, range=[-reach_ns, round(1.12 * reach_ns, 2)]),
        "shapes": once_in_the_legend([*_bands(link, witnessed), *limits]) + lines,
        "hovermode": "closest",
    }
    data = [*once_in_the_legend(traces), *_symbols(marks, at_ns=round(1.05 * reach_ns, 2))]
    return {"data": data, "layout": layout, "height": 400, "mjd": True}


def _shift_ns(zero: Zero, values_ns: Callable[[Part], Array]) -> Array:
    """The shift from this zero on every day, by the parts' daily or smooth values."""
    level_ns = sum(sign * values_ns(part) for part, sign in zero.link.signs.items())
    shift_ns = np.asarray(level_ns - sum(zero.base_ns.values()))
    for dismissal in zero.dismissals:
        shift_ns[: zero.link.own.day(dismissal.mjd)] += dismissal.ns
    return shift_ns


def _traces(zero: Zero, days: slice, witnessed: Array, *, has_gnss: bool) -> Iterator[Figure]:
    """The shift on the days on which one CALR, or none, was in force. With GNSS, its two parts too."""
    link = zero.link

    def trace(name: str, values_ns: Array, days_a_point: int) -> Figure:
        return {
            "type": "scatter",
            "name": name,
            "x0": link.own.mjds[days.start],
            "dx": days_a_point,
            "packed_y": packed_hundredths(np.where(witnessed, values_ns, np.nan)[days][::days_a_point]),
            "hovertemplate": "MJD %{x:.0f}: %{y:+.2f} ns",
        }

    name, colour = ("Level without a CALR", "@soft") if zero.stated.calr_ns is None else ("Shift", "@data")
    marker = {"color": colour, "size": _marker_px(link)}
    yield trace(name, _shift_ns(zero, _daily_ns), days_a_point=1) | {"mode": "markers", "marker": marker}
    if has_gnss:
        own_ns = _smooth_ns(link.own) - zero.base_ns[link.own]
        for name, values_ns, line in (
            ("Its own part", own_ns, {"color": "@ink", "width": 1.2}),
            ("Its stations' part", _shift_ns(zero, _smooth_ns) - own_ns, {"color": "@violet", "width": 2}),
        ):
            yield trace(name, values_ns, _DAYS_A_POINT) | {"mode": "lines", "line": line}


def _marker_px(link: LinkHistory) -> float:
    """The size of a day's marker: the fewer days share the width, the larger."""
    n_days = link.last_mjd - link.channel_mjds[0]
    return 7 if n_days < 70 else 5 if n_days < 200 else 3.5


def _limit(name: str, mjds: range, limit_ns: float, *, dash: str) -> list[Figure]:
    line = {"color": "@review", "width": 1, "dash": dash}
    span = {"type": "line", "name": name, "x0": mjds.start - 0.5, "x1": mjds.stop - 0.5, "line": line}
    return [span | {"y0": ns, "y1": ns} for ns in (limit_ns, -limit_ns)]


def _bands(link: LinkHistory, witnessed: Array) -> Iterator[Figure]:
    """The stretches in which neither the loops nor GNSS showed the link."""
    style = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "fillcolor": "@rule"}
    first_mjd = link.channel_mjds[0]
    is_unwatched = ~witnessed[link.own.day(first_mjd) : link.own.day(link.last_mjd) + 1]
    for first, end in pairwise([*run_starts(is_unwatched), len(is_unwatched)]):
        if is_unwatched[first] and end - first >= _SHORTEST_UNWATCHED_DAYS:
            span = {"x0": first_mjd + first - 0.5, "x1": first_mjd + end - 0.5, "line": {"width": 0}}
            yield style | span | {"name": "Not watched"}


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
        yield from (_Mark(each.mjd, "Calibrated", "leg confirmed by the coordinator") for each in zero.dismissals)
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
