"""`reportgen init`: the files of a new project. What is already there is kept."""

import logging
from pathlib import Path

from reportgen.basics import resources, storage
from reportgen.basics.errors import ReportgenError
from reportgen.basics.settings.project import FILE_NAME

log = logging.getLogger(__name__)

_STARTERS = resources.ROOT / "templates/project"


def _add(root: Path, name: str, source: Path) -> bool:
    if (root / name).exists():
        return False
    storage.replace_file(root / name, source.read_bytes())
    return True


def add_site_files(root: Path) -> list[str]:
    """The pages and configuration that are the user's to edit. Returns those that were missing."""
    return [
        name for name in ("mkdocs.yml", "site/method.md", "site/guide.md") if _add(root, name, resources.ROOT / name)
    ]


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
        starters[".github/workflows/report.yml"] = "report.yml"
    added = [name for name, source in starters.items() if _add(root, name, _STARTERS / source)] + add_site_files(root)
    if ".gitignore" not in added:
        added += _guard_data(root)
    log.info(f"Added to {root.resolve()}: {', '.join(added) or 'nothing, since all is there'}.")
    log.info(
        f"Next: put the ITU files in data/, set the pivot in {FILE_NAME} unless it is PTB, and run `reportgen build`."
    )
