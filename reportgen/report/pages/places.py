"""The list behind the box that jumps to a link, laboratory or month. It is a file of its own, which the box loads, so
that a new month changes no old page."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from reportgen.basics.names import file_stem, lab_of
from reportgen.basics.periods import month_name
from reportgen.report.downloads.files import Files
from reportgen.report.pages.history import History


class Place(NamedTuple):
    """`parts` has the names of each thing that it is found by: of a link's two ends, or a month's year and name.

    A link has its newest month as `also`, which is offered once few places are left. A month has `days`, as MJDs.
    """

    name: str
    kind: str
    address: str
    parts: list[list[str]]
    also: tuple[str, str] | None = None
    days: tuple[int, int] | None = None


def place_files(history: History) -> Files:
    places = json.dumps([*_labs_and_links(history), *_months(history)], separators=(",", ":"))
    return {"assets/generated/places.js": f"reportgenPlaces({places});\n".encode()}


def _labs_and_links(history: History) -> Iterator[Place]:
    labs = {station: lab for results in history.months for station, lab in results.labs.items()}
    names = {station: {station, lab} for station, lab in labs.items()}
    for old, new in history.settings.renamed.items():
        if new in names:
            names[new] |= {old, lab_of(old, history.settings.aliases)}
    names_of_lab: dict[str, set[str]] = defaultdict(set)
    for station, lab in labs.items():
        names_of_lab[lab] |= names[station]
    for lab in sorted(names_of_lab):
        yield Place(lab, "laboratory", f"labs/{file_stem(lab)}.html", [sorted(names_of_lab[lab])])
    for timeline in history.timelines:
        last = timeline.newest
        yield Place(
            name=timeline.pair.label,
            kind="leg, history" if last.leg else "link, history",
            address=f"history/{timeline.pair}.html",
            parts=[sorted(names[station]) for station in timeline.pair.ends],
            also=(f"{'leg' if last.leg else 'triangle'}, {month_name(last.month)}", history.addresses.of(last)),
        )


def _months(history: History) -> Iterator[Place]:
    for results in reversed(history.months):
        name, (year, number) = month_name(results.month), results.month.split("-")
        yield Place(
            name=name,
            kind="draft" if results.draft else "month",
            address=f"reports/{results.month}/index.html",
            parts=[[year], [name.split()[0].upper(), number, number.lstrip("0")]],
            days=(results.first_mjd, results.last_mjd),
        )
