"""Which GNSS files there are and which days each holds, so that a month reads its own files only."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from reportgen.basics.errors import InputError, LimitError
from reportgen.basics.text import decode
from reportgen.compat.rules import Rules
from reportgen.formats.itu.content import days_in
from reportgen.formats.kinds import gnss_format, is_backup
from reportgen.formats.sources import ZIP_MAGIC, Source, unpack
from reportgen.formats.tables.typed import File, NoTable
from reportgen.gnss import cggtts, series
from reportgen.gnss.series import GnssSeries

_TABLES = (".csv", ".tsv", ".xlsx", ".tfex")
# These may as well be notes.
_PERHAPS_TABLES = (".txt", ".dat", ".json")
_MONTH_DAYS = 31
_HEAD_BYTES = 1 << 14


class Entry(NamedTuple):
    """A file among the GNSS files. `path` on disk is called `label`, and holds `name`.

    `lab` is what a CGGTTS header says. `error` says why a file is `unreadable`, and names it.
    """

    path: str
    label: str
    name: str
    sha256: str
    size: int
    kind: Literal["CGGTTS", "series", "ITU", "backup", "unreadable"]
    days: tuple[int, ...] = ()
    lab: str = ""
    error: str = ""


def scan(path: str, label: str, known: Iterable[Entry] = ()) -> list[Entry]:
    """What one file on disk holds. Stray files are passed over, and what is `known` by its hash is not looked into."""
    by_content, entries = {(entry.name, entry.sha256): entry for entry in known}, []
    try:
        for source in sources(path, label):
            sha256 = "" if source.error else hashlib.sha256(source.content).hexdigest()
            blank = Entry(path, label, source.name, sha256, len(source.content), "unreadable")
            if entry := (sha256 and by_content.get((source.name, sha256))) or _told_by_content(blank, source):
                entries.append(entry)
    except (InputError, LimitError) as error:
        entries = [Entry(path, label, label, "", 0, "unreadable", error=str(error))]
    # Members that came out before an archive's damage showed cannot be trusted.
    return [entry for entry in entries if entry.name == label and not entry.sha256] or entries


def sources(path: str, label: str) -> Iterator[Source]:
    """As `unpack`, but a workbook stays whole."""
    if path.lower().endswith(_TABLES) and (content := File.read(Path(path), label).content).startswith(ZIP_MAGIC):
        return iter([Source(label, content)])
    return unpack(path, label)


def format_of(source: Source) -> Literal["CGGTTS", "TFEX", "ITU"] | None:
    """By the marks at its start. A table has none."""
    head = "" if source.content.startswith(ZIP_MAGIC) else decode(source.content[:_HEAD_BYTES])
    return gnss_format(head.replace("\xa0", " ")) or ("ITU" if days_in(head) is not None else None)


def _told_by_content(entry: Entry, source: Source) -> Entry | None:
    name = source.name
    if is_backup(name):
        return entry._replace(kind="backup")
    if source.error:
        return entry._replace(days=cggtts.days_in_name(name), error=f"{name}: {source.error}.")
    form, suffix = format_of(source), Path(series.unpacked_name(name).lower()).suffix
    if form == "ITU":
        return entry._replace(kind="ITU")
    if form == "CGGTTS":
        text = cggtts.decoded(name, source.content)
        days = tuple(cggtts.days_in(text)) or cggtts.days_in_name(name)
        return entry._replace(kind="CGGTTS", days=days, lab=cggtts.lab_in(text))
    if form == "TFEX" or suffix in _TABLES + _PERHAPS_TABLES:
        try:
            days = tuple(sorted({day for found in series.read(File(name, source.content)) for day in found.days}))
            return entry._replace(kind="series", days=days)
        except InputError as error:
            if not isinstance(error, NoTable) or suffix in _TABLES:
                return entry._replace(error=str(error))
    if days := cggtts.days_in_name(name):
        return entry._replace(days=days, error=f"{name}: it is named like a CGGTTS file, but has no header or data.")
    return None


def contents(entries: Iterable[Entry]) -> Iterator[tuple[Entry, bytes]]:
    """Each file's first `size` bytes, which stay the same while it grows. An archive is opened once."""
    wanted: dict[tuple[str, str], dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        wanted[entry.path, entry.label][entry.name] = entry
    for (path, label), members in wanted.items():
        for source in sources(path, label):
            found = members.get(source.name)
            if found and hashlib.sha256(content := source.content[: found.size]).hexdigest() == found.sha256:
                yield members.pop(source.name), content
                if not members:
                    break
        if members:
            raise InputError(f"{label} changed while it was being read. Run the command again.")


def read_series(names: dict[Entry, str], rules: Rules) -> dict[Entry, list[GnssSeries]]:
    """The series in each file, which is read under the name given."""
    long = {entry: _long_series(entry, name, rules) for entry, name in names.items() if len(entry.days) > _MONTH_DAYS}
    short = contents(entry for entry in names if entry not in long)
    return long | {entry: series.read(File(names[entry], content), rules) for entry, content in short}


@lru_cache(maxsize=64)
def _long_series(entry: Entry, name: str, rules: Rules) -> list[GnssSeries]:
    """A file of many months is parsed once for all of them."""
    [(_, content)] = contents([entry])
    return series.read(File(name, content), rules)
