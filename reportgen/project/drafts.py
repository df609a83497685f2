"""Months that are not issued: computed from the files, and kept until their inputs change."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path

from reportgen import storage
from reportgen.archive import store
from reportgen.archive.assembly import assemble
from reportgen.archive.inputs import Inputs
from reportgen.archive.store import Stored
from reportgen.errors import ArchiveError
from reportgen.formats import problems
from reportgen.periods import period_of
from reportgen.project.folder import Project
from reportgen.project.workers import Workers
from reportgen.records import Problem, Reference
from reportgen.resources import code_digest
from reportgen.settings import Method

log = logging.getLogger(__name__)


def compute_drafts(
    project: Project, months: list[str], inputs: Inputs, pool: Workers, meanwhile: Callable[[], object]
) -> dict[str, Stored]:
    """The months that have a usable track. `meanwhile` is called while the workers are busy."""
    method, folder = project.settings.method, project.cache / "drafts"
    gnss = [(series.name, series.sha256) for series in inputs.gnss_series] if method.satellite_changes else []
    drafts, calls, wanted = {}, [], set()
    for month in months:
        own, references = inputs.of_month(month, method), inputs.references(month)
        files = [(entry.name, entry.sha256, entry.error) for entry in own.catalog.entries]
        tables = [file for file, _ in inputs.reference_files] if references else []
        key = hashlib.sha256(repr((files, tables, gnss, method, code_digest())).encode()).hexdigest()
        place = folder / f"{month}-{key[:16]}"
        wanted.add(place)
        try:
            drafts[month] = store.load(place)
        except ArchiveError:
            calls.append((month, own, method, references, place))
    for old in set(folder.glob("*")) - wanted:
        storage.remove_folder(old)
    computed = pool.start("Calibrating months", _compute, calls)
    meanwhile()
    for (stored, found), (month, *_) in zip(computed, calls, strict=True):
        if stored:
            drafts[month] = stored
        else:
            log.warning(f"{month} is left out: no track has a usable line from both of its stations.")
        report_problems(found, f"{month}: ")
    return dict(sorted(drafts.items()))


def report_problems(found: list[Problem], prefix: str = "") -> None:
    for kind, group in problems.by_kind(found).items():
        if problems.KINDS[kind].fault:
            log.warning(prefix + problems.summary(kind, group, 5))


def _compute(
    month: str, inputs: Inputs, method: Method, references: list[Reference], place: Path
) -> tuple[Stored | None, list[Problem]]:
    record = assemble(month, inputs, method, references)
    if record is None:
        return None, inputs.network(period_of(month, method.months), method)[1].problems
    storage.remove_folder(place)
    return store.save(record, place), record.provenance.problems
