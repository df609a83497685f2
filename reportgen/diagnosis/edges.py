"""How each link stands at the two ends of a period, which the record keeps for the next month to compare with."""

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array, known, rounded
from reportgen.basics.periods import DAY_S
from reportgen.diagnosis.analysis import Analysis
from reportgen.records.evidence import Edge, Edges, Level, Reading
from reportgen.stats.changes import Change, total_ns
from reportgen.stats.jumps import End, reading
from reportgen.stats.noise import Cleaned, Noise
from reportgen.stats.robust import clipped_mean

# Whole days, so that the daily wave cancels.
_SPAN_S = 2 * DAY_S


def edges_of(analysis: Analysis) -> dict[LinkId, Edges]:
    return {
        key: Edges(link.li, _edge(key, "first", analysis), _edge(key, "last", analysis))
        for key, link in analysis.links.items()
    }


def _edge(key: LinkId, end: End, analysis: Analysis) -> Edge:
    link, examined, track = analysis.links[key], analysis.examined, 0 if end == "first" else -1
    network = clocks = tw_minus_gnss = gnss = None
    if residuals := examined.residuals.get(key):
        near_s = residuals.series.t_s[_near(residuals.series.t_s, end)]
        level_ns = examined.level_ns(key, near_s[0], near_s[-1]) + examined.moved_ns(key, link.t_s[[track]])[0]
        network = Level(rounded(level_ns), rounded(residuals.noise.u_edge_ns(len(near_s))))
    if key in analysis.leg_by_id:
        clocks = _reading(link.t_s, examined.links[key].ns + examined.moved_ns(key, link.t_s[[track]]), end)
    if (compared := analysis.tw_minus_gnss.get(key)) and not compared.is_reversed:
        level = _level(compared.series, compared.changes, compared.noise, end)
        tw_minus_gnss = Level(rounded(compared.leg.sign * (level.ns + compared.moved_ns[track])), rounded(level.u_ns))
        gnss = _reading(compared.t_s, compared.leg.sign * compared.gnss_ns, end)
    mjd, logged_ns = rounded(link.t_s[track] / DAY_S, 5), rounded(link.esdvar_term_ns[track])
    return Edge(mjd, logged_ns, known(link.calr_ns[track]), network, clocks, tw_minus_gnss, gnss)


def _reading(t_s: Array, y_ns: Array, end: End) -> Reading:
    """Without the outermost track, so that a jump which has too few tracks beyond it for the month lies outside."""
    inner = slice(None) if len(t_s) < 4 else slice(1, None) if end == "first" else slice(-1)
    exact = reading(t_s[inner], y_ns[inner], end)
    return Reading(**{name: rounded(value) for name, value in vars(exact).items()})


def _near(t_s: Array, end: End) -> Array:
    return np.asarray(np.abs(t_s - t_s[0 if end == "first" else -1]) < _SPAN_S)


def _level(series: Cleaned, changes: list[Change], noise: Noise, end: End) -> Level:
    """The mean near that end, with the steps and drifts as they stand at the very end."""
    near, changed_ns = _near(series.t_s, end), total_ns(changes, series.t_s)
    level_ns = clipped_mean((series.ns - changed_ns)[near]) + changed_ns[0 if end == "first" else -1]
    return Level(level_ns, noise.u_edge_ns(int(near.sum())))
