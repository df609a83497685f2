"""The project's ITU files, with each file's hash and days remembered until the file changes."""

import json
import os
from pathlib import Path
from typing import Any

from reportgen.basics import storage
from reportgen.basics.resources import code_digest
from reportgen.formats.itu.catalog import Catalog, Entry, scan
from reportgen.formats.sources import walk
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.workers import Workers

_FILES_A_TASK = 100


def find_inputs(project: Project, pool: Workers, trust_index: bool = True) -> Inputs:
    """Without `trust_index`, every file is read and hashed again, and nothing is written."""
    index_file = project.cache / "index.json"
    remembered = _remembered(index_file) if trust_index else {}
    prefix = len(str(project.data)) - len("data")
    paths = {path[prefix:].replace(os.sep, "/"): path for path in walk(project.data)} if project.data.exists() else {}
    index, unread = {}, []
    for label, path in paths.items():
        stamp = _stamp(path)
        if stamp and label in remembered and remembered[label][0] == stamp:
            index[label] = remembered[label]
        else:
            unread.append((path, label, stamp))
    tasks = [(unread[i : i + _FILES_A_TASK],) for i in range(0, len(unread), _FILES_A_TASK)]
    for found in pool.start("Reading files", _scan, tasks):
        index |= found
    if trust_index and (unread or len(index) != len(remembered)):
        storage.replace_file(index_file, json.dumps({code_digest(): index}).encode())
    entries = (Entry(paths[label], label, *entry) for label, (_, members) in index.items() for entry in members)
    return Inputs(Catalog(entries), project.root)


def _remembered(index_file: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(index_file.read_bytes())[code_digest()])
    except (OSError, ValueError, KeyError, TypeError):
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
