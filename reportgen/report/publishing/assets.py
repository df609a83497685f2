"""The scripts and styles that every site has, and addresses for them that change with their content.

A browser keeps a file for days, even across a reload, unless its address changes. So an address ends in ?v=HASH, which
servers and file:// ignore. All these files share one hash, so a script that loads another passes on its own ?v=HASH.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from reportgen.basics import resources

FOLDER = "assets/reportgen"
STYLE, SCRIPT = f"{FOLDER}/report.css", f"{FOLDER}/keyboard.js"
PLOTLY = "assets/generated/plotly.min.js"
# Users' text cannot match, since its quotation marks are escaped.
_IN_A_PAGE = re.compile(rf'{FOLDER}/[\w.-]+\.(?:js|css)(?=")')


def own_files() -> dict[str, bytes]:
    """Our scripts, styles and icon, by their paths in site/."""
    paths = sorted((resources.ROOT / "site" / FOLDER).iterdir())
    return {f"{FOLDER}/{path.name}": path.read_bytes() for path in paths}


def plotly_script() -> bytes:
    """The plotly.js of the installed plotly."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data/plotly.min.js").read_bytes()


def files_for(site: Path) -> dict[str, bytes]:
    """What to copy into a project's site/. In a checkout, our own files are in their place already."""
    is_checkout = (site / FOLDER).resolve() == resources.ROOT / "site" / FOLDER
    return {PLOTLY: plotly_script()} | ({} if is_checkout else own_files())


def short_hash(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:12]


@cache
def shared_hash() -> str:
    return short_hash([*own_files().values(), plotly_script()])


def hashed(address: str) -> str:
    return f"{address}?v={shared_hash()}"


def with_hashes(html: str) -> str:
    """The page with the hash in the address of each of our scripts and styles, whoever wrote its template."""
    return _IN_A_PAGE.sub(lambda address: hashed(address[0]), html)
