"""A project's data files, by way of the index in its cache."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import PurePosixPath

from reportgen.basics.periods import Period, period_of
from reportgen.compat.rules import FORMAT_1
from reportgen.formats.index import Entry, Index, Listed, list_files, scan
from reportgen.formats.itu import catalog as itu
from reportgen.gnss.folder import GnssFolder
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.workers import Workers
from reportgen.records.provenance import Input


def start_listing(project: Project, pool: Workers) -> Iterator[list[Listed]]:
    """Years of daily files take a while to list, in which the caller can do other work."""
    return pool.start("Listing files", list_files, [(project.root, "data", "data/gnss")])


def find_inputs(
    project: Project, pool: Workers, trust_index: bool = True, listing: Iterator[list[Listed]] | None = None
) -> Inputs:
    """Without `trust_index`, every file is read and hashed again, and nothing is written."""
    index = Index(project.cache / "index" if trust_index else None, run=partial(pool.start, "Reading files"))
    [itu_files] = listing or [list_files(project.root, "data", but="data/gnss")]
    catalog = itu.Catalog(index.entries(itu_files, itu.describe))
    gnss = GnssFolder.of_project(project.root, index)
    index.save()
    if trust_index:
        # The index of version 0.1 may have a token in its files' names.
        (project.cache / "index.json").unlink(missing_ok=True)
    return Inputs(catalog, project.root, gnss_files=gnss)


def tell_of_passed_over(project: Project, inputs: Inputs) -> None:
    """Name the files in data/ that no month reads."""
    inputs.catalog.tell_of_passed_over()
    days = inputs.catalog.days + [period_of(month, "calendar").first_mjd for month in project.archive.months()]
    inputs.gnss.tell_of_strays(Period(min(days), max(days)) if days else None)


def itu_files_among_gnss(project: Project, recorded: Sequence[Input]) -> list[Entry]:
    """Format 1 looked for ITU files in data/gnss/ too, and took some CGGTTS files for such."""
    names = {file.name for file in recorded if file.kind == "itu" and file.name.startswith("data/gnss/")}
    # A name may be that of an archive's member.
    labels = {label.as_posix() for name in map(PurePosixPath, names) for label in (name, *name.parents)}
    files = [(str(project.root / label), label) for label in labels if (project.root / label).is_file()]
    entries = (entry for path, label in files for entry in scan(path, label, itu.describe))
    return [itu.as_read_by(entry, FORMAT_1) for entry in entries if entry.name in names]
