"""What one run leaves in the cache for the next, as long as the code stays the same."""

import marshal
from pathlib import Path
from typing import Any

from reportgen.basics import storage
from reportgen.basics.resources import code_digest


def remembered(path: Path) -> dict[str, Any]:
    """Empty if the file is missing, damaged or from other code."""
    try:
        return dict(marshal.loads(path.read_bytes())[code_digest()])
    except (OSError, EOFError, ValueError, KeyError, TypeError):
        return {}


def remember(path: Path, values: dict[str, Any]) -> None:
    """The values must be of built-in types."""
    storage.replace_file(path, marshal.dumps({code_digest(): values}))
