"""reportgen 0.1 made an address's query, such as ?token=abc, a part of the file's name: twch60.001/token_abc.

Such downloads are renamed. Sealed records cannot be changed, and do not have the address. So there such a part is told
by its looks alone, and hidden when the record is read. A file is known by its hash, so that nothing is lost if a
harmless part is hidden.
"""

import contextlib
import hashlib
import logging
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from reportgen.basics.addresses import FIELD, Address, Origin, file_name, fill, itu_origins, with_variables
from reportgen.basics.errors import ReportgenError
from reportgen.basics.settings.fetch import VARIABLE, Fetch
from reportgen.basics.wording import count, listing

log = logging.getLogger(__name__)

_FETCHED = re.compile(r"data/fetched/[\w./-]*\w")
_DAILY_FILE = re.compile(r"(?i)[a-z][a-z0-9_]*\d\d\.\d{3}(\.\w+)?")
_FILE = re.compile(r"(?i).+\.(txt|dat|itu|gz|bz2|xz|php|cgi|aspx?|ashx|jsp|pl|py)")
_SECRET_WORD = re.compile(r"(?i)(token|key|secret|pass|passwd|password|pwd|sig|signature|auth|code|credential)_")
_HIDDEN = "query"
_DIGITS = {"year": 4, "yy": 2, "month": 2, "day": 2, "MJD": 5, "thousands": 2, "rest": 3}
# Stands for a variable while the rest of a part is made a file's name.
_ANY = "0any0"
_COPY = re.compile(r"-copy-[0-9a-f]{8}$")


def without_queries(text: str) -> str:
    """The text, with the query taken out of each fetched file's name in it."""
    return _FETCHED.sub(lambda name: _without_query(name[0]), text)


def _without_query(name: str) -> str:
    data, fetched, host, *parts = name.split("/")
    kept = [data, fetched, host]
    for part in parts:
        if _DAILY_FILE.fullmatch(part) and "_" not in part:
            kept.append(part)
        elif _DAILY_FILE.fullmatch(kept[-1]) and kept[-1] != host:
            continue  # What is left is the name that the file has today.
        elif (_FILE.fullmatch(kept[-1]) and kept[-1] != host) or _looks_like_a_query(part):
            kept.append(_HIDDEN)
        else:
            kept.append(part)
    return "/".join(kept)


def _looks_like_a_query(part: str) -> bool:
    has_several_values = part.count("_") >= 3 and not _FILE.fullmatch(part)
    return has_several_values or _SECRET_WORD.search(part) is not None


def rename_old_downloads(data: Path, settings: Fetch) -> None:
    """Give the downloads of 0.1 today's names. Call it under the project's lock, before data/ is listed."""
    if not (folder := data / "fetched").is_dir():
        return
    origins = list(itu_origins(settings))
    today = re.compile("|".join(_pattern(origin.local, origin.labs, named=False) for origin in origins))
    # First as the templates stand, then with any other fixed values: the token may have been replaced since.
    patterns = [(_old_pattern(origin, exact), origin) for exact in (True, False) for origin in origins]
    start = len(str(folder)) - len("fetched")
    names = (f"{path[start:]}/{name}".replace(os.sep, "/") for path, _, files in os.walk(folder) for name in files)
    unknown = [name for name in names if not today.fullmatch(name) and "/." not in name and not _COPY.search(name)]
    moves = {name: new for name in unknown if (new := _new_name(name, patterns)) != name}
    if moves:
        try:
            _move(data, moves)
        except OSError as error:
            raise ReportgenError(
                f"Files in {folder} have a part of their address in their names that may be secret, and cannot be "
                f"renamed: {error.strerror}. Allow writing there for one run."
            ) from None
        log.info(f"Renamed {count(len(moves), 'file')} in data/fetched/, to take the address's query out of the names.")


def _pattern(template: str, labs: Sequence[str], named: bool = True) -> str:
    """A regular expression for the names that a template gives. With `named`, it has a group for each field."""
    any_lab = "|".join(sorted(labs, key=len, reverse=True))
    values = {"LAB": any_lab, "lab": any_lab.lower()} | {field: rf"\d{{{n}}}" for field, n in _DIGITS.items()}
    pattern, seen = "", set()
    for index, piece in enumerate(FIELD.split(template)):
        if index % 2 == 0:
            pattern += re.escape(piece).replace(_ANY, "[^/]*")
        else:
            pattern += f"(?P<{piece}>{values[piece]})" if named and piece not in seen else f"(?:{values[piece]})"
            seen.add(piece)
    return pattern


def _old_pattern(origin: Origin, exact: bool) -> re.Pattern[str]:
    address = origin.address
    query = address.query if exact else _ANY + "".join(parameter + _ANY for parameter in address.varying)
    parts = ["fetched", address.local_parts[0], *address.path.split("/"), query]
    return re.compile(_pattern("/".join(file_name(VARIABLE.sub(_ANY, part)) for part in parts if part), origin.labs))


def _new_name(name: str, patterns: Iterable[tuple[re.Pattern[str], Origin]]) -> str:
    for pattern, origin in patterns:
        if match := pattern.fullmatch(name):
            return fill(origin.local, match.groupdict())
    # Its template is no longer in the settings.
    return without_queries(f"data/{name}").removeprefix("data/")


def _move(data: Path, moves: dict[str, str]) -> None:
    """Of several old files for one name the latest gets it. One that differs stays beside it, as a second copy."""
    copies = {}
    for old in sorted(moves, key=lambda name: (data / name).stat().st_mtime_ns, reverse=True):
        source, target = data / old, data / moves[old]
        copy = target.with_name(f"{target.name}-copy-{hashlib.sha256(source.read_bytes()).hexdigest()[:8]}")
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(copy)
        _remove_if_empty(source.parent)
        copies[copy] = target
    # Only now are the folders gone that had the files' own names.
    for copy, target in copies.items():
        if target.name != _HIDDEN and (not target.exists() or _is_same(target, copy)):
            copy.replace(target)


def _is_same(first: Path, second: Path) -> bool:
    return first.is_file() and first.read_bytes() == second.read_bytes()


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        os.removedirs(folder)


def warn_of_sealed_tokens(archive: Path, addresses: Sequence[Address]) -> None:
    if tokens := [f"_{file_name(with_variables(token))}".encode() for address in addresses for token in address.tokens]:
        sealed = sorted(archive.glob("*/r*/provenance.json"))
        if months := [path.parts[-3] for path in sealed if any(map(path.read_bytes().__contains__, tokens))]:
            log.warning(
                f"The records of {listing(dict.fromkeys(months))} were sealed with the token in their files' names. "
                "The site no longer shows it, but records cannot be changed. Ask for a new token."
            )
