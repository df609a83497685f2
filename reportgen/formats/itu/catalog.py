"""The ITU files among the indexed ones: telling them from others, the months that they make, and reading them."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from reportgen.basics.errors import LimitError
from reportgen.basics.periods import Period, months_of, period_of
from reportgen.basics.text import decode
from reportgen.basics.wording import count, listing
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.index import Entry, Files, contents, scan
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.content import day_in_name, days_in, lines_by_day, stray_days, thin_days
from reportgen.formats.itu.slips import without_slips
from reportgen.formats.kinds import gnss_format, leftover_of, tell_of_leftovers
from reportgen.formats.sources import Source, head_of, is_packed, text_of, walk
from reportgen.records.provenance import Input, Problem

log = logging.getLogger(__name__)

# More days than these with few lines are a thinner schedule, and no slip.
_MOST_THIN_DAYS = 3


def describe(entry: Entry, content: bytes) -> Entry | None:
    """The index's entry of a file among the ITU files, or None if it neither is one nor should have been."""
    if entry.is_too_large:
        return _too_large(entry, content)
    named_day = day_in_name(entry.name)
    as_named = entry._replace(kind="ITU", days=(named_day,) if named_day else ())
    if entry.error:
        return as_named
    text = text_of(entry.name, content)
    # Nearly every ITU file starts with a star, and no GNSS file does.
    if not text.startswith("*") and (kind := gnss_format(text)):
        return entry._replace(kind=kind)
    if n_lines := lines_by_day(text):
        stray = stray_days(entry.name, text, n_lines)
        days = [day for day in n_lines if day not in stray]
        thin = thin_days(n_lines, days)
        return as_named._replace(
            days=tuple(days), stray_days=tuple(stray), thin_days=tuple(thin), n_lines=n_lines.total()
        )
    if days_in(text) is not None:
        return as_named
    error = "it is named like an ITU file, but holds neither header nor data"
    return as_named._replace(error=error) if named_day else None


def _too_large(entry: Entry, head: bytes) -> Entry | None:
    """The entry of a GNSS file that is too large, or None for another. Raises LimitError if it may hold ITU lines."""
    text = decode(head)
    if kind := gnss_format(text):
        return entry._replace(kind=kind, error="")
    if is_packed(head) or day_in_name(entry.label) or days_in(text) is not None:
        raise LimitError(entry.error)
    log.warning(f"{entry.label} is passed over: it is above the limit of size, and does not start like an ITU file.")
    return None


def as_read_by(entry: Entry, rules: Rules) -> Entry:
    """The entry as these rules take it: earlier ones read backups, transfers and stray lines as data."""
    if not rules.leaves_out_slips:
        return entry._replace(days=tuple(sorted(entry.days + entry.stray_days)), kind="ITU", leftover=None)
    return entry._replace(leftover=None) if not rules.passes_over_transfers and entry.leftover == "transfer" else entry


def _is_leftover(entry: Entry, rules: Rules) -> bool:
    """Whether by these rules the name of the file or of its archive keeps it from being read."""
    leftovers = {leftover_of(name) for name in {entry.label, entry.name}}
    if rules.passes_over_backups and "backup" in leftovers:
        return True
    return rules.passes_over_transfers and "transfer" in leftovers


def _in_a_gnss_folder(path: str) -> bool:
    return "gnss" in Path(path.lower()).parts[:-1]


class Catalog(Files):
    """The ITU files of a project, or of the paths that a command is given."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        super().__init__(entries, kinds=["ITU"])

    @classmethod
    def of_paths(cls, paths: Iterable[Path]) -> "Catalog":
        entries = []
        for path in (path for root in paths for path in walk(root)):
            # GNSS files are many and large, so where they belong their start has to do.
            if _in_a_gnss_folder(path) and (kind := gnss_format(decode(head_of(path)))):
                entries.append(Entry(path, path, path, kind=kind, leftover=leftover_of(path)))
            else:
                entries += scan(path, path, describe)
        return cls(entries)

    def tell_of_passed_over(self, *, has_gnss_folder: bool = False) -> None:
        """With `has_gnss_folder`, GNSS files under a folder named gnss are in their place."""
        tell_of_leftovers(sorted({name for entry in self.passed_over for name in (entry.label, entry.name)}))
        names = defaultdict(list)
        for entry in self.passed_over:
            if not entry.leftover and not (has_gnss_folder and _in_a_gnss_folder(entry.name)):
                names[entry.kind].append(entry.name)
        for gnss, files in names.items():
            log.warning(
                f"Passed over {count(len(files), f'{gnss} file')} among the ITU files: {listing(files, 3)}. "
                f"GNSS files belong in data/gnss/{'LAB/, a folder for each laboratory' if gnss == 'CGGTTS' else ''}."
            )

    def as_read_by(self, rules: Rules, spans: Sequence[Period], recorded: Sequence[Input]) -> list[Entry]:
        """The files of a month that was issued in an earlier format, with those that only that format took for data."""
        names = {file.name for file in recorded}
        moved = {file.sha256 for file in recorded if file.name not in self.by_name}
        restored = {
            entry: as_read_by(entry, rules)
            for entry in (*self.passed_over, *self.with_stray_lines)
            if entry.name in names or entry.sha256 in moved
        }
        own = {*self.within(*spans), *self.named(names), *self.undated, *restored}
        return [restored.get(entry, entry) for entry in own]

    @cached_property
    def with_stray_lines(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.stray_days]

    def months(self, scheme: str) -> list[str]:
        """The months that the files make."""
        return sorted(set(months_of(self._by_day, scheme)).difference(self.thin_months(scheme)))

    def thin_months(self, scheme: str) -> list[str]:
        """The months whose only lines are a few in files of another month's days. They get no report."""
        thin = {day for day, own in self._by_day.items() if all(day in self.entries[i].thin_days for i in own)}
        days_by_month = {
            month: set(filter(period_of(month, scheme).holds, self._by_day)) for month in months_of(thin, scheme)
        }
        return sorted(month for month, days in days_by_month.items() if days <= thin and len(days) <= _MOST_THIN_DAYS)

    def undated_problems(self) -> list[Problem]:
        """What is wrong with the files that belong to no month, since nothing in them gives a day."""
        return read(self.undated).problems if self.undated else []


def read(entries: list[Entry], renamed: Mapping[str, str] | None = None, rules: Rules = TODAY) -> itu.Lines:
    """The lines of these files."""
    readable = [entry for entry in entries if not entry.error and not _is_leftover(entry, rules)]
    itu.check_lines(sum(entry.n_lines for entry in readable))
    lines = itu.read((Source(entry.name, content) for entry, content in contents(readable)), renamed)
    if rules.leaves_out_slips:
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
    [(_, content)] = contents([entry])
    added = days_in(text_of(entry.name, content[size:]))
    same_start = hashlib.sha256(content[:size]).hexdigest() == sha256
    return same_start and bool(added) and not any(period.holds(day) for day in added or [] for period in periods)
