"""From the two stations' data lines to tracks: one value of the link for each two-minute measurement."""

from dataclasses import dataclass, field

import numpy as np

from reportgen.basics.numbers import Array, differs
from reportgen.basics.periods import DAY_S, Period
from reportgen.basics.wording import count, listing
from reportgen.formats.itu.copies import CONTENT, reconcile
from reportgen.formats.itu.reader import LINE, Lines
from reportgen.formats.itu.slips import two_names
from reportgen.records.provenance import Problem

# `a` is the station first in the alphabet. `row_a` and `row_b` index the lines; −1 where S = 6 needs no second one.
TRACK = np.dtype(
    [
        ("a", "i4"),
        ("b", "i4"),
        ("li", "i4"),
        ("t_s", "f8"),
        ("raw_ns", "f8"),
        ("calr_ns", "f8"),
        ("calr_mismatch_ns", "f8"),
        ("esdvar_a_ns", "f8"),
        ("esdvar_b_ns", "f8"),
        ("esdvar_term_ns", "f8"),
        ("ci", "i4"),
        ("s", "i4"),
        ("row_a", "i8"),
        ("row_b", "i8"),
    ]
)
# Two CALR values that differ by no more than their last digit are the same.
ROUNDING_NS = 0.0015
# A signal takes about 0.26 s by way of a geostationary satellite; a combined TW is a difference of two such times.
_ONE_WAY_S = 0.1


@dataclass
class Tracks:
    """The tracks of one period, and what was left out of them.

    `lone_lines` are the lines that found no partner, and `lone` holds their (station, other station, LI).
    """

    table: Array = field(default_factory=lambda: np.empty(0, TRACK))
    problems: list[Problem] = field(default_factory=list)
    lone_lines: Array = field(default_factory=lambda: np.empty(0, LINE))
    lone: set[tuple[str, str, int]] = field(default_factory=set)
    n_lines: int = 0
    n_ranging: int = 0
    n_repeated: int = 0


def form_tracks(lines: Lines, period: Period) -> Tracks:
    """Pair the lines inside the period by stations, MJD and STTIME. What is left out is reported."""
    table, tracks = lines.table, Tracks()
    inside = (table["mjd"] >= period.first_mjd) & (table["mjd"] <= period.last_mjd)
    ranging = inside & ((table["loc"] == table["rem"]) | (table["s"] == 2))
    tracks.n_lines, tracks.n_ranging = int(inside.sum()), int(ranging.sum())
    key = _key(table, len(lines.stations))
    rows = np.flatnonzero(inside & ~ranging)
    rows = rows[np.argsort(key[rows], kind="stable")]
    if lines.rules.compares_copies:
        rows, tracks.problems = reconcile(lines, rows, key)
    rows = _one_line_each(lines, rows, key, tracks)
    missing = np.isnan(table["tw_s"][rows] + table["refdelay_s"][rows])
    tracks.problems += lines.report("missing", table[rows[missing]], "TW or REFDELAY is all nines")
    rows = rows[~missing]
    tracks.problems += _line_problems(lines, table.take(rows))

    first = np.flatnonzero(key[rows[1:]] // 2 == key[rows[:-1]] // 2)
    alone = np.delete(rows, np.concatenate([first, first + 1]))
    whole = table["s"][alone] == 6
    _report_lone(lines, table[alone[~whole]], tracks)
    tracks.problems += two_names(lines, table[alone[~whole]])
    row_a, row_b = _compatible(lines, rows[first], rows[first + 1], tracks)
    from_a = table["loc"][alone[whole]] < table["rem"][alone[whole]]
    row_a = np.concatenate([row_a, np.where(from_a, alone[whole], -1)])
    row_b = np.concatenate([row_b, np.where(from_a, -1, alone[whole])])
    tracks.table = _values(lines, row_a, row_b, tracks.problems)
    return tracks


def _start_s(rows: Array) -> Array:
    time = rows["sttime"].astype("i8")
    return np.asarray(rows["mjd"].astype("i8") * DAY_S + time // 10000 * 3600 + time // 100 % 100 * 60 + time % 100)


def _key(table: Array, n_stations: int) -> Array:
    """For each line, a number that is equal for lines of one track and side. Its last bit is the side."""
    loc, rem = table["loc"].astype("i8"), table["rem"].astype("i8")
    pair = np.minimum(loc, rem) * n_stations + np.maximum(loc, rem)
    return np.asarray((pair * 10**10 + _start_s(table)) * 2 + (loc > rem))


def _one_line_each(lines: Lines, rows: Array, key: Array, tracks: Tracks) -> Array:
    """Drop repeats. Where lines for one track differ, drop them all: there is no telling which is right."""
    repeat = np.flatnonzero(key[rows[1:]] == key[rows[:-1]]) + 1
    this, last = lines.table[rows[repeat]], lines.table[rows[repeat - 1]]
    is_other = np.logical_or.reduce([differs(this[name], last[name]) for name in CONTENT])
    conflict = np.isin(key[rows], key[rows[repeat[is_other]]])
    wrong = lines.table[rows[conflict]]
    names = lines.stations
    details = [f"{names[r['loc']]} {names[r['rem']]} at MJD {r['mjd']} {r['sttime']:06d}" for r in wrong]
    tracks.problems += lines.report("conflict", wrong, details)
    tracks.n_repeated = int((~conflict[repeat]).sum())
    conflict[repeat] = True
    return rows[~conflict]


def _report_lone(lines: Lines, rows: Array, tracks: Tracks) -> None:
    tracks.problems += lines.report("unpaired", rows, "no usable line from the other station")
    tracks.lone_lines = rows
    ends = set(zip(rows["loc"].tolist(), rows["rem"].tolist(), rows["li"].tolist(), strict=True))
    tracks.lone = {(lines.stations[loc], lines.stations[rem], li) for loc, rem, li in ends}


def _report_both(lines: Lines, kind: str, a: Array, b: Array, title: str, name: str) -> list[Problem]:
    """A problem on each side's line, which gives both values."""
    if not len(a):
        return []
    own, other = np.concatenate([a, b]), np.concatenate([b, a])
    details = [
        f"{title} is {mine:.10g} at {lines.stations[loc]} and {theirs:.10g} at {lines.stations[rem]}"
        for mine, theirs, loc, rem in zip(own[name], other[name], own["loc"], own["rem"], strict=True)
    ]
    return lines.report(kind, own, details)


def _compatible(lines: Lines, row_a: Array, row_b: Array, tracks: Tracks) -> tuple[Array, Array]:
    """The pairs of lines that can make a track: of one channel, and with both TW combined or neither."""
    a, b = lines.table.take(row_a), lines.table.take(row_b)
    other_li = a["li"] != b["li"]
    tracks.problems += _report_both(lines, "li", a[other_li], b[other_li], "LI", "li")
    # Stations that never agree merely number the channel each in their own way. Otherwise the channel is in doubt.
    pair = a["loc"] * len(lines.stations) + a["rem"]
    in_doubt = other_li & np.isin(pair, pair[~other_li])
    half_combined = ((a["s"] == 5) | (b["s"] == 5)) & (a["s"] != 6) & (b["s"] != 6)
    half_combined &= (np.abs(a["tw_s"]) > _ONE_WAY_S) != (np.abs(b["tw_s"]) > _ONE_WAY_S)
    tracks.problems += _report_both(lines, "combined", a[half_combined], b[half_combined], "S", "s")
    keep = ~(in_doubt | half_combined)
    return row_a[keep], row_b[keep]


def _values(lines: Lines, row_a: Array, row_b: Array, problems: list[Problem]) -> Array:
    """raw = ½(TW_a − TW_b) + ½(ESDVAR_a − ESDVAR_b) + REFDELAY_a − REFDELAY_b, the paper's eq. 2.0 without CALR.

    With S = 6 a line holds the link alone: TW + ½ ESDVAR + REFDELAY. Two such lines are averaged.
    """
    has_a, has_b = row_a >= 0, row_b >= 0
    a, b = lines.table.take(np.where(has_a, row_a, row_b)), lines.table.take(np.where(has_b, row_b, row_a))
    whole_a, whole_b = has_a & (a["s"] == 6), has_b & (b["s"] == 6)
    combined = whole_a | whole_b
    weight_a = np.where(combined, whole_a * np.where(whole_b, 0.5, 1), 1)
    weight_b = np.where(combined, whole_b * np.where(whole_a, 0.5, 1), 1)

    def difference(name: str) -> Array:
        return np.asarray(weight_a * np.nan_to_num(a[name]) - weight_b * np.nan_to_num(b[name]))

    tracks = np.empty(len(a), TRACK)
    tracks["a"], tracks["b"] = np.minimum(a["loc"], a["rem"]), np.maximum(a["loc"], a["rem"])
    tracks["row_a"], tracks["row_b"], tracks["li"], tracks["ci"] = row_a, row_b, a["li"], np.minimum(a["ci"], b["ci"])
    tracks["t_s"] = _start_s(a) + (a["ntl_s"] + b["ntl_s"]) / 4
    share = np.where(combined, 1, 0.5)
    tracks["esdvar_term_ns"] = difference("esdvar_ns") / 2
    tracks["raw_ns"] = (share * difference("tw_s") + difference("refdelay_s")) * 1e9 + tracks["esdvar_term_ns"]
    tracks["esdvar_a_ns"] = np.where(weight_a > 0, a["esdvar_ns"], np.nan)
    tracks["esdvar_b_ns"] = np.where(weight_b > 0, b["esdvar_ns"], np.nan)

    agreed = a["s"] == b["s"]
    tracks["s"] = np.where(agreed, a["s"], 9)
    calibrated = np.isin(tracks["s"], (1, 5, 6)) & ~np.isnan(a["calr_ns"] + b["calr_ns"])
    tracks["calr_ns"] = np.where(calibrated, share * difference("calr_ns"), np.nan)
    tracks["calr_mismatch_ns"] = np.where(calibrated & has_a & has_b, np.abs(a["calr_ns"] + b["calr_ns"]), 0)

    for kind, wrong, title, name in (
        ("s", ~agreed, "S", "s"),
        ("calr", tracks["calr_mismatch_ns"] > ROUNDING_NS, "CALR", "calr_ns"),
        ("ci", calibrated & (a["ci"] != b["ci"]), "CI", "ci"),
    ):
        problems += _report_both(lines, kind, a[wrong], b[wrong], title, name)
    return tracks


def _line_problems(lines: Lines, rows: Array) -> list[Problem]:
    """The problems that a line shows by itself, without the other side's."""
    no_calr = np.isnan(rows["calr_ns"])
    cals = [(file, cal.ci) for file, header in enumerate(lines.headers) for _, cal in header.calibrations]
    declared = np.isin(rows["file"] * 1000 + rows["ci"], [file * 1000 + ci for file, ci in cals if ci is not None])
    undeclared = rows[np.isin(rows["s"], (1, 5, 6)) & ~no_calr & ~declared]
    return [
        *lines.report("no_calr", rows[(rows["s"] == 1) & no_calr], "CALR is all nines"),
        *(_no_cal_line(lines, undeclared[undeclared["ci"] == ci]) for ci in sorted(set(undeclared["ci"].tolist()))),
        *lines.report("station", rows[rows["s"] == 0], "S is 0"),
    ]


def _no_cal_line(lines: Lines, rows: Array) -> Problem:
    """One problem for all the lines of one CI, placed at the first."""
    first = rows[np.lexsort((rows["line"], rows["file"], rows["mjd"]))[0]]
    stations = listing(lines.stations[loc] for loc in sorted(set(rows["loc"].tolist())))
    files = count(len(set(rows["file"].tolist())), "file")
    detail = f"no CAL line for CI {first['ci']} in {files} of {stations}"
    return Problem("no_cal", lines.files[first["file"]], [int(first["line"])], detail)
