"""The list behind the box that jumps to a link, laboratory or month. It is a file of its own, which the box loads, so
that a new month changes no old page."""

import json
from collections.abc import Sequence

from reportgen.basics.names import file_stem, pair_of
from reportgen.basics.periods import month_name
from reportgen.records.results import Results
from reportgen.report.downloads.files import Files


def place_files(months: Sequence[Results]) -> Files:
    labs = {station: lab for results in months for station, lab in results.labs.items()}
    ids = {link.id for results in months for link in results.links}
    ids |= {leg.id for results in months for leg in results.legs}
    places = {
        "stations": labs,
        "labs": {lab: file_stem(lab) for lab in sorted({lab for results in months for lab in results.labs.values()})},
        "links": sorted(set(map(pair_of, ids))),
        "months": [(results.month, month_name(results.month)) for results in reversed(months)],
    }
    return {"assets/generated/places.js": f"reportgenPlaces({json.dumps(places, separators=(',', ':'))});\n".encode()}
