"""`reportgen verify`: every revision's hashes, and the newest revision against the raw files."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import PurePosixPath

from reportgen.archive.store import Stored
from reportgen.archive.verification import Verification, verify_record
from reportgen.basics.errors import ArchiveError
from reportgen.basics.periods import parse_month
from reportgen.basics.wording import count, listing, printable
from reportgen.compat.rules import FORMAT_1, rules_of
from reportgen.formats.index import Entry, scan
from reportgen.formats.itu import catalog as itu
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project, find_inputs
from reportgen.project.workers import Workers, workers
from reportgen.records.provenance import Input
from reportgen.records.results import FORMAT


def verify(project: Project, month: str | None, say: Callable[[str], None]) -> bool:
    """Whether nothing differs. Missing raw files are reported, but fail nothing."""
    # An auditor's copy may be read-only, and then no other run can change it.
    lock = project.locked() if os.access(project.root, os.W_OK) else nullcontext()
    with lock, workers() as pool:
        months, lost = project.archive.months(), project.lost_revisions(month and parse_month(month))
        if month is not None and month not in months:
            absent = f"{month} is not in archive/. Issued months: {listing(months, 12) or 'none'}."
            raise ArchiveError("\n".join(lost) or absent)
        revisions = {name: project.archive.inspect(name) for name in ([month] if month else months)}
        newest = {name: found[-1] for name, found in revisions.items() if isinstance(found[-1], Stored)}
        calls = _with_inputs(list(newest.values()), project, pool)
        results = dict(zip(newest, list(pool.start("Verifying months", verify_record, calls)), strict=True))
    failed = 0
    for name, found in revisions.items():
        result = results.get(name, Verification(unchecked=["the month was not recomputed"]))
        failures = [str(item) for item in found if isinstance(item, ArchiveError)] + result.failures
        failed += bool(failures)
        whole = "record whole; recomputed from the raw files, and equal" if result.recomputed else "record whole"
        failure = "FAILED, though today's files give the same values" if result.equal else "FAILED"
        say(f"{name} r{len(found)}: {failure if failures else whole}")
        if len(found) > 1:
            result.unchecked.append(f"of {count(len(found) - 1, 'earlier revision')}, only the hashes were checked")
        for label, lines in (("differs", failures), ("not checked", result.unchecked), ("note", result.notes)):
            for line in lines:
                say(f"  {label}: {printable(line)}")
    for sentence in lost:
        say(f"FAILED: {sentence}")
    recomputed = sum(result.recomputed for result in results.values())
    say(f"{count(len(revisions), 'issued month')}: {recomputed} recomputed, {failed + len(lost)} failed.")
    return not failed and not lost


def _with_inputs(records: list[Stored], project: Project, pool: Workers) -> list[tuple[Stored, Inputs]]:
    """Each record with the files that it has to be recomputed from, every one hashed anew."""
    inputs = find_inputs(project, pool, trust_index=False)
    calls = []
    for stored in records:
        provenance = stored.provenance()
        own = inputs.within(provenance.spans, [file.name for file in provenance.inputs])
        if stored.results.format < FORMAT:
            entries = inputs.catalog.as_read_by(rules_of(stored.results.format), provenance.spans, provenance.inputs)
            own = replace(own, catalog=itu.Catalog(entries + _itu_files_among_gnss(project, provenance.inputs)))
        calls.append((stored, own))
    return calls


def _itu_files_among_gnss(project: Project, recorded: Sequence[Input]) -> list[Entry]:
    """Format 1 looked for ITU files in data/gnss/ too, and took some CGGTTS files for such."""
    names = {file.name for file in recorded if file.kind == "itu" and file.name.startswith("data/gnss/")}
    # A name may be that of an archive's member.
    labels = {label.as_posix() for name in map(PurePosixPath, names) for label in (name, *name.parents)}
    files = [(str(project.root / label), label) for label in labels if (project.root / label).is_file()]
    entries = (entry for path, label in files for entry in scan(path, label, itu.describe))
    return [itu.as_read_by(entry, FORMAT_1) for entry in entries if entry.name in names]
