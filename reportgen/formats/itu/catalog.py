"""Which ITU files there are and which days each holds, so that a month reads its own files only."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from reportgen.basics.errors import InputError, LimitError
from reportgen.basics.periods import ALL_TIME, Period, months_of, period_of
from reportgen.basics.text import decode
from reportgen.basics.wording import count, listing
from reportgen.formats.gnss.marks import gnss_format
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.content import day_in_name, days_in, lines_by_day, stray_days, text_of, thin_days
from reportgen.formats.itu.slips import without_slips
from reportgen.formats.sources import Source, is_backup, is_packed, is_transfer, tell_of_leftovers, unpack, walk
from reportgen.records.provenance import Input, Problem
from reportgen.records.results import FORMAT

log = logging.getLogger(__name__)

_SNIFFED_BYTES = 1 << 16
# More days than these with few lines are a thinner schedule, and no slip.
_MOST_THIN_DAYS = 3
BACKUP, TRANSFER = "backup", "transfer"


class Entry(NamedTuple):
    """An ITU file, or something that should have been one. `path` on disk is called `label`, and holds `name`.

    What cannot be read at all has no `sha256`. `stray_days` are slips in some line's MJD, and not among `days`.
    `thin_days` are those of the `days` that have only a few lines.
    `passed_over` says why the file is not used: it is a BACKUP or a TRANSFER, or has the GNSS format of that name.
    `n_lines` counts the data lines.
    """

    path: str
    label: str
    name: str
    sha256: str
    size: int
    days: tuple[int, ...]
    error: str = ""
    stray_days: tuple[int, ...] = ()
    passed_over: str = ""
    thin_days: tuple[int, ...] = ()
    n_lines: int = 0

    def as_read_by(self, rules: int) -> "Entry":
        """The entry as an earlier archive format took it. Format 2 read transfers, and format 1 every file and line."""
        if rules == 1:
            return self._replace(days=tuple(sorted(self.days + self.stray_days)), passed_over="")
        return self._replace(passed_over="") if rules == 2 and self.passed_over == TRANSFER else self


def scan(path: str, label: str) -> list[Entry]:
    """The ITU files in one file on disk. Stray files are passed over."""
    try:
        return _scan(path, label)
    except LimitError:
        head = _head(path)
        if found := TRANSFER if is_transfer(label) else _gnss_format(decode(head)):
            return [Entry(path, label, label, "", 0, (), passed_over=found)]
        if is_packed(head) or day_in_name(label) or days_in(decode(head)) is not None:
            raise
        log.warning(f"{label} is passed over: it is above the limit of size, and does not start like an ITU file.")
        return []


def _head(path: str) -> bytes:
    try:
        with open(path, "rb") as stream:
            return stream.read(_SNIFFED_BYTES)
    except OSError:
        return b""


def _gnss_format(text: str) -> str | None:
    # Nearly every ITU file starts so, and no GNSS file does.
    return None if text.startswith("*") else gnss_format(text)


def _scan(path: str, label: str) -> list[Entry]:
    entries: list[Entry] = []
    for source in unpack(path, label):
        if source.error and source.name == label:
            # Members that came out before the damage showed cannot be trusted.
            lost = {day for entry in entries for day in entry.days} | set(_day_by_name(label))
            entries = [Entry(path, label, label, "", 0, tuple(sorted(lost)), source.error)]
            break
        if entry := _entry(path, label, source):
            entries.append(entry)
    if not entries and is_transfer(label):
        # Too little of it may have come to tell what it is.
        entries = [Entry(path, label, label, "", 0, ())]
    return [entry._replace(passed_over=kind) if (kind := _leftover(entry)) else entry for entry in entries]


def _entry(path: str, label: str, source: Source) -> Entry | None:
    name, by_name = source.name, _day_by_name(source.name)
    if source.error:
        return Entry(path, label, name, "", 0, by_name, source.error)
    text = text_of(name, source.content)
    entry = Entry(path, label, name, hashlib.sha256(source.content).hexdigest(), len(source.content), by_name)
    if found := _gnss_format(text):
        return entry._replace(days=(), passed_over=found)
    if not (n_lines := lines_by_day(text)):
        if days_in(text) is not None:
            return entry
        error = "it is named like an ITU file, but holds neither header nor data"
        return entry._replace(error=error) if by_name else None
    stray = stray_days(name, text, n_lines)
    days = [day for day in n_lines if day not in stray]
    return entry._replace(
        days=tuple(days),
        stray_days=tuple(stray),
        thin_days=tuple(thin_days(n_lines, days)),
        n_lines=n_lines.total(),
    )


def _day_by_name(name: str) -> tuple[int, ...]:
    day = day_in_name(name)
    return (day,) if day else ()


def _leftover(entry: Entry, rules: int = FORMAT) -> str:
    """BACKUP or TRANSFER, if by these rules the name of the file or of its archive keeps it from being read."""
    names = {entry.label, entry.name}
    if rules >= 2 and any(map(is_backup, names)):
        return BACKUP
    return TRANSFER if rules >= 3 and any(map(is_transfer, names)) else ""


def _in_a_gnss_folder(path: str) -> bool:
    return "gnss" in Path(path.lower()).parts[:-1]


class Catalog:
    """`entries` are the files to read. Those that are `passed_over` can be found by name alone."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        every = sorted(dict.fromkeys(entries), key=attrgetter("name", "sha256"))
        self.entries = [entry for entry in every if not entry.passed_over]
        self.passed_over = [entry for entry in every if entry.passed_over]
        self.undated = [entry for entry in self.entries if not entry.days]
        self._by_name = {entry.name: entry for entry in every}
        self._by_day: dict[int, list[int]] = defaultdict(list)
        for index, entry in enumerate(self.entries):
            for day in entry.days:
                self._by_day[day].append(index)

    @classmethod
    def of_paths(cls, paths: Iterable[Path]) -> "Catalog":
        entries = []
        for path in (path for root in paths for path in walk(root)):
            # GNSS files are many and large, so where they belong their start has to do.
            if _in_a_gnss_folder(path) and (found := _gnss_format(decode(_head(path)))):
                entries.append(Entry(path, path, path, "", 0, (), passed_over=found))
            else:
                entries += scan(path, path)
        return cls(entries)

    def tell_of_passed_over(self, *, has_gnss_folder: bool = False) -> None:
        """With `has_gnss_folder`, GNSS files under a folder named gnss are in their place."""
        tell_of_leftovers(sorted({name for entry in self.passed_over for name in (entry.label, entry.name)}))
        names = defaultdict(list)
        for entry in self.passed_over:
            if not _leftover(entry) and not (has_gnss_folder and _in_a_gnss_folder(entry.name)):
                names[entry.passed_over].append(entry.name)
        for gnss, files in names.items():
            log.warning(
                f"Passed over {count(len(files), f'{gnss} file')} among the ITU files: {listing(files, 3)}. "
                f"GNSS files belong in data/gnss/{'LAB/, a folder for each laboratory' if gnss == 'CGGTTS' else ''}."
            )

    def as_read_by(self, rules: int, spans: Sequence[Period], recorded: Sequence[Input]) -> list[Entry]:
        """The files of a month that was issued in an earlier format, with those that only that format took for data."""
        names = {file.name for file in recorded}
        moved = {file.sha256 for file in recorded if file.name not in self._by_name}
        restored = {
            entry: entry.as_read_by(rules)
            for entry in (*self.passed_over, *self.with_stray_lines)
            if entry.name in names or entry.sha256 in moved
        }
        own = {*self.within(*spans), *self.named(names), *self.undated, *restored}
        return [restored.get(entry, entry) for entry in own]

    @cached_property
    def with_stray_lines(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.stray_days]

    @property
    def days(self) -> list[int]:
        return sorted(self._by_day)

    def months(self, scheme: str) -> list[str]:
        """Those that the files make."""
        return sorted(set(months_of(self._by_day, scheme)).difference(self.thin_months(scheme)))

    def thin_months(self, scheme: str) -> list[str]:
        """Those whose only lines are a few in files of another month's days. They make no month."""
        thin = {day for day, own in self._by_day.items() if all(day in self.entries[i].thin_days for i in own)}
        days_by_month = {
            month: set(filter(period_of(month, scheme).holds, self._by_day)) for month in months_of(thin, scheme)
        }
        return sorted(month for month, days in days_by_month.items() if days <= thin and len(days) <= _MOST_THIN_DAYS)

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


def read(entries: list[Entry], renamed: Mapping[str, str] | None = None, rules: int = FORMAT) -> itu.Lines:
    """The lines of these files. Format 1's `rules` took every file and line as it came."""
    readable = [entry for entry in entries if not entry.error and not _leftover(entry, rules)]
    itu.check_lines(sum(entry.n_lines for entry in readable))
    lines = itu.read(_contents(readable), renamed)
    if rules > 1:
        lines = without_slips(lines, {entry.name: entry.stray_days for entry in readable if entry.stray_days})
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
