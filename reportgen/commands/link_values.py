"""`reportgen links`: UTC(a) − UTC(b) at every track, which is the paper's eq. 2.0."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reportgen.basics.names import LinkId, direction, parse_pair
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.calibration.legs import Leg
from reportgen.calibration.links import Link
from reportgen.commands.calibrate import calibrate_period
from reportgen.commands.reading import Options, Rows
from reportgen.diagnosis.analysis import Analysis
from reportgen.records.results import LinkResult, Results


def link_values(paths: Sequence[Path], month: str | None, link: str | None, options: Options) -> Rows:
    """Each link from the side of its first station in the alphabet, or the one `link` in the direction given."""
    wanted = None if link is None else parse_pair(link)
    analysis, results = calibrate_period(paths, month, options)
    aliases = analysis.method.aliases
    if wanted is None:
        return [row for key in analysis.links for row in _rows(key, 1, analysis, results)]
    chosen = analysis.network.find_pair(wanted, aliases)
    return [row for own in chosen for row in _rows(own.id, direction(wanted, own.ends, aliases), analysis, results)]


def _rows(key: LinkId, sign: int, analysis: Analysis, results: Results) -> Rows:
    link = analysis.links[key]
    result = next((row for row in results.links if row.id == key), None)
    calr_ns, sources = _calr(link, analysis.leg_by_id.get(key), result)
    value_ns = link.raw_ns + calr_ns
    network_ns = value_ns - analysis.examined.adjustment.links[key].residual_ns
    is_doubted = any(leg.doubts for leg in results.legs if leg.id == key)
    loc, rem = link.ends[::sign]
    status = result.status if result else "review" if is_doubted else "leg"
    same = {"loc": loc, "rem": rem, "li": link.li, "status": status, "simulated": results.simulated}
    columns = {
        "mjd": (link.t_s / DAY_S).tolist(),
        "ns": _cells(sign * value_ns),
        "network_ns": _cells(sign * network_ns),
        "calr_ns": _cells(sign * calr_ns),
        "calr_from": sources,
    }
    return [same | dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _calr(link: Link, leg: Leg | None, result: LinkResult | None) -> tuple[Array, list[str | None]]:
    """At each track, the CALR to add and where it is from: the files' own if they have one, or else the new one."""
    if leg:
        return link.calr_ns, [leg.origin] * len(link.tracks)
    in_files, new_ns = ~np.isnan(link.calr_ns), result.calr_ns if result else None
    otherwise = None if new_ns is None else "triangle closure"
    calr_ns = np.where(in_files, link.calr_ns, np.nan if new_ns is None else new_ns)
    return calr_ns, ["files" if has_one else otherwise for has_one in in_files.tolist()]


def _cells(values_ns: Array) -> list[float | None]:
    return list(np.where(np.isnan(values_ns), np.array(None), values_ns.round(3) + 0.0).tolist())
