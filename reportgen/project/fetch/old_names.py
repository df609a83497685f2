"""Downloads that reportgen 0.1 named after the whole address, its token included, get the names of today."""

import contextlib
import hashlib
import logging
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from reportgen.basics.errors import ReportgenError
from reportgen.basics.settings.fetch import VARIABLE
from reportgen.basics.wording import count, listing
from reportgen.compat.fetched_names import HIDDEN, without_queries
from reportgen.project.fetch.addresses import FIELD, Address, file_name, fill, with_variables
from reportgen.project.fetch.wanted import Origin, itu_origins
from reportgen.project.folder import Project

log = logging.getLogger(__name__)

_DIGITS = {"year": 4, "yy": 2, "month": 2, "day": 2, "MJD": 5, "thousands": 2, "rest": 3}
# Stands for a variable while the rest of a part is made a file's name.
_ANY = "0any0"
_COPY = re.compile(r"-copy-[0-9a-f]{8}$")


def rename_old_downloads(project: Project) -> None:
    """To be called, under the project's lock, before the names in data/ are read."""
    if not (folder := project.data / "fetched").is_dir():
        return
    origins = list(itu_origins(project.settings.fetch))
    today = re.compile("|".join(_pattern(origin.local, origin.labs, named=False) for origin in origins))
    # First as the templates stand, then with any other fixed values: the token may have been replaced since.
    patterns = [(_old_pattern(origin, exact), origin) for exact in (True, False) for origin in origins]
    start = len(str(folder)) - len("fetched")
    names = (f"{path[start:]}/{name}".replace(os.sep, "/") for path, _, files in os.walk(folder) for name in files)
    unknown = [name for name in names if not today.fullmatch(name) and "/." not in name and not _COPY.search(name)]
    moves = {name: new for name in unknown if (new := _new_name(name, patterns)) != name}
    if moves:
        try:
            _move(project.data, moves)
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
        if target.name != HIDDEN and (not target.exists() or _is_same(target, copy)):
            copy.replace(target)


def _is_same(first: Path, second: Path) -> bool:
    return first.is_file() and first.read_bytes() == second.read_bytes()


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        os.removedirs(folder)


def warn_of_exposed_secrets(project: Project, addresses: Sequence[Address]) -> None:
    if any(address.spells_out_a_secret for address in addresses):
        log.warning(
            "An address under [fetch] has a password or token in it, and settings are often shared. "
            "Write ${NAME} in its place, and set the variable NAME in the environment."
        )
    if tokens := [f"_{file_name(with_variables(token))}".encode() for address in addresses for token in address.tokens]:
        sealed = sorted(project.archive.folder.glob("*/r*/provenance.json"))
        if months := [path.parts[-3] for path in sealed if any(map(path.read_bytes().__contains__, tokens))]:
            log.warning(
                f"The records of {listing(dict.fromkeys(months))} were sealed with the token in their files' names. "
                "The site no longer shows it, but records cannot be changed. Ask for a new token."
            )
