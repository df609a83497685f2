"""What lies in site/ and cannot or should not be published."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

from reportgen.basics.errors import ReportgenError
from reportgen.basics.wording import count, listing
from reportgen.formats.kinds import is_backup, is_transfer, tell_of_leftovers

log = logging.getLogger(__name__)

# The second file or folder that Dropbox, Nextcloud, Seafile, Syncthing, ownCloud or OneDrive makes after two edits.
_CONFLICT = re.compile(
    r"(?i:conflicted copy|\((case |sf)?conflict\b|[._](sync-)?conflict-\d{8})|-(DESKTOP|LAPTOP)-[A-Z0-9]{7,8}\b"
)


def broken_link(link: Path) -> str:
    return f"{link} is a broken link: it leads to {os.readlink(link)}, which is not there."


def is_clutter(name: str) -> bool:
    """Whether a file manager made this file for its own use."""
    return name.lower() in ("thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r")


def look_over(root: Path) -> list[str]:
    """The files to keep off the site, by their paths in site/. Raises ReportgenError for broken links."""
    files = dict(_files(root / "site", "", set())) if (root / "site").is_dir() else {}
    leftovers = [name for name, file in files.items() if is_backup(file.name) or is_transfer(file.name)]
    conflicts = [name for name in files if _CONFLICT.search(name)]
    left_out = {*leftovers, *conflicts, *(name for name, file in files.items() if is_clutter(file.name))}
    links = [Path(file) for name, file in files.items() if file.is_symlink() and name not in left_out]
    if broken := [link for link in (root / "mkdocs.yml", root / "site", *links) if _is_broken(link)]:
        raise ReportgenError("\n".join(f"{broken_link(link)} Mend the link, or remove it." for link in sorted(broken)))
    tell_of_leftovers([f"site/{name}" for name in sorted(leftovers)])
    if conflicts:
        copies = count(len(conflicts), "conflict copy", "conflict copies")
        names = listing((f"site/{name}" for name in sorted(conflicts)), 3)
        log.warning(f"Passed over {copies} from synchronising folders: {names}.")
    return sorted(left_out)


def _is_broken(link: Path) -> bool:
    return link.is_symlink() and not link.exists()


def _files(folder: Path | str, prefix: str, followed: set[str]) -> Iterator[tuple[str, os.DirEntry[str]]]:
    """Each file at any depth, with its path from `prefix` on. `followed` keeps links from leading in a circle."""
    with os.scandir(folder) as entries:
        # MkDocs leaves hidden files out, such as the broken link that Emacs has for a lock.
        visible = [entry for entry in entries if not entry.name.startswith(".")]
    for entry in visible:
        if not entry.is_dir():
            yield prefix + entry.name, entry
            continue
        if entry.is_symlink():
            if (real := os.path.realpath(entry)) in followed:
                continue
            followed.add(real)
        yield from _files(entry.path, f"{prefix}{entry.name}/", followed)
