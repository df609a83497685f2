"""A leg's series, packed for legs.js. As plain figures they would take a tenth of a month's share of the site."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from reportgen.history import move_of
from reportgen.records.results import Finding
from reportgen.records.series import Trace
from reportgen.report.charts import packing

_UNIT_PS = 10


@dataclass(frozen=True)
class Mark:
    """A jump lies somewhere between its two dates; a drift lasts from one to the other."""

    label: str
    from_mjd: float
    to_mjd: float
    is_drift: bool


def marks_of(findings: Iterable[Finding], *, with_gnss: bool) -> list[Mark]:
    """The plot of a residual has no use for a mark of what only GNSS saw."""
    return [
        Mark(move.label, finding.from_mjd, finding.to_mjd, is_drift=move.shape == "drift")
        for finding in findings
        if (move := move_of(finding.kind)) and finding.from_mjd is not None and finding.to_mjd is not None
        if with_gnss or not move.by_gnss
    ]


def packed(trace: Trace | None, title: str, marks: list[Mark], sign: int = 1) -> dict[str, object] | None:
    """`minutes` has (interval, times) for each run of equal intervals, from MJD 0. Values are `base + steps × unit`."""
    if trace is None or not trace.ps:
        return None
    minutes = np.diff(np.cumsum(trace.dt_s) // 60, prepend=0).tolist()
    units = np.rint(sign * np.array(trace.ps) / _UNIT_PS).astype(int)
    base = int(np.median(units))
    return {
        "title": title,
        "minutes": [(interval, len(list(run))) for interval, run in groupby(minutes)],
        "unit_ps": _UNIT_PS,
        "base": base,
        "steps": packing.packed((units - base).tolist()),
        "marks": [vars(mark) for mark in marks],
    }
