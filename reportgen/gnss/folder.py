"""The files in a project's data/gnss/, each parsed only when a period needs it."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from reportgen.basics.periods import Period
from reportgen.basics.storage import read_cache, write_cache
from reportgen.basics.wording import count, listing
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.sources import walk
from reportgen.gnss import catalog, cggtts
from reportgen.gnss.catalog import Entry
from reportgen.gnss.series import GnssSeries
from reportgen.records.provenance import Input, Problem

log = logging.getLogger(__name__)

PLACE = "data/gnss"
_INDEX = "gnss-index"


@dataclass(frozen=True)
class GnssFolder:
    """While an issued month is recomputed, `sealed` has what its record says of each entry."""

    entries: Sequence[Entry]
    sealed: Mapping[Entry, Input] = field(default_factory=dict)
    rules: Rules = TODAY
    _series: dict[Entry, list[GnssSeries]] = field(default_factory=dict, init=False, repr=False)
    _contents: dict[Entry, bytes] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def open(cls, root: Path | None, cache: Path | None) -> "GnssFolder":
        return cls(_scan(root, cache) if root and (root / PLACE).is_dir() else [])

    def tell_of_passed_over(self) -> None:
        if astray := [entry.name for entry in self.entries if entry.kind == "ITU"]:
            log.warning(
                f"Passed over {count(len(astray), 'ITU file')} among the GNSS files: {listing(astray, 3)}. "
                f"ITU files belong anywhere in data/ but in {PLACE}/."
            )
        if backups := [entry.name for entry in self.entries if entry.kind == "backup"]:
            log.warning(f"Passed over {count(len(backups), 'backup')} from an editor or patch: {listing(backups, 3)}.")

    @cached_property
    def by_name(self) -> dict[str, Entry]:
        return {entry.name: entry for entry in self.entries}

    @cached_property
    def by_hash(self) -> dict[str, Entry]:
        return {entry.sha256: entry for entry in self.entries}

    @cached_property
    def _by_day(self) -> dict[int | None, list[int]]:
        """An unreadable file that gives no day may have been meant for any, and stands under None."""
        found: dict[int | None, list[int]] = defaultdict(list)
        for index, entry in enumerate(self.entries):
            for day in entry.days or ([None] if entry.error else []):
                found[day].append(index)
        return found

    def within(self, periods: Sequence[Period], names: Iterable[str] = ()) -> "GnssFolder":
        days = [day for day in self._by_day if day is None or any(period.holds(day) for period in periods)]
        entries = {self.entries[index] for day in days for index in self._by_day[day]}
        entries |= {self.by_name[name] for name in names if name in self.by_name}
        return replace(self, entries=sorted(entries, key=self.name_of))

    def name_of(self, entry: Entry) -> str:
        """A file that was moved after it was sealed keeps its old name, which may tell its direction or laboratory."""
        return self.sealed[entry].name if entry in self.sealed else entry.name

    def content(self, entry: Entry) -> bytes:
        """Kept, since every issued month asks for a file that has grown."""
        if entry not in self._contents:
            self._contents.update(catalog.contents([entry]))
        return self._contents[entry]

    def series(self, entries: Sequence[Entry]) -> list[list[GnssSeries]]:
        """Each file's series."""
        unread = {entry: self.name_of(entry) for entry in entries if entry not in self._series}
        for entry, found in catalog.read_series(unread, self.rules).items():
            runs_s = self.sealed[entry].used_s if entry in self.sealed else None
            self._series[entry] = found if runs_s is None else [one.between(runs_s) for one in found]
        return [self._series[entry] for entry in entries]

    def cggtts(self, entries: Sequence[Entry]) -> Iterator[tuple[list[cggtts.Part], list[Problem]]]:
        for entry, content in catalog.contents(entries):
            yield cggtts.read(self.name_of(entry), cggtts.decoded(entry.name, content))


def _scan(root: Path, cache: Path | None) -> list[Entry]:
    """With a cache, a file is opened again only if its stamp changed, and parsed again only if its content did."""
    before, index, entries = read_cache(cache / _INDEX) if cache else {}, {}, []
    prefix = len(str(root / PLACE)) - len(PLACE)
    for path in walk(root / PLACE):
        label = path[prefix:].replace(os.sep, "/")
        stamp, (old_stamp, members) = _stamp(path), before.get(label, ([], []))
        found = [Entry(path, label, *member) for member in members]
        # A file that could not be read may only have been out of reach.
        if stamp != old_stamp or not all(entry.sha256 for entry in found):
            found = catalog.scan(path, label, known=found)
        index[label] = stamp, [entry[2:] for entry in found]
        entries += found
    if cache and index != before:
        write_cache(cache / _INDEX, index)
    return entries


def _stamp(path: str) -> list[int]:
    status = os.stat(path) if os.path.exists(path) else None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns] if status else [0]
