"""What lies in site/ and cannot or should not be published."""

import logging
import os
from pathlib import Path

from reportgen.basics.errors import ReportgenError
from reportgen.basics.wording import count, listing
from reportgen.formats.sources import is_backup

log = logging.getLogger(__name__)


def broken_link(link: Path) -> str:
    return f"{link} is a broken link: it leads to {os.readlink(link)}, which is not there."


def look_over(root: Path) -> list[str]:
    """Raises ReportgenError for broken links. Returns the backups, by their paths in site/."""
    links, backups = [root / "mkdocs.yml", root / "site"], []
    folders, seen = [root / "site"] if (root / "site").is_dir() else [], set()
    while folders:
        with os.scandir(folders.pop()) as entries:
            # MkDocs leaves hidden files out, such as the broken link that Emacs has for a lock.
            for entry in (entry for entry in entries if not entry.name.startswith(".")):
                if entry.is_dir() and not entry.is_symlink():
                    folders.append(Path(entry.path))
                elif entry.is_dir():
                    if (real := os.path.realpath(entry)) not in seen:
                        seen.add(real)
                        folders.append(Path(entry.path))
                elif is_backup(entry.name):
                    backups.append(Path(entry.path).relative_to(root / "site").as_posix())
                elif entry.is_symlink():
                    links.append(Path(entry.path))
    if broken := sorted(link for link in links if link.is_symlink() and not link.exists()):
        raise ReportgenError("\n".join(f"{broken_link(link)} Mend the link, or remove it." for link in broken))
    if backups:
        names = listing([f"site/{name}" for name in sorted(backups)], 3)
        log.warning(f"Passed over {count(len(backups), 'backup')} from an editor or patch: {names}.")
    return backups
