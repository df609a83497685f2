"""Where templates/, site/, data/ and mkdocs.yml are: inside the package when installed, beside it in a checkout."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def digest_of(*folders: Path) -> str:
    """SHA-256 of the source files in these folders."""
    files = (path for folder in folders for path in sorted(folder.rglob("*.*")) if path.suffix != ".pyc")
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files if path.is_file())).hexdigest()


@cache
def code_digest() -> str:
    """Changes with any upgrade, so that nothing computed or rendered by other code is used again."""
    return digest_of(_PACKAGE, ROOT / "templates")
