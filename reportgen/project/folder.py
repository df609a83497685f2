"""A project folder: its places, its settings, its lock, and the data files in it."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from reportgen.archive.revisions import Archive
from reportgen.basics import storage
from reportgen.basics.errors import ArchiveError, ReportgenError
from reportgen.basics.periods import Period, period_of
from reportgen.basics.settings.project import FILE_NAME, Settings, load_settings
from reportgen.formats.index import Index, Listed, list_files
from reportgen.formats.itu import catalog as itu
from reportgen.gnss.folder import GnssFolder
from reportgen.month.inputs import Inputs
from reportgen.project.workers import Workers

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
        """The folder for what can be made again."""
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


def start_listing(project: Project, pool: Workers) -> Iterator[list[Listed]]:
    """Begin to list the ITU files for `find_inputs`. Years of them take a while, in which the caller can go on."""
    return pool.start("Listing files", list_files, [(project.root, "data", "data/gnss")])


def find_inputs(
    project: Project, pool: Workers, trust_index: bool = True, listing: Iterator[list[Listed]] | None = None
) -> Inputs:
    """The files in data/. Without `trust_index`, every one is read and hashed again, and nothing is written."""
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
