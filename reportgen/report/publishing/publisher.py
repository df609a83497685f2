"""From site/ to public/: built beside it, and put in its place in one step."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from reportgen.basics import storage
from reportgen.basics.errors import ReportgenError
from reportgen.basics.wording import listing

log = logging.getLogger(__name__)

MARK = "assets/generated/built-by-reportgen.txt"


class Publisher:
    def __init__(self, root: Path, cache: Path) -> None:
        """Refuses at once a public/ that reportgen did not make."""
        self.root, self.cache = root, cache
        self.public = (root / "public").resolve()
        self.staging = self.public.with_name(f".{self.public.name}.reportgen-new")
        storage.recover(self.public)
        if self.public.exists() and not (self.public / MARK).exists() and not self._is_empty():
            raise ReportgenError(
                f"{self.public} holds files that reportgen did not build, and a build would replace them. "
                "Move them away, then build again."
            )

    def _is_empty(self) -> bool:
        return self.public.is_dir() and all(path.name.startswith(".") for path in self.public.iterdir())

    def warm_up(self) -> None:
        """Load MkDocs and its theme while there is nothing else to do."""
        from reportgen.report.publishing import mkdocs_run

        mkdocs_run.warm_up()

    def publish(self, date: str) -> Path:
        from reportgen.report.publishing import mkdocs_run

        storage.remove_folder(self.staging)
        try:
            with _fixed_date(date):
                run = mkdocs_run.build(self.root, self.staging, self.public, self.cache / "published")
            if not (self.staging / MARK).exists():
                raise ReportgenError(f"mkdocs.yml keeps {MARK} out of the site. Take it out of exclude_docs.")
            self._keep_hidden_files()
            if dropped := sorted(p.name for p in self.public.glob("*") if not (self.staging / p.name).exists()):
                log.warning(f"No longer in public/: {listing(dropped)}. Files of your own belong in site/.")
            storage.replace_folder(self.public, self.staging)
        finally:
            storage.remove_folder(self.staging)
        run.remember()
        return self.public / "index.html"

    def _keep_hidden_files(self) -> None:
        """As MkDocs does: .git, .nojekyll and .htaccess are the user's."""
        for path in self.public.glob(".*"):
            target = self.staging / path.name
            if path.is_dir() and not path.is_symlink():
                shutil.copytree(path, target, symlinks=True, dirs_exist_ok=True)
            elif not target.exists():
                shutil.copy2(path, target, follow_symlinks=False)


@contextmanager
def _fixed_date(date: str) -> Iterator[None]:
    name = "SOURCE_DATE_EPOCH"
    given = os.environ.get(name)
    if not (given and given.isdigit()):
        os.environ[name] = str(int(datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()))
    try:
        yield
    finally:
        if given is None:
            del os.environ[name]
        else:
            os.environ[name] = given
