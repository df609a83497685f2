"""The project's ITU files, with each file's hash and days remembered until the file changes."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from reportgen.basics.remembering import remember, remembered
from reportgen.formats.itu.catalog import Catalog, Entry, scan
from reportgen.formats.sources import walk
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.workers import Workers
from reportgen.records.provenance import Input

_FILES_A_TASK = 100

# A file's path, its label from data/ on, and what changes when the file does.
Listed = tuple[str, str, tuple[int, ...]]


def start_listing(project: Project, pool: Workers) -> Iterator[list[Listed]]:
    """Years of daily files take a while to list, in which the caller can do other work."""
    return pool.start("Listing files", _list, [(project.data,)])


def find_inputs(
    project: Project, pool: Workers, trust_index: bool = True, listing: Iterator[list[Listed]] | None = None
) -> Inputs:
    """Without `trust_index`, every file is read and hashed again, and nothing is written."""
    index_file = project.cache / "index"
    known = remembered(index_file) if trust_index else {}
    [files] = listing or [_list(project.data)]
    index, unread = {}, []
    for path, label, stamp in files:
        if stamp and label in known and known[label][0] == stamp:
            index[label] = known[label]
        else:
            unread.append((path, label, stamp))
    tasks = [(unread[i : i + _FILES_A_TASK],) for i in range(0, len(unread), _FILES_A_TASK)]
    for scanned in pool.start("Reading files", _scan, tasks):
        index |= scanned
    if trust_index and (unread or len(index) != len(known)):
        remember(index_file, index)
        # That of version 0.1 may have a token in its files' names.
        index_file.with_suffix(".json").unlink(missing_ok=True)
    entries = (Entry(path, label, *member) for path, label, _ in files for member in index[label][1])
    return Inputs(Catalog(entries), project.root, cache=project.cache if trust_index else None)


def itu_files_among_gnss(project: Project, recorded: Sequence[Input]) -> list[Entry]:
    """Format 1 looked for ITU files in data/gnss/ too, and took some CGGTTS files for such."""
    names = {file.name for file in recorded if file.kind == "itu" and file.name.startswith("data/gnss/")}
    # A name may be that of an archive's member.
    labels = {label.as_posix() for name in map(PurePosixPath, names) for label in (name, *name.parents)}
    files = [(str(project.root / label), label) for label in labels if (project.root / label).is_file()]
    return [entry.as_read_by(rules=1) for file in files for entry in scan(*file) if entry.name in names]


def _list(data: Path) -> list[Listed]:
    paths = walk(data, but=data / "gnss") if data.exists() else []
    prefix = len(str(data)) - len("data")
    return [(path, path[prefix:].replace(os.sep, "/"), _stamp(path)) for path in paths]


def _stamp(path: str) -> tuple[int, ...]:
    """ctime also catches a file that was replaced with its old size and date."""
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _scan(files: list[Listed]) -> dict[str, Any]:
    found = {}
    for path, label, stamp in files:
        entries = scan(path, label)
        # A file that could not be read may only have been out of reach, so it is tried again next time.
        found[label] = (() if any(entry.error for entry in entries) else stamp, [entry[2:] for entry in entries])
    return found
