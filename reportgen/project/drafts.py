"""Months that are not issued: computed from the files, and kept until their inputs change."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reportgen.archive import store
from reportgen.archive.store import Stored
from reportgen.basics import storage
from reportgen.basics.errors import ArchiveError
from reportgen.basics.periods import months_of, period_of
from reportgen.basics.resources import code_digest
from reportgen.basics.settings.method import Method
from reportgen.diagnosis.left_over import old_legs
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.workers import Workers
from reportgen.records.provenance import Problem
from reportgen.records.record import Record
from reportgen.records.results import LegResult, Reference, Results


@dataclass
class Drafts:
    """`problems` holds, by month, what is wrong in the files that had to be read."""

    project: Project
    inputs: Inputs
    pool: Workers
    problems: dict[str, list[Problem]] = field(default_factory=dict)
    _used: set[Path] = field(default_factory=set)

    def waiting(self, issued: Sequence[Results]) -> list[str]:
        in_data = months_of(self.inputs.catalog.days, self.project.settings.months)
        return sorted({*in_data} - {results.month for results in issued})

    def compute(
        self, months: Sequence[str], issued: Sequence[Results], meanwhile: Callable[[], object] | None = None
    ) -> dict[str, Stored]:
        """The months that have a usable track. `meanwhile` is called while the workers are busy."""
        drafts = self._compute({month: [] for month in months}, meanwhile)
        # Months are computed side by side. The rare one that depends on those before it is computed again.
        known = [*issued, *(draft.results for draft in drafts.values())]
        again = {month: legs for month, draft in drafts.items() if (legs := old_legs(draft.results, known))}
        return dict(sorted((drafts | self._compute(again, None)).items()))

    def after_earlier_months(self, draft: Record) -> Record:
        """A month that was computed by itself, with what the months before it have to add."""
        month, archive = draft.results.month, self.project.archive
        issued = [archive.revisions(name)[-1].results for name in archive.months() if name < month]
        drafts = self.compute([name for name in self.waiting(issued) if name < month], issued)
        if legs := old_legs(draft.results, issued + [stored.results for stored in drafts.values()]):
            inputs = self.inputs
            return assemble(month, inputs, self.project.settings.method, inputs.references(month), legs) or draft
        return draft

    def forget_others(self) -> None:
        for old in set(self.project.cache.glob("drafts/*")) - self._used:
            storage.remove_folder(old)

    def _compute(
        self, months: Mapping[str, list[LegResult]], meanwhile: Callable[[], object] | None
    ) -> dict[str, Stored]:
        method, inputs = self.project.settings.method, self.inputs
        drafts, calls = {}, []
        for month, legs in months.items():
            own, references = inputs.of_month(month, method), inputs.references(month)
            key = hashlib.sha256(repr((inputs.fingerprint(month, method), legs, code_digest())).encode()).hexdigest()
            place = self.project.cache / f"drafts/{month}-{key[:16]}"
            self._used.add(place)
            try:
                drafts[month] = store.load(place)
            except ArchiveError:
                calls.append((month, own, method, references, legs, place))
        computed = self.pool.start("Calibrating months", _compute_month, calls)
        if meanwhile:
            meanwhile()
        for (stored, found), (month, *_) in zip(computed, calls, strict=True):
            self.problems[month] = found
            if stored:
                drafts[month] = stored
        return drafts


def _compute_month(
    month: str, inputs: Inputs, method: Method, references: list[Reference], legs: list[LegResult], place: Path
) -> tuple[Stored | None, list[Problem]]:
    record = assemble(month, inputs, method, references, legs)
    if record is None:
        return None, inputs.network(period_of(month, method.months), method)[1].problems
    storage.remove_folder(place)
    return store.save(record, place), record.provenance.problems
