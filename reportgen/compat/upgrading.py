"""Files that an earlier version wrote into a project, and that are the user's to edit.

A page ends in a comment with the hash of the text that it started from. So any later version can tell whether it
has been edited, and whether that text is still the current one.
"""

import hashlib
import logging
import re
from pathlib import Path

from reportgen.basics import resources, storage
from reportgen.basics.text import decode

log = logging.getLogger(__name__)

# With the hashes of version 0.1's texts, the only ones that were written without the comment.
PAGES = {"site/method.md": "2e63736cf5d00672", "site/guide.md": "3d42689d448a6abc"}
WORKFLOW = ".github/workflows/report.yml"

_MARK = "<!-- reportgen renews this page until you edit it. Text: {} -->"
_FIND_MARK = re.compile(re.escape(_MARK).replace(re.escape("{}"), "([0-9a-f]{16})"))


def _digest(text: str) -> str:
    """The same whatever git or an editor has done to the ends of the lines."""
    lines = (line.rstrip() for line in text.strip().split("\n"))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def renew_page(root: Path, name: str) -> None:
    """Write the page if it is missing, or an unedited one of another version. Tell of an edited one."""
    source, page = (resources.ROOT / name).resolve(), (root / name).resolve()
    if page == source or ((root / name).is_symlink() and not page.exists()):
        return
    current = decode(source.read_bytes())
    mark = _MARK.format(_digest(current))
    if page.exists():
        text = decode(page.read_bytes())
        marks, digest = _FIND_MARK.findall(text), _digest(_FIND_MARK.sub("", text))
        if _digest(current) in marks:
            return
        if digest not in (*marks, PAGES[name], _digest(current)):
            log.warning(
                f"{name} has been edited, so it is kept, but this version's text is new and yours may describe other "
                f"rules. Delete it to get the new text. Or bring it up to date from {source}, and end it with: {mark}"
            )
            return
        log.info(f"{name} was never edited, and now has this version's text.")
    storage.replace_file(page, f"{current.rstrip()}\n\n{mark}\n".encode())


def warn_of_old_workflow(root: Path) -> None:
    if (root / WORKFLOW).is_file():
        text = decode((root / WORKFLOW).read_bytes())
        if re.search(r"(?m)^[^#\n]*mkdocs gh-deploy", text) and "deploy-pages" not in text:
            log.warning(
                f"{WORKFLOW} publishes with `mkdocs gh-deploy`, as reportgen 0.1 wrote it. That does not deploy the "
                "site: GitHub starts no Pages build for a push with the workflow's own token. Delete the file, run "
                "`reportgen init --github`, and follow the comment at the top of the new one."
            )
