"""`reportgen init`: the files of a new project. What is already there is kept."""

import logging
import os
from pathlib import Path

from reportgen.basics import resources, storage
from reportgen.basics.errors import ReportgenError
from reportgen.basics.settings.project import FILE_NAME
from reportgen.compat import upgrading

log = logging.getLogger(__name__)

_STARTERS = resources.ROOT / "templates/project"


def _add(root: Path, name: str, source: Path) -> bool:
    if os.path.lexists(root / name):
        return False
    storage.replace_file(root / name, source.read_bytes())
    return True


def add_site_files(root: Path) -> list[str]:
    """The pages and configuration that are the user's to edit. Returns those that were missing.

    Of those that an earlier version wrote, the pages are renewed unless they were edited.
    """
    missing = [name for name in ("mkdocs.yml", *upgrading.PAGES) if not os.path.lexists(root / name)]
    _add(root, "mkdocs.yml", resources.ROOT / "mkdocs.yml")
    for name in upgrading.PAGES:
        upgrading.renew_page(root, name)
    upgrading.warn_of_old_workflow(root)
    return missing


def refuse_a_file(root: Path) -> None:
    if root.exists() and not root.is_dir():
        raise ReportgenError(f"{root} is a file. Name a folder.")


def _guard_data(root: Path) -> list[str]:
    """The user's own .gitignore stays as it is, and must not let the raw files into a repository."""
    ignored = (root / ".gitignore").read_bytes()
    if b"public" not in ignored:
        log.warning(".gitignore is your own. Add the line /public/ to it, to keep the built site out of git.")
    name = "data/.gitignore"
    return [name] if b"/data/**" not in ignored and _add(root, name, _STARTERS / "data-gitignore") else []


def init(root: Path, github: bool = False) -> None:
    refuse_a_file(root)
    for folder in ("data", "archive"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    starters = {FILE_NAME: FILE_NAME, ".gitignore": "gitignore"}
    if github:
        starters[upgrading.WORKFLOW] = "report.yml"
    added = [name for name, source in starters.items() if _add(root, name, _STARTERS / source)] + add_site_files(root)
    if ".gitignore" not in added:
        added += _guard_data(root)
    log.info(f"Added to {root.resolve()}: {', '.join(added) or 'nothing, since all is there'}.")
    log.info(
        f"Next: put the ITU files in data/, set the pivot in {FILE_NAME} unless it is PTB, and run `reportgen build`."
    )
    if upgrading.WORKFLOW in added:
        log.info(f"The comment at the top of {upgrading.WORKFLOW} says what to set in the repository.")
