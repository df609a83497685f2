"""Names of stations, laboratories and links."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from reportgen.basics.errors import UsageError

# Names become file names and addresses, so nothing else is let in.
NAME = re.compile(r"[A-Z][A-Z0-9_]{0,14}")
# Windows keeps the names of devices for itself, with any ending. The others are files that lie beside the laboratories'
# own, on systems that ignore letter case too; MkDocs takes README.md for index.md.
_RESERVED = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d|INDEX|README|DATAPACKAGE", re.IGNORECASE)


class LinkId(str):
    """A link's two stations in alphabetical order, a and b: CH01-IT02. Every value of a link is a − b.

    Where a pair has several channels in one period, all but the last have their LI added: CH01-IT02-10.
    """

    __slots__ = ()

    @classmethod
    def between(cls, station: str, other: str, li: int | None = None) -> "LinkId":
        a, b = sorted((station, other))
        return cls(f"{a}-{b}" if li is None else f"{a}-{b}-{li}")

    @property
    def ends(self) -> tuple[str, str]:
        a, b, *_ = self.split("-")
        return a, b

    @property
    def li(self) -> int | None:
        """The LI of an earlier channel, and None for the last one."""
        _, _, *li = self.split("-")
        return int(li[0]) if li else None

    @property
    def pair(self) -> "LinkId":
        """The id without its LI, which all channels of the two stations share."""
        return self if self.count("-") == 1 else LinkId.between(*self.ends)

    @property
    def label(self) -> str:
        """The link as sentences and pages name it: "CH01–IT02", or "CH01–IT02 (LI 10)"."""
        return "–".join(self.ends) + ("" if self.li is None else f" (LI {self.li})")

    def sign_from(self, station: str) -> int:
        """The factor that turns a − b into this station minus the other: +1 for a, −1 for b, and 0 for any other."""
        a, b = self.ends
        return (station == a) - (station == b)

    def sign_from_lab(self, lab: str, labs: Mapping[str, str]) -> int:
        """The same for a laboratory, where `labs` gives each station's. It is 0 for a link inside the laboratory."""
        return sum(self.sign_from(station) for station in self.ends if labs[station] == lab)

    def renamed(self, new_names: Mapping[str, str]) -> "LinkId":
        """With OP01 renamed to AOP01, CH01-OP01-10 becomes AOP01-CH01-10."""
        a, b = (new_names.get(station, station) for station in self.ends)
        return LinkId.between(a, b, self.li)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, handler: Any) -> Any:
        """Records store it as a plain string. pydantic is imported late, so that --help answers at once."""
        from pydantic import AfterValidator

        return AfterValidator(_link_id).__get_pydantic_core_schema__(str, handler)


@cache
def _link_id(text: str) -> LinkId:
    if not re.fullmatch(rf"{NAME.pattern}-{NAME.pattern}(-\d+)?", text):
        raise ValueError("it is not the id of a link")
    return LinkId(text)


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


def parse_pair(text: str) -> tuple[str, str]:
    names = [name.strip() for name in re.split("[-–−]", text.upper())]
    if len(names) != 2 or not all(NAME.fullmatch(name) for name in names) or names[0] == names[1]:
        raise UsageError(f"{text!r} is not a link. Name two stations or laboratories, for example OP01-PTB04.")
    return names[0], names[1]
