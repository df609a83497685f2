"""The index of data files: which there are, the hash of each and the days that it holds.

With it a month reads its own files only, and a file that has not changed is not opened again. The index knows no
format. A format gives it one function, a `Describer`, that tells what a file holds.
"""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import starmap
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal, NamedTuple

from reportgen.basics import storage
from reportgen.basics.errors import InputError, LimitError
from reportgen.basics.periods import ALL_TIME, Period
from reportgen.formats.kinds import Leftover, is_transfer, leftover_of
from reportgen.formats.sources import head_of, unpack, walk

_FILES_A_TASK = 100


class Entry(NamedTuple):
    """One file, or one member of an archive. The file on disk is at `path` and is called `label`; it holds `name`.

    What cannot be opened or unpacked, or `is_too_large`, has an `error` and no `sha256`. A `leftover` is not to be
    read. A describer fills in the rest: `n_lines` counts the data lines, and `lab` is what the header says.
    `stray_days` are slips in some line's MJD and not among `days`; `thin_days` are `days` with only a few lines.
    """

    path: str
    label: str
    name: str
    sha256: str = ""
    size: int = 0
    error: str = ""
    is_too_large: bool = False
    leftover: Leftover | None = None
    kind: Literal["ITU", "CGGTTS", "TFEX", "series", "other"] | None = None
    days: tuple[int, ...] = ()
    n_lines: int = 0
    lab: str = ""
    stray_days: tuple[int, ...] = ()
    thin_days: tuple[int, ...] = ()


# Completes an entry from the file's bytes, or returns None for a file that is no data. With an entry that has an
# error come no bytes, or only the first ones if the file is too large.
Describer = Callable[[Entry, bytes], Entry | None]
# Size and dates: what changes when a file does. It is empty for a file that is out of reach.
Stamp = tuple[int, ...]
# A file's path, label and stamp.
Listed = tuple[str, str, Stamp]


def list_files(root: Path, folder: str, but: str | None = None) -> list[Listed]:
    """The files at any depth in a folder of `root`, without those in the folder `but`. Labels start at `root`."""
    paths = walk(root / folder, but=root / but if but else None) if (root / folder).exists() else []
    prefix = len(str(root / folder)) - len(folder)
    return [(path, path[prefix:].replace(os.sep, "/"), _stamp(path)) for path in paths]


def _stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    # ctime also catches a file that was replaced with its old size and date.
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def scan(path: str, label: str, describe: Describer, known: Iterable[Entry] = ()) -> list[Entry]:
    """What one file on disk holds. A member that is `known` by its name and hash is not described again."""
    whole = Entry(path, label, label, leftover=leftover_of(label))
    try:
        entries = _members(whole, describe, {(entry.name, entry.sha256): entry for entry in known if entry.sha256})
    except LimitError as error:
        too_large = whole._replace(error=str(error), is_too_large=True)
        described = too_large if whole.leftover else describe(too_large, head_of(path))
        entries = [described] if described else []
    # Of a transfer, too little may have come to tell what it is.
    return [whole] if not entries and is_transfer(label) else entries


def _members(whole: Entry, describe: Describer, known: dict[tuple[str, str], Entry]) -> list[Entry]:
    entries: list[Entry] = []
    for source in unpack(whole.path, whole.label):
        blank = whole._replace(
            name=source.name,
            sha256=source.sha256,
            size=len(source.content),
            error=source.error,
            leftover=whole.leftover or leftover_of(source.name),
        )
        entry = known.get((blank.name, blank.sha256)) or describe(blank, source.content)
        if entry and source.error and source.name == whole.label:
            # Members that came out before the damage showed cannot be trusted, so their days are lost with it.
            lost_days = {day for member in (*entries, entry) for day in member.days}
            return [entry._replace(days=tuple(sorted(lost_days)))]
        if entry:
            entries.append(entry)
    return entries


def contents(entries: Iterable[Entry]) -> Iterator[tuple[Entry, bytes]]:
    """The bytes that each entry was made from, even if its file has grown since. An archive is opened once."""
    by_file: dict[tuple[str, str], dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        by_file[entry.path, entry.label][entry.name].append(entry)
    for (path, label), wanted in by_file.items():
        for source in unpack(path, label):
            for entry in wanted.pop(source.name, []):
                content = source.content[: entry.size]
                if hashlib.sha256(content).hexdigest() == entry.sha256:
                    yield entry, content
                else:
                    # An archive may have two members of one name.
                    wanted[source.name].append(entry)
            if not wanted:
                break
        if wanted:
            raise InputError(f"{label} changed while it was being read. Run the command again.")


class Index:
    """Scans files, and keeps their entries in the file `cache` for as long as their stamps stay the same.

    `run` calls a function with each of several tuples of arguments, and may do so in other processes.
    """

    def __init__(self, cache: Path | None = None, run: Callable[..., Iterable[Any]] = starmap) -> None:
        self._cache, self._run = cache, run
        # By label: the stamp, and the file's entries without their path and label.
        self._before = storage.read_cache(cache) if cache else {}
        self._now: dict[str, tuple[Stamp, list[tuple[Any, ...]]]] = {}

    def entries(self, files: Sequence[Listed], describe: Describer) -> list[Entry]:
        """What these files hold, in their order."""
        found, changed = {}, []
        for path, label, stamp in files:
            old_stamp, rows = self._before.get(label, ((), []))
            found[label] = [Entry(path, label, *row) for row in rows]
            if stamp and stamp == old_stamp:
                self._now[label] = self._before[label]
            else:
                changed.append((path, label, stamp))
        tasks = [changed[start : start + _FILES_A_TASK] for start in range(0, len(changed), _FILES_A_TASK)]
        calls = [([(path, label, describe, found[label]) for path, label, _ in task],) for task in tasks]
        scanned = (entries for of_task in self._run(_scan_each, calls) for entries in of_task)
        for (_, label, stamp), entries in zip(changed, scanned, strict=True):
            found[label] = entries
            # A file that could not be read may only have been out of reach, so it is tried again next time.
            has_failed = any(entry.error and not entry.sha256 for entry in entries)
            self._now[label] = () if has_failed else stamp, [entry[2:] for entry in entries]
        return [entry for entries in found.values() for entry in entries]

    def save(self) -> None:
        """Write the cache, with the files that `entries` was asked about and no others."""
        if self._cache and self._now != self._before:
            storage.write_cache(self._cache, self._now)


def _scan_each(calls: list[tuple[str, str, Describer, list[Entry]]]) -> list[list[Entry]]:
    return list(starmap(scan, calls))


class Files:
    """Entries that can be looked up by day and by name. The `entries` are those to read, sorted by name.

    Those that are `passed_over`, as leftovers or because they are not of the `kinds` wanted, are found by name alone.
    """

    def __init__(self, entries: Iterable[Entry], kinds: Sequence[str | None]) -> None:
        every = sorted(dict.fromkeys(entries), key=attrgetter("name", "sha256"))
        self.by_name = {entry.name: entry for entry in every}
        self.entries = [entry for entry in every if entry.kind in kinds and not entry.leftover]
        self.passed_over = [entry for entry in every if entry.kind not in kinds or entry.leftover]
        self.undated = [entry for entry in self.entries if not entry.days]
        self._by_day: dict[int, list[int]] = defaultdict(list)
        for position, entry in enumerate(self.entries):
            for day in entry.days:
                self._by_day[day].append(position)

    @property
    def days(self) -> list[int]:
        return sorted(self._by_day)

    def named(self, names: Iterable[str]) -> list[Entry]:
        return [self.by_name[name] for name in names if name in self.by_name]

    def within(self, *periods: Period) -> list[Entry]:
        """The entries that hold a day of one of these periods."""
        if ALL_TIME in periods:
            return self.entries
        days = (day for period in periods for day in range(period.first_mjd, period.last_mjd + 1))
        positions = {position for day in days for position in self._by_day.get(day, ())}
        return [self.entries[position] for position in sorted(positions)]
