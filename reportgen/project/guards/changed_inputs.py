"""Telling when an issued month's files are no longer the ones that it was issued from."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from reportgen.archive.store import Stored
from reportgen.archive.verification import input_changes
from reportgen.basics.periods import Period
from reportgen.basics.storage import read_cache, write_cache
from reportgen.basics.wording import count, listing
from reportgen.gnss import sealing
from reportgen.month.inputs import Inputs
from reportgen.project.guards.reasons import Notice, Reason
from reportgen.records.provenance import Provenance


class _MonthFiles(NamedTuple):
    """Enough of a month's provenance to find its files without reading the record again."""

    spans_mjd: list[tuple[int, int]]
    gnss_files: list[str]
    has_references: bool

    @classmethod
    def of(cls, provenance: Provenance) -> "_MonthFiles":
        return cls(
            spans_mjd=[(span.first_mjd, span.last_mjd) for span in provenance.spans],
            gnss_files=[file.name for file in provenance.inputs if file.kind in sealing.KINDS],
            has_references=bool(provenance.references),
        )

    def digest(self, inputs: Inputs) -> str:
        """A hash of those files as they are now. One that is too damaged to give a day may be any month's."""
        itu = inputs.catalog.within(*(Period(*span) for span in self.spans_mjd))
        gnss = filter(None, map(inputs.gnss.by_name.get, self.gnss_files))
        tables = inputs.reference_files if self.has_references else []
        hashes = [entry.sha256 for entry in (*itu, *inputs.catalog.undated)]
        hashes += [entry.sha256 for entry in gnss] + [file.sha256 for file, _ in tables]
        return hashlib.sha256(",".join(hashes).encode()).hexdigest()


def changed_inputs(issued: Iterable[Stored], inputs: Inputs, cache: Path) -> Iterator[Reason]:
    """A month is compared with its record again only if its files differ from those that it last agreed with."""
    before, unchanged = read_cache(cache / "unchanged-inputs"), {}
    for stored in issued:
        yield from _late_gnss(stored, inputs)
        files, digest = before.get(stored.sha256, (None, None))
        if files and _MonthFiles(*files).digest(inputs) == digest:
            unchanged[stored.sha256] = files, digest
            continue
        provenance = stored.provenance()
        if changes := _changes(stored.results.month, provenance, inputs):
            yield changes
        else:
            files = _MonthFiles.of(provenance)
            unchanged[stored.sha256] = tuple(files), files.digest(inputs)
    if unchanged != before:
        write_cache(cache / "unchanged-inputs", unchanged)


def _late_gnss(stored: Stored, inputs: Inputs) -> Iterator[Reason]:
    """Late GNSS files are no change. But they may show that a jump was a station's delay, and spoils later months."""
    results, month = stored.results, stored.results.month
    for jump in (e for e in results.evidence if e.kind == "clock" and e.undecided):
        lab, day = results.labs[jump.stations[0]], int(jump.from_mjd or 0)
        of_that_day = inputs.gnss.within([Period(day, day)]).entries
        names = [e.name for e in of_that_day if e.days and lab in re.split("[^A-Z0-9]+", f"{e.name} {e.lab}".upper())]
        if not names or any(leg.gnss and results.labs[leg.loc] == lab for leg in results.legs):
            continue
        used = {file.name for file in stored.provenance().inputs}
        if late := [name for name in names if name not in used]:
            words = (
                f"{month} was issued without knowing whether the clock or the station of {lab} stepped on "
                f"MJD {day}. {listing(late, 3)} may tell now. If it was the station, the values of {lab} have "
                f'been off since. To find out: reportgen issue {month} --reason "..."'
            )
            yield Reason(Notice.LATE_GNSS, words, late, [day])


def _changes(month: str, provenance: Provenance, inputs: Inputs) -> Reason | None:
    """Deleting raw files is a coordinator's right, and no change."""
    changes = input_changes(month, provenance, inputs)
    told = [
        f"{listing(names, 3)} ({how})" for names, how in ((changes.changed, "changed"), (changes.added, "new")) if names
    ]
    if not told:
        return None
    words = (
        f"The inputs of {month} have changed since it was issued: {'; '.join(told)}. It is published as issued. "
        + (f"{count(len(changes.missing), 'other file')} of it cannot be found. " if changes.missing else "")
        + f'To revise it: reportgen issue {month} --reason "..."'
    )
    return Reason(Notice.CHANGED_INPUTS, words, changes.changed + changes.added)
