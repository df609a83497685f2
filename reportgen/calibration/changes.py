"""When a link's ESDVAR, CALR, CI or LI took another value, and how many tracks it had each day."""

import numpy as np

from reportgen.calibration.links import Link, Network
from reportgen.formats.itu import Table
from reportgen.formats.itu_header import NO_CI
from reportgen.periods import DAY_S, Period
from reportgen.records import Change, known, rounded

# Some stations measure ESDVAR for every track. Such a field gets one entry.
_MOST_LISTED = 5


def changes_of(network: Network) -> list[Change]:
    changes = []
    for link in network.links:
        changes += _changes(link, "ESDVAR", np.nan_to_num(link.tracks["esdvar_a_ns"]), link.a)
        changes += _changes(link, "ESDVAR", np.nan_to_num(link.tracks["esdvar_b_ns"]), link.b)
        changes += _changes(link, "CALR", link.calr_ns, None)
        changes += _changes(link, "CI", np.where(link.tracks["ci"] == NO_CI, np.nan, link.tracks["ci"]), None)
        if old := network.predecessor(link):
            changes.append(Change(link.id, "LI", rounded(link.t_s[0] / DAY_S, 5), old.li, link.li))
    return sorted(changes, key=lambda change: (change.mjd, change.link))


def _changes(link: Link, field: str, values: Table, station: str | None) -> list[Change]:
    missing = np.isnan(values)
    at = (np.flatnonzero((values[1:] != values[:-1]) & ~(missing[1:] & missing[:-1])) + 1).tolist()
    spans = [(i, i, 1) for i in at] if len(at) <= _MOST_LISTED else [(at[0], at[-1], len(at))]
    return [
        Change(link.id, field, rounded(link.t_s[i] / DAY_S, 5), known(values[i - 1]), known(values[j]), station, times)
        for i, j, times in spans
    ]


def coverage(link: Link, period: Period) -> list[int]:
    days = (link.t_s // DAY_S).astype(int) - period.first_mjd
    length = period.last_mjd - period.first_mjd + 1
    # A track that starts in the period's last minute has its epoch just after it.
    return list(np.bincount(np.minimum(days, length - 1), minlength=length).tolist())
