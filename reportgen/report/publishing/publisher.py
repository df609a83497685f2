"""From site/ to public/: built beside it, and put in its place in one step."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from reportgen.basics import storage
from reportgen.basics.errors import ReportgenError
from reportgen.basics.wording import listing
from reportgen.report.pages.rendering import compile_templates
from reportgen.report.publishing.site_files import broken_link, is_clutter, look_over

log = logging.getLogger(__name__)

MARK = "assets/generated/built-by-reportgen.txt"


class Publisher:
    def __init__(self, root: Path, cache: Path) -> None:
        """Refuses at once a public/ that reportgen did not make, and a broken link among the site's files."""
        self.root, self.cache = root, cache
        self.public = (root / "public").resolve()
        self.staging = self.public.with_name(f".{self.public.name}.reportgen-new")
        if not self.public.parent.exists():
            raise ReportgenError(f"{broken_link(root / 'public')} Mount the share, or mend the link.")
        self._left_out = look_over(root)
        storage.recover(self.public)
        if self.public.exists() and not (self.public / MARK).exists() and not self._is_empty():
            raise ReportgenError(
                f"{self.public} holds files that reportgen did not build, and a build would replace them. "
                "Move them away, then build again."
            )

    def _is_empty(self) -> bool:
        return self.public.is_dir() and not self._visible_names()

    def _visible_names(self) -> list[str]:
        names = (path.name for path in self.public.glob("[!.]*"))
        return sorted(name for name in names if not is_clutter(name))

    def warm_up(self) -> None:
        """Load MkDocs, its theme and our templates while there is nothing else to do."""
        from reportgen.report.publishing import mkdocs_run

        mkdocs_run.warm_up()
        compile_templates(self.root)

    def publish(self, date: str) -> Path:
        from reportgen.report.publishing import mkdocs_run
        from reportgen.report.publishing.last_site import LastSite

        last_site = LastSite(self.public, self.cache)
        storage.discard(self.staging)
        try:
            self.staging.mkdir()
            self._keep_permissions()
            with _fixed_date(date):
                mkdocs_run.build(self.root, self.staging, self._left_out, last_site)
            if not (self.staging / MARK).exists():
                raise ReportgenError(f"mkdocs.yml keeps {MARK} out of the site. Take it out of exclude_docs.")
            self._keep_hidden_files()
            if dropped := [name for name in self._visible_names() if not (self.staging / name).exists()]:
                log.warning(f"No longer in public/: {listing(dropped)}. Files of your own belong in site/.")
            storage.replace_folder(self.public, self.staging, salvage=last_site.retire)
        finally:
            storage.discard(self.staging)
        last_site.remember()
        return self.public / "index.html"

    def _keep_permissions(self) -> None:
        """Before the files are written, so that they inherit the group and the default ACL as they would in public/."""
        if not self.public.exists():
            return
        old, new = self.public.stat(), self.staging.stat()
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            try:
                # Only root may give a folder away.
                os.chown(self.staging, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
            except PermissionError:
                log.warning(f"public/ cannot keep its group, number {old.st_gid}. Make this user a member of it.")
        shutil.copystat(self.public, self.staging)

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


def serve(folder: Path, port: int) -> None:
    """Serves the folder on localhost until Ctrl-C."""
    from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), partial(SimpleHTTPRequestHandler, directory=str(folder)))
    except OSError as error:
        raise ReportgenError(f"Cannot serve on port {port}: {error.strerror}. Choose another with --port.") from None
    with server, suppress(KeyboardInterrupt):
        print(f"Serving http://127.0.0.1:{server.server_port}/ until Ctrl-C", flush=True)
        server.serve_forever()
