"""The project's ITU files, with each file's hash and days remembered until the file changes."""

import marshal
import os
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from reportgen.basics import storage
from reportgen.basics.resources import code_digest
from reportgen.formats.itu.catalog import Catalog, Entry, scan
from reportgen.formats.sources import walk
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.workers import Workers
from reportgen.records.provenance import Input

_FILES_A_TASK = 100


def find_inputs(project: Project, pool: Workers, trust_index: bool = True) -> Inputs:
    """Without `trust_index`, every file is read and hashed again, and nothing is written."""
    index_file = project.cache / "index"
    remembered = _remembered(index_file) if trust_index else {}
    found = walk(project.data, but=project.data / "gnss") if project.data.exists() else []
    prefix = len(str(project.data)) - len("data")
    paths = {path[prefix:].replace(os.sep, "/"): path for path in found}
    index, unread = {}, []
    for label, path in paths.items():
        stamp = _stamp(path)
        if stamp and label in remembered and remembered[label][0] == stamp:
            index[label] = remembered[label]
        else:
            unread.append((path, label, stamp))
    tasks = [(unread[i : i + _FILES_A_TASK],) for i in range(0, len(unread), _FILES_A_TASK)]
    for scanned in pool.start("Reading files", _scan, tasks):
        index |= scanned
    if trust_index and (unread or len(index) != len(remembered)):
        storage.replace_file(index_file, marshal.dumps({code_digest(): index}))
    entries = (Entry(paths[label], label, *entry) for label, (_, members) in index.items() for entry in members)
    return Inputs(Catalog(entries), project.root, cache=project.cache if trust_index else None)


def itu_files_among_gnss(project: Project, recorded: Sequence[Input]) -> list[Entry]:
    """Format 1 looked for ITU files in data/gnss/ too, and took some CGGTTS files for such."""
    names = {file.name for file in recorded if file.kind == "itu" and file.name.startswith("data/gnss/")}
    # A name may be that of an archive's member.
    labels = {label.as_posix() for name in map(PurePosixPath, names) for label in (name, *name.parents)}
    files = [(str(project.root / label), label) for label in labels if (project.root / label).is_file()]
    return [entry.as_format_1_took_it() for file in files for entry in scan(*file) if entry.name in names]


def _remembered(index_file: Path) -> dict[str, Any]:
    try:
        return dict(marshal.loads(index_file.read_bytes())[code_digest()])
    except (OSError, EOFError, ValueError, KeyError, TypeError):
        return {}


def _stamp(path: str) -> list[int]:
    """ctime also catches a file that was replaced with its old size and date."""
    try:
        status = os.stat(path)
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _scan(files: list[tuple[str, str, list[int]]]) -> dict[str, Any]:
    found = {}
    for path, label, stamp in files:
        entries = scan(path, label)
        # A file that could not be read may only have been out of reach, so it is tried again next time.
        found[label] = ([] if any(entry.error for entry in entries) else stamp, [entry[2:] for entry in entries])
    return found
