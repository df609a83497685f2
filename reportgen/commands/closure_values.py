"""Each triangle's closures as rows, with the values of a month's closures.csv."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.periods import DAY_S
from reportgen.calibration.triangles import Triangle
from reportgen.commands.calibrate import calibrate_period
from reportgen.commands.reading import Options, Rows
from reportgen.records.results import LinkResult


def closure_values(paths: Sequence[Path], month: str | None, link: str | None, options: Options) -> Rows:
    """Each link from the side of its first station in the alphabet, or the one `link` in the direction given."""
    wanted = None if link is None else parse_pair(link)
    analysis, results = calibrate_period(paths, month, options)
    signs = dict.fromkeys(analysis.sufficient, 1)
    if wanted:
        aliases = analysis.method.aliases
        chosen = analysis.network.find_pair(wanted, aliases)
        signs = {own.id: direction(wanted, own.ends, aliases) for own in chosen if own.id in signs}
        if not signs:
            why = next((row.reason for row in results.links if row.id == chosen[-1].id), "it is a leg")
            raise InputError(f"{chosen[-1].id.label} has no closures: {why}.")
    marks = {"simulated": results.simulated, "draft": True}
    return [
        row | marks
        for result in results.links
        if result.id in signs
        for row in _rows(result, analysis.triangles[result.id], signs[result.id])
    ]


def _rows(link: LinkResult, triangle: Triangle, sign: int) -> Rows:
    loc, rem = (link.loc, link.rem)[::sign]
    closure_ns = np.round(triangle.x_ns - triangle.calr_ns, 3)
    operated_ns = closure_ns + np.round(triangle.calr_ns - triangle.in_force_ns, 3)
    outliers = np.where(triangle.kept, np.where(triangle.marked, "marked", ""), "left out")
    columns = (np.ceil(triangle.t_s) / DAY_S, sign * closure_ns, sign * operated_ns, outliers)
    return [
        {
            "loc": loc,
            "rem": rem,
            "li": link.li,
            "mjd": mjd,
            "closure_ns": new_ns,
            "as_operated_ns": None if math.isnan(in_force_ns) else in_force_ns,
            "outlier": outlier or None,
        }
        for mjd, new_ns, in_force_ns, outlier in zip(*(column.tolist() for column in columns), strict=True)
    ]
