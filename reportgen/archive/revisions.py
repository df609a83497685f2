"""The archive: each issued month's revisions. Nothing here alters or removes one."""

import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from reportgen.archive import store
from reportgen.archive.store import Stored
from reportgen.basics import storage
from reportgen.basics.errors import ArchiveError
from reportgen.records import Record
from reportgen.records.results import Issue


@dataclass(frozen=True)
class Archive:
    folder: Path

    def months(self) -> list[str]:
        found = (path.name for path in self.folder.glob("*") if re.fullmatch(r"\d{4}-\d\d", path.name))
        return sorted(month for month in found if self._count(month))

    def _count(self, month: str) -> int:
        names = (path.name for path in (self.folder / month).glob("r*"))
        return max((int(name[1:]) for name in names if re.fullmatch(r"r[1-9]\d{0,3}", name)), default=0)

    def inspect(self, month: str) -> list[Stored | ArchiveError]:
        """Each revision in order, or what is wrong with it."""
        found: list[Stored | ArchiveError] = []
        for number in range(1, self._count(month) + 1):
            try:
                found.append(self._load(month, number, found[-1] if found else None))
            except ArchiveError as error:
                found.append(error)
        return found

    def revisions(self, month: str) -> list[Stored]:
        """Each revision in order. Raises ArchiveError if any is damaged."""
        found = self.inspect(month)
        if damage := [str(item) for item in found if isinstance(item, ArchiveError)]:
            raise ArchiveError("\n".join(damage))
        return [item for item in found if isinstance(item, Stored)]

    def _load(self, month: str, number: int, previous: Stored | ArchiveError | None) -> Stored:
        stored = store.load(self.folder / month / f"r{number}")
        issue = stored.results.issue
        if stored.results.month != month or issue is None or issue.revision != number:
            raise ArchiveError(f"{stored.folder} holds another month or revision than its name says. Move it back.")
        if isinstance(previous, Stored) and issue.previous_sha256 != previous.sha256:
            raise ArchiveError(
                f"{previous.folder} is not the record that revision {number} was issued on top of. "
                "Restore it from version control or a backup."
            )
        return stored

    def prepare(self) -> None:
        attributes = self.folder / ".gitattributes"
        if not attributes.exists():
            storage.replace_file(attributes, b"# Other line ends would break the hashes.\n* -text\n")

    def seal(self, draft: Record, reason: str, day: date) -> Stored:
        """Store the draft as the month's next revision, with the hash of the one before."""
        month = draft.results.month
        earlier = self.revisions(month)
        issue = Issue(len(earlier) + 1, day.isoformat(), reason, earlier[-1].sha256 if earlier else None)
        self.prepare()
        record = replace(draft, results=replace(draft.results, issue=issue))
        return store.save(record, self.folder / month / f"r{issue.revision}", durable=True)
