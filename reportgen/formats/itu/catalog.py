"""Which ITU files there are and which days each holds, so that a month reads its own files only."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from reportgen.basics.errors import InputError, LimitError
from reportgen.basics.periods import ALL_TIME, Period
from reportgen.basics.text import decode
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.content import day_in_name, days_in, text_of
from reportgen.formats.sources import Source, is_packed, unpack, walk
from reportgen.records.provenance import Problem
from reportgen.records.results import FORMAT

log = logging.getLogger(__name__)

_SNIFFED_BYTES = 1 << 16


class Entry(NamedTuple):
    """An ITU file, or something that should have been one. `path` on disk is called `label`, and holds `name`.

    What cannot be read at all has no `sha256`.
    """

    path: str
    label: str
    name: str
    sha256: str
    size: int
    days: Sequence[int]
    error: str


def scan(path: str, label: str) -> list[Entry]:
    """The ITU files in one file on disk. Stray files are passed over."""
    try:
        return _scan(path, label)
    except LimitError:
        with open(path, "rb") as stream:
            head = stream.read(_SNIFFED_BYTES)
        if is_packed(head) or day_in_name(label) or days_in(decode(head)) is not None:
            raise
        log.warning(f"{label} is passed over: it is above the limit of size, and does not start like an ITU file.")
        return []


def _scan(path: str, label: str) -> list[Entry]:
    entries: list[Entry] = []
    for source in unpack(path, label):
        days = None if source.error else days_in(text_of(source.name, source.content))
        named = day_in_name(source.name)
        error = source.error
        if error and source.name == label:
            # Members that came out before the damage showed cannot be trusted.
            lost = sorted({day for entry in entries for day in entry.days} | ({named} if named else set()))
            return [Entry(path, label, label, "", 0, lost, error)]
        if days is None and not error:
            if named is None:
                continue
            error = "it is named like an ITU file, but holds neither header nor data"
        sha256 = "" if source.error else hashlib.sha256(source.content).hexdigest()
        entries.append(
            Entry(path, label, source.name, sha256, len(source.content), days or ([named] if named else []), error)
        )
    return entries


class Catalog:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self.entries = sorted(set(map(_frozen, entries)), key=lambda entry: (entry.name, entry.sha256))
        self._by_day: dict[int, list[int]] = defaultdict(list)
        self.undated = [entry for entry in self.entries if not entry.days]
        self._by_name = {entry.name: entry for entry in self.entries}
        for index, entry in enumerate(self.entries):
            for day in entry.days:
                self._by_day[day].append(index)

    @classmethod
    def of_paths(cls, paths: Iterable[Path]) -> "Catalog":
        return cls(entry for root in paths for path in walk(root) for entry in scan(path, path))

    @property
    def days(self) -> list[int]:
        return sorted(self._by_day)

    def undated_problems(self) -> list[Problem]:
        """What is wrong with the files that belong to no month, since nothing in them gives a day."""
        return read(self.undated).problems if self.undated else []

    def named(self, names: Iterable[str]) -> list[Entry]:
        return [self._by_name[name] for name in names if name in self._by_name]

    def within(self, *periods: Period) -> list[Entry]:
        if ALL_TIME in periods:
            return self.entries
        days = (day for period in periods for day in range(period.first_mjd, period.last_mjd + 1))
        return [self.entries[index] for index in sorted({i for day in days for i in self._by_day.get(day, ())})]


def _frozen(entry: Entry) -> Entry:
    return entry._replace(days=tuple(entry.days))


def read(entries: list[Entry], renamed: Mapping[str, str] | None = None, rules: int = FORMAT) -> itu.Lines:
    lines = itu.read(_contents([entry for entry in entries if not entry.error]), renamed)
    unreadable = [
        Problem("file" if not entry.sha256 else "content", entry.name, [], entry.error)
        for entry in entries
        if entry.error
    ]
    return replace(lines, problems=unreadable + lines.problems, rules=rules)


def only_grew(entry: Entry, size: int, sha256: str, periods: Sequence[Period]) -> bool:
    """Whether the file is the one of this size and hash, with days outside the periods joined to its end."""
    if entry.error or entry.size <= size or all(any(p.holds(day) for p in periods) for day in entry.days):
        return False
    [source] = _contents([entry])
    added = days_in(text_of(entry.name, source.content[size:]))
    same_start = hashlib.sha256(source.content[:size]).hexdigest() == sha256
    return same_start and bool(added) and not any(period.holds(day) for day in added or [] for period in periods)


def _contents(entries: list[Entry]) -> Iterator[Source]:
    wanted: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
    for entry in entries:
        wanted[entry.path, entry.label].add((entry.name, entry.sha256))
    for (path, label), members in wanted.items():
        names = {name for name, _ in members}
        for source in unpack(path, label):
            if source.name in names and (key := (source.name, hashlib.sha256(source.content).hexdigest())) in members:
                members.remove(key)
                yield source
                if not members:
                    break
        if members:
            raise InputError(f"{label} changed while it was being read. Run the command again.")
