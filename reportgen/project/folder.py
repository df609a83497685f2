"""A project folder: its places, its settings and its lock."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from reportgen.archive.revisions import Archive
from reportgen.basics import storage
from reportgen.basics.errors import ArchiveError, ReportgenError
from reportgen.basics.settings.project import FILE_NAME, Settings, load_settings

log = logging.getLogger(__name__)

_WAIT_S = 1800


@dataclass(frozen=True)
class Project:
    root: Path
    settings: Settings

    @classmethod
    def open(cls, root: Path) -> "Project":
        if not any(os.path.lexists(root / name) for name in (FILE_NAME, "data", "archive")):
            raise ReportgenError(
                f"{root.resolve()} is no project folder: it has no {FILE_NAME}, data/ or archive/. "
                "Change to your project, or set one up with `reportgen init`."
            )
        return cls(root, load_settings(root / FILE_NAME if (root / FILE_NAME).exists() else None))

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def archive(self) -> Archive:
        return Archive(self.root / "archive")

    @property
    def cache(self) -> Path:
        """Holds nothing that cannot be made again."""
        return self.root / ".reportgen"

    def lost_revisions(self, month: str | None = None) -> list[str]:
        """A sentence on each revision that was published from this folder and is not in the archive."""
        return [
            f"{record} is missing, though it has been published. Restore it from version control or a backup. "
            f"If it is to be withdrawn, delete {path.parent} too."
            for path in sorted(self.root.glob(f"site/reports/{month or '[0-9]*'}/r[0-9]*/calr.csv"))
            if not (record := self.archive.folder.joinpath(*path.parts[-3:-1])).exists()
        ]

    def require_whole_archive(self) -> None:
        """A revision that was published must not vanish, or be issued again with other values."""
        folder = self.archive.folder
        if folder.is_symlink() and not folder.exists():
            raise ArchiveError(
                f"{folder} is a link to {os.readlink(folder)}, which is not there. Mount the share, or mend the link."
            )
        if lost := self.lost_revisions():
            raise ArchiveError("\n".join(lost))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One run at a time. The system frees the lock of a run that is killed."""
        self.cache.mkdir(exist_ok=True)
        lock = FileLock(self.cache / "lock")
        try:
            lock.acquire(timeout=0.1)
        except Timeout:
            log.info("Waiting for another reportgen run in this folder to end.")
            try:
                lock.acquire(timeout=_WAIT_S)
            except Timeout:
                raise ReportgenError(
                    "Another reportgen run has held this folder for half an hour. End it first."
                ) from None
        try:
            if not (self.cache / ".gitignore").exists():
                storage.replace_file(self.cache / ".gitignore", b"*\n")
            yield
        finally:
            lock.release()
