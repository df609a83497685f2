"""Months that are not issued: computed from the files, and kept until their inputs change."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reportgen.archive import store
from reportgen.archive.store import Stored
from reportgen.basics import storage
from reportgen.basics.errors import ArchiveError
from reportgen.basics.periods import period_of
from reportgen.basics.resources import code_digest
from reportgen.basics.settings.method import Method
from reportgen.history import Carried, carry_into, sealed_with, with_carried
from reportgen.history.levels import Levels
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.project.folder import Project
from reportgen.project.workers import Workers
from reportgen.records import Record
from reportgen.records.provenance import Problem, Provenance
from reportgen.records.renaming import under_new_names
from reportgen.records.results import Reference, Results


@dataclass(frozen=True)
class _Draft(Stored):
    """A month with what the history adds. Its folder holds it as it was computed from its own files alone."""

    carried: Carried

    @classmethod
    def of(cls, alone: Stored, carried: Carried) -> "_Draft":
        return cls(alone.folder, _digest(alone.sha256, carried), with_carried(alone.results, carried), carried)

    def provenance(self) -> Provenance:
        return self.carried.sealed_in(super().provenance())


@dataclass
class Drafts:
    """`problems` holds, by month, what is wrong in the files that had to be read. `levels` end with the last draft."""

    project: Project
    inputs: Inputs
    pool: Workers
    problems: dict[str, list[Problem]] = field(default_factory=dict)
    levels: Levels | None = None
    _used: set[Path] = field(default_factory=set)

    def waiting(self, issued: Sequence[Results]) -> list[str]:
        in_data = self.inputs.catalog.months(self.project.settings.months)
        return sorted({*in_data} - {results.month for results in issued})

    def compute(
        self, months: Sequence[str], issued: Sequence[Results], meanwhile: Callable[[], object] | None = None
    ) -> dict[str, Stored]:
        """The months that have a usable track. `meanwhile` is called while the workers are busy."""
        # Months are computed side by side, each from its own files. What earlier months add takes little time.
        alone = self._compute(months, meanwhile)
        carried = self._carried([stored.results for stored in alone.values()], issued)
        return {month: _Draft.of(alone[month], carried[month]) for month in sorted(alone)}

    def after_earlier_months(self, draft: Record) -> Record:
        """A month that was computed by itself, with what the months before it have to add."""
        month, archive = draft.results.month, self.project.archive
        issued = [archive.revisions(name)[-1].results for name in archive.months() if name < month]
        earlier = self._compute([name for name in self.waiting(issued) if name < month], meanwhile=None)
        drafts = [*(stored.results for stored in earlier.values()), draft.results]
        return sealed_with(draft, self._carried(drafts, issued)[month])

    def forget_others(self) -> None:
        for old in set(self.project.cache.glob("drafts/*")) - self._used:
            storage.remove_folder(old)

    def _carried(self, drafts: Sequence[Results], issued: Sequence[Results]) -> dict[str, Carried]:
        """What the history adds to each draft, by month. Months that had another pivot are no part of it."""
        settings, last_month = self.project.settings, max((draft.month for draft in drafts), default="")
        earlier = [
            under_new_names(results, settings.renamed, settings.aliases)
            for results in issued
            if results.month < last_month and results.pivot == settings.pivot
        ]
        levels, carried = Levels.over([*earlier, *drafts], settings.thresholds), {}
        for results in sorted([*earlier, *drafts], key=lambda results: results.month):
            if results.draft:
                carried[results.month] = carry_into(results, levels, settings.method)
            else:
                levels.add(results)
        self.levels = levels
        return carried

    def _compute(self, months: Sequence[str], meanwhile: Callable[[], object] | None) -> dict[str, Stored]:
        method, inputs = self.project.settings.method, self.inputs
        drafts, calls = {}, []
        for month in months:
            key = _digest(inputs.fingerprint(month, method), code_digest())
            self._used.add(place := self.project.cache / f"drafts/{month}-{key[:16]}")
            try:
                drafts[month] = store.load(place)
            except ArchiveError:
                calls.append((month, inputs.of_month(month, method), method, inputs.references(month), place))
        computed = self.pool.start("Calibrating months", _compute_month, calls)
        if meanwhile:
            meanwhile()
        for (stored, found), (month, *_) in zip(computed, calls, strict=True):
            self.problems[month] = found
            if stored:
                drafts[month] = stored
        return drafts


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()


def _compute_month(
    month: str, inputs: Inputs, method: Method, references: list[Reference], place: Path
) -> tuple[Stored | None, list[Problem]]:
    record = assemble(month, inputs, method, references)
    if record is None:
        return None, inputs.network(period_of(month, method.months), method)[1].problems
    storage.remove_folder(place)
    return store.save(record, place), record.provenance.problems
