"""Names of stations, laboratories and links."""

import re
from collections.abc import Mapping
from functools import cache

from reportgen.basics.errors import UsageError

# Names become file names and addresses, so nothing else is let in.
NAME = re.compile(r"[A-Z][A-Z0-9_]{0,14}")
# Windows keeps the names of devices for itself, with any ending. The others are files that lie beside the laboratories'
# own, on systems that ignore letter case too; MkDocs takes README.md for index.md.
_RESERVED = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d|INDEX|README|DATAPACKAGE", re.IGNORECASE)


def file_stem(lab: str) -> str:
    """The name of a laboratory's files and folders. No name has a hyphen, so AUX-lab is no other laboratory's."""
    return f"{lab}-lab" if _RESERVED.fullmatch(lab) else lab


def lab_of(station: str, aliases: Mapping[str, str]) -> str:
    """The station's leading letters, unless an alias says otherwise for the station or for those letters."""
    letters = re.split(r"[^A-Z]", station)[0] or station
    return aliases.get(station) or aliases.get(letters, letters)


def means(name: str, station: str, aliases: Mapping[str, str]) -> bool:
    """Whether `name` is this station or its laboratory."""
    return name in (station, lab_of(station, aliases))


def direction(wanted: tuple[str, str], ends: tuple[str, str], aliases: Mapping[str, str]) -> int:
    """+1 if both pairs name one link the same way round, −1 if the other way round, 0 if another link."""
    for sign, order in ((1, ends), (-1, ends[::-1])):
        if all(means(a, b, aliases) or means(b, a, aliases) for a, b in zip(wanted, order, strict=True)):
            return sign
    return 0


@cache
def pair_of(link_id: str) -> str:
    """CH01-IT02 of any of its channels, such as CH01-IT02-10."""
    return "-".join(link_id.split("-")[:2])


def parse_pair(text: str) -> tuple[str, str]:
    names = [name.strip() for name in re.split("[-–−]", text.upper())]
    if len(names) != 2 or not all(NAME.fullmatch(name) for name in names) or names[0] == names[1]:
        raise UsageError(f"{text!r} is not a link. Name two stations or laboratories, for example OP01-PTB04.")
    return names[0], names[1]
