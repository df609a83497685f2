"""Whether a download is the file that was asked for, whole, and fit to replace the copy that is here."""

import io
import re
from typing import NamedTuple

from reportgen.basics.errors import InputError
from reportgen.basics.periods import FIRST_MJD
from reportgen.basics.text import decode
from reportgen.basics.wording import listing
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.content import days_in
from reportgen.formats.kinds import gnss_format
from reportgen.formats.sources import Source, text_of, unpack_stream
from reportgen.formats.tables.typed import NoTable, Table
from reportgen.project.fetch.wanted import Wanted

_ITU_FIELDS = 19
_CGGTTS_TRACK = re.compile(r"(?m)^ *[A-Z]? ?\d+ +[0-9A-Fa-f]{2} +(\d{5}) +\d{6} .*")
_SERIES_DAY = re.compile(r'(?m)^[ \t"]*(\d{5})\b')
_SET_ABSENT = "If the server says so of a missing day, set absent under [fetch]"


def is_web_page(content: bytes) -> bool:
    return decode(content[:200]).lstrip().startswith("<")


def check(content: bytes, old: bytes | None, file: Wanted) -> None:
    """Raises InputError with the reason why the download is not kept."""
    if is_web_page(content):
        raise InputError(f"the answer is a web page, and no {file.origin.kind} file. {_SET_ABSENT}")
    check_kind = {"ITU": _check_itu, "CGGTTS": _check_cggtts, "series": _check_series}[file.origin.kind]
    if loss := check_kind(content, old, file):
        raise InputError(f"{loss}. To take it all the same, delete data/{file.name}")


def _unpacked(content: bytes) -> list[Source]:
    return list(unpack_stream(io.BytesIO(content), "the answer"))


def _texts(content: bytes) -> list[str]:
    sources = _unpacked(content)
    if errors := [source.error for source in sources if source.error]:
        raise InputError(errors[0])
    return [source.text for source in sources]


def _check_itu(content: bytes, old: bytes | None, file: Wanted) -> str | None:
    """Each kind's check raises InputError for a wrong file, and returns what the old copy would lose."""
    texts = _texts(content)
    if named := next(filter(None, map(gnss_format, texts)), None):
        table = "cggtts" if named == "CGGTTS" else "series"
        raise InputError(f"the answer is a {named} file, and no ITU file. Give its address under [[fetch.{table}]]")
    found = [days for text in texts if (days := days_in(text)) is not None]
    if not found:
        raise InputError(f"the answer is no ITU file. {_SET_ABSENT}")
    if any(found) and all(set(days).isdisjoint(file.mjds) for days in found):
        raise InputError(f"the file has no line of MJD {file.mjds[0]}")
    unended = texts[-1].rpartition("\n")[2].split()
    if 0 < len(unended) < _ITU_FIELDS and not (any(found) and unended[0][0] in "*#"):
        raise InputError("the file ends in the middle of a line")
    if old is None:
        return None
    before, now = _extent(old), _extent(content)
    if now.stations and before.stations and now.stations.isdisjoint(before.stations):
        return f"the file is of {listing(sorted(now.stations))}, unlike the one here"
    damaged = now.last < before.last or now.n_faults > before.n_faults or now.n_lines < before.n_lines / 2
    return "the file is cut short or damaged" if now.n_lines < before.n_lines and damaged else None


class _Extent(NamedTuple):
    n_lines: int
    n_faults: int
    last: tuple[int, int]
    stations: set[str]


def _extent(content: bytes) -> _Extent:
    lines = itu.read(_unpacked(content))
    last = max(lines.table[["mjd", "sttime"]].tolist(), default=(0, 0))
    stations = {lines.stations[number] for number in lines.table["loc"].tolist()}
    return _Extent(len(lines.table), sum(len(problem.lines) for problem in lines.problems), last, stations)


def _check_cggtts(content: bytes, old: bytes | None, file: Wanted) -> str | None:
    text = "\n".join(text for text in _texts(content) if gnss_format(text) == "CGGTTS")
    if not text:
        raise InputError(f"the answer is no CGGTTS file. {_SET_ABSENT}")
    tracks = list(_CGGTTS_TRACK.finditer(text))
    # A file of a whole month need not have the few days for which it is wanted.
    if tracks and file.origin.address.is_daily and {int(track[1]) for track in tracks}.isdisjoint(file.mjds):
        raise InputError(f"the file has no track of MJD {file.mjds[0]}")
    # All the tracks of a file have one width.
    if len(text.rpartition("\n")[2].rstrip()) in range(1, len(tracks[0][0].rstrip()) if tracks else len(text)):
        raise InputError("the file ends in the middle of a line")
    return None if old is None else _cut_short(text, "\n".join(_texts(old)))


def _check_series(content: bytes, old: bytes | None, file: Wanted) -> str | None:
    answer = Source("the answer", content)
    text = answer.text
    if gnss_format(text) == "CGGTTS":
        raise InputError("the answer is a CGGTTS file, and no series. Give its address under [[fetch.cggtts]]")
    if gnss_format(text) != "TFEX":
        try:
            Table(answer, ("mjd", "ns"))
        except NoTable:
            raise InputError(f"the answer is neither TFEX nor a table of mjd and ns. {_SET_ABSENT}") from None
    if old is None or answer.is_workbook:
        return None
    before = text_of(file.name, old)
    old_days, days = ({day for day in map(int, _SERIES_DAY.findall(t)) if day >= FIRST_MJD} for t in (before, text))
    # A bridge needs its days for as long as it is in use, and a server may keep only the latest.
    if old_days and not (days and min(days) <= min(old_days) and max(days) >= max(old_days)):
        return f"the series no longer covers MJD {min(old_days)} to {max(old_days)}, as the one here does"
    return _cut_short(text, before)


def _cut_short(text: str, before: str) -> str | None:
    is_its_start = before.startswith(text) and before[len(text) :].strip()
    return "the file is cut short" if is_its_start or text.count("\n") < before.count("\n") / 2 else None
