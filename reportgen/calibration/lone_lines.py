"""Why lines find no partner, where the other side's lines show it."""

from collections import defaultdict

from reportgen.basics.arrays import Array
from reportgen.basics.wording import listing
from reportgen.formats.itu.reader import Lines
from reportgen.records.provenance import Problem


def two_names(lines: Lines, lone: Array) -> list[Problem]:
    """Where OP02 reports a track with CH01, and CH01 one at that time with an OP01 that has no line all day.

    That is one problem for each two names, placed in the first file that shows it.
    """
    keys = lone[["loc", "rem", "mjd", "sttime"]].tolist()
    called = defaultdict(list)
    for loc, rem, mjd, sttime in keys:
        called[loc, mjd, sttime].append(rem)
    candidates = [
        (index, loc, other_name, rem, mjd)
        for index, (loc, rem, mjd, sttime) in enumerate(keys)
        for other_name in called.get((rem, mjd, sttime), ())
    ]
    if not candidates:
        return []
    reported = set(lines.table[["loc", "rem", "mjd"]].tolist())
    heard = {(loc, mjd) for loc, _, mjd in reported}
    found = defaultdict(list)
    for index, own_name, other_name, partner, mjd in candidates:
        if (other_name, mjd) not in heard and (partner, own_name, mjd) not in reported:
            found[lines.stations[own_name], lines.stations[other_name]].append(index)
    return [_problem(lines, lone[indices], *names) for names, indices in sorted(found.items())]


def _problem(lines: Lines, rows: Array, own_name: str, other_name: str) -> Problem:
    file = rows["file"][rows["mjd"].argmin()]
    partners = listing(lines.stations[rem] for rem in sorted(set(rows["rem"].tolist())))
    first, last = rows["mjd"].min(), rows["mjd"].max()
    days = f"on MJD {first}" if first == last else f"from MJD {first} to {last}"
    detail = f"LOC is {own_name} {days}, where the lines of {partners} have {other_name}"
    return Problem("name", lines.files[file], sorted(rows["line"][rows["file"] == file].tolist()), detail)
