"""The reasons that the guards yield. `build` and `issue` decide what follows from them."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from reportgen.basics.errors import InputError
from reportgen.basics.settings.project import Settings

log = logging.getLogger(__name__)


class Lack(Enum):
    """What holds back a month that is due."""

    UNREADABLE_FILES = auto()
    UNFINISHED_TRANSFERS = auto()
    DIFFERING_COPIES = auto()
    BARE_HEADER = auto()
    FAULTY_LINES = auto()
    FAILED_DOWNLOADS = auto()
    DAYS_OF_A_BRIDGE = auto()
    BRIDGE = auto()
    LEGS = auto()
    VALUES = auto()
    TRACKS_OF_A_BRIDGE = auto()
    DAYS = auto()
    USABLE_FILES = auto()
    OTHER_SIDES = auto()


class Loss(Enum):
    """What a run would publish or seal less of than before."""

    LINKED_FOLDER = auto()
    DRAFT = auto()
    TRACKS = auto()
    STATIONS = auto()
    VALUES = auto()
    GNSS = auto()


class Notice(Enum):
    """What the log has to say, though the run goes on."""

    FAULTY_FILES = auto()
    NO_TRACK = auto()
    THIN_MONTH = auto()
    FINDING = auto()
    UNUSED_REFERENCES = auto()
    DAYS_IN_NO_REPORT = auto()
    GAP = auto()
    NOT_FETCHED_AGAIN = auto()
    CHANGED_INPUTS = auto()
    LATE_GNSS = auto()
    NO_LONGER_WATCHED = auto()


@dataclass(frozen=True)
class Reason:
    """`words` say it to the user. `names` are the files, stations, links or months concerned, and `days` the MJDs."""

    kind: Lack | Loss | Notice
    words: str = field(default="", compare=False)
    names: Sequence[str] = field(default_factory=list)
    days: Sequence[int] = field(default_factory=list)


def warn(reasons: Iterable[Reason]) -> None:
    for reason in reasons:
        log.warning(reason.words)


def stop_for(reasons: Iterable[Reason], remedy: str) -> None:
    """Raises InputError if there is a reason."""
    if told := [reason.words for reason in reasons]:
        raise InputError(" ".join([*told, remedy]))


def how_to_get_files(settings: Settings, first_mjd: int) -> str:
    return "Put the files in data/" + (f", or run `reportgen fetch --from {first_mjd}`" if settings.fetch.urls else "")
