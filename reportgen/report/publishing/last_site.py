"""Months that have not changed go from the last site into the new one as hard links, and are not built again.

To link ten years of files, and to remove their folders afterwards, would still take seconds. So the reports/ of the
site before the last is kept as a spare: nearly all the links that the new site needs are in it already.
"""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import material
import mkdocs
from mkdocs.config.base import LegacyConfig
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import BasePlugin
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.nav import Navigation
from mkdocs.structure.pages import Page
from mkdocs.utils.yaml import get_yaml_loader, yaml_load

from reportgen.basics import storage
from reportgen.report.pages.rendering import BODY_START
from reportgen.report.publishing.generated import GeneratedFolder, is_generated_page


class LastSite(BasePlugin[LegacyConfig]):  # type: ignore[no-untyped-call]
    """For a "dirty" build, which leaves alone the files that are there."""

    def __init__(self, folder: Path, cache: Path) -> None:
        self._folder = str(folder)
        # The stamp records how the last site was built, and by its date when.
        self._stamp, self._spare = cache / "published", cache / "spare-reports"
        self._fingerprint, self._is_built_alike = b"", False

    def on_nav(self, nav: Navigation, /, *, config: MkDocsConfig, files: Files) -> None:
        self._fingerprint = _fingerprint(nav, config)
        self._is_built_alike = self._stamp.exists() and self._stamp.read_bytes() == self._fingerprint
        if not self._is_built_alike:
            self._stamp.unlink(missing_ok=True)
            return
        new_site, inodes = config.site_dir, dict(self._unchanged(config.docs_dir, files, nav))
        there = self._take_spare(new_site, {file.dest_uri: inode for file, inode in inodes.items()})
        for file in inodes:
            if (file.dest_uri in there or self._linked(file.dest_uri, new_site)) and file.page is None:
                # Spares MkDocs a look at each download. Pages have to stay, for the sitemap.
                file.inclusion = InclusionLevel.EXCLUDED

    def _take_spare(self, new_site: str, inodes: Mapping[str, int]) -> set[str]:
        """Moves the spare's files that have these names and inodes into the new site, and returns their names."""
        try:
            kept = set() if self._spare.is_symlink() else _keep_only(str(self._spare), "reports", inodes)
        except OSError:
            # There is no spare, or a file in it is open.
            return set()
        return kept if _moved(self._spare, Path(new_site, "reports")) else set()

    def _unchanged(self, site: str, files: Files, nav: Navigation) -> Iterator[tuple[File, int]]:
        """Each with the inode of its copy in the last site."""
        built_ns = self._stamp.stat().st_mtime_ns
        # MkDocs knows the title of a page only once it has read it.
        in_nav = {page.file.src_uri for page in nav.pages}
        for file in _generated_files_of_months(Path(site), files):
            if file.src_uri in in_nav or file.inclusion in (InclusionLevel.EXCLUDED, InclusionLevel.DRAFT):
                continue
            try:
                source, last = os.stat(f"{site}/{file.src_uri}"), os.stat(f"{self._folder}/{file.dest_uri}")
            except OSError:
                continue
            if max(source.st_mtime_ns, source.st_ctime_ns) < last.st_mtime_ns <= built_ns:
                yield file, last.st_ino

    def _linked(self, name: str, new_site: str) -> bool:
        """Where a link cannot be made, MkDocs builds the file as usual."""
        last, new = f"{self._folder}/{name}", f"{new_site}/{name}"
        with contextlib.suppress(OSError):
            if not os.path.isdir(folder := os.path.dirname(new)):
                os.makedirs(folder)
            os.link(last, new)
            return True
        return False

    def retire(self, last_site: Path) -> None:
        """To be called once the new site is in its place, with the folder to which the last one has gone."""
        storage.discard(self._spare)
        if self._is_built_alike:
            _moved(last_site / "reports", self._spare)

    def remember(self) -> None:
        storage.replace_file(self._stamp, self._fingerprint)


def _moved(folder: Path, target: Path) -> bool:
    """False if there is none, or public/ is on another disk."""
    with contextlib.suppress(OSError):
        if not folder.is_symlink():
            folder.rename(target)
            return True
    return False


def _keep_only(folder: str, address: str, inodes: Mapping[str, int]) -> set[str]:
    """Removes all from the folder, which is `address` on the site, but these files. Returns their names."""
    kept = set()
    with os.scandir(folder) as entries:
        for entry in list(entries):
            name = f"{address}/{entry.name}"
            if entry.is_dir(follow_symlinks=False):
                kept |= _keep_only(entry.path, name, inodes)
            elif inodes.get(name) == entry.inode():
                kept.add(name)
            else:
                os.unlink(entry)
    if not kept:
        os.rmdir(folder)
    return kept


def _generated_files_of_months(site: Path, files: Files) -> Iterator[File]:
    """A user's own page is not among them, since its links depend on which other files there are."""
    by_name = files.src_uris
    for month in site.glob("reports/[0-9]*/"):
        start = f"reports/{month.name}/"
        yield from filter(None, (by_name.get(start + name) for name in GeneratedFolder(month).names))


def as_written(config: MkDocsConfig) -> dict[str, Any]:
    """mkdocs.yml with what it inherits, and with the values that !ENV stands for."""
    with open(config.config_file_path, "rb") as stream:
        return yaml_load(stream, get_yaml_loader(config=config))


def _fingerprint(nav: Navigation, config: MkDocsConfig) -> bytes:
    """Of all that a generated file depends on besides its source."""
    # A function that the file names has another address in each run.
    written = re.sub(r" at 0x\w+>", ">", repr(as_written(config)))
    parts = [written, mkdocs.__version__, material.__version__, [_heading(page) for page in nav.pages]]
    # A file that is linked keeps its mode and group.
    new_site, umask = Path(config.site_dir).stat(), os.umask(0o022)
    os.umask(umask)
    return hashlib.sha256(repr([*parts, new_site.st_mode, new_site.st_gid, umask]).encode()).hexdigest().encode()


def _heading(page: Page) -> tuple[str, bytes]:
    """What the navigation may show of a page: a generated one's front matter, or any part of the user's own."""
    content = page.file.content_bytes if page.file.is_documentation_page() else b""
    return page.file.src_uri, content.partition(BODY_START.encode())[0] if is_generated_page(content) else content
