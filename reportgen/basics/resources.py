"""The package itself: its version, the files that come with it, and a digest of its code."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"

_PACKAGE = Path(__file__).resolve().parent.parent
# templates/, site/, data/ and mkdocs.yml are inside the package when it is installed, and beside it in a checkout.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def digest_of(*folders: Path) -> str:
    """SHA-256 of the source files in these folders."""
    files = (path for folder in folders for path in sorted(folder.rglob("*.*")) if path.suffix != ".pyc")
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files if path.is_file())).hexdigest()


@cache
def code_digest() -> str:
    """SHA-256 of the package and its templates, so that nothing computed or rendered by other code is used again."""
    return digest_of(_PACKAGE, ROOT / "templates")
