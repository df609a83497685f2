"""What the files say of a link over the period: the edits of its fields, their last state, and its tracks by day."""

import numpy as np

from reportgen.basics.numbers import Array, known, run_starts
from reportgen.basics.periods import DAY_S, Period, epoch_mjd
from reportgen.calibration.links import Link, Network
from reportgen.calibration.tracks import ROUNDING_NS
from reportgen.formats.itu.header import NO_CI
from reportgen.formats.itu.reader import Lines
from reportgen.records.results import Declared, Edit

# Some stations measure ESDVAR for every track. Such a field gets one entry.
_MOST_LISTED = 5


def edits_of(network: Network) -> list[Edit]:
    """The edits of ESDVAR, CALR, CI and LI that the laboratories made within the period, in order of time."""
    edits = []
    for link in network.links:
        edits += _edits(link, "ESDVAR", np.nan_to_num(link.tracks["esdvar_a_ns"]), link.a)
        edits += _edits(link, "ESDVAR", np.nan_to_num(link.tracks["esdvar_b_ns"]), link.b)
        edits += _edits(link, "CALR", link.calr_ns, None)
        edits += _edits(link, "CI", np.where(link.tracks["ci"] == NO_CI, np.nan, link.tracks["ci"]), None)
        if old := network.predecessor(link):
            edits.append(Edit(link.id, "LI", epoch_mjd(link.t_s[0]), old.li, link.li))
    return sorted(edits, key=lambda edit: (edit.mjd, edit.link))


def _edits(link: Link, field: str, values: Array, station: str | None) -> list[Edit]:
    at = run_starts(values)[1:]
    spans = [(i, i, 1) for i in at] if len(at) <= _MOST_LISTED else [(at[0], at[-1], len(at))]
    return [
        Edit(link.id, field, epoch_mjd(link.t_s[i]), known(values[i - 1]), known(values[j]), station, times)
        for i, j, times in spans
    ]


def disagreement(link: Link, lines: Lines) -> list[Declared]:
    """Both lines of the last track if they differ, as when one side has taken up a new CALR before the other."""
    rows = link.tracks[["row_a", "row_b"]][-1].tolist() if len(link.tracks) else (-1,)
    if min(rows) < 0:
        return []
    a, b = (
        Declared(station, None if line["ci"] == NO_CI else int(line["ci"]), known(line["calr_ns"]))
        for station, line in zip(link.ends, lines.table[list(rows)], strict=True)
    )
    if a.calr_ns is None or b.calr_ns is None:
        return [] if a.calr_ns is b.calr_ns else [a, b]
    return [] if a.ci == b.ci and abs(a.calr_ns + b.calr_ns) <= ROUNDING_NS else [a, b]


def coverage(link: Link, period: Period) -> list[int]:
    """The number of the link's tracks on each day of the period."""
    days = (link.t_s // DAY_S).astype(int) - period.first_mjd
    length = period.last_mjd - period.first_mjd + 1
    # A track that starts in the period's last minute has its epoch just after it.
    return list(np.bincount(np.minimum(days, length - 1), minlength=length).tolist())
