"""Records on disk: archive/2008-04/r1/ holds three JSON files and their SHA256SUMS."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from reportgen.basics import storage
from reportgen.basics.errors import ArchiveError
from reportgen.basics.names import NAME
from reportgen.compat import old_days
from reportgen.compat.old_records import up_to_date, up_to_date_json
from reportgen.records import Record
from reportgen.records.provenance import Provenance
from reportgen.records.results import FORMAT, Results
from reportgen.records.series import Series

T = TypeVar("T")

SUMS = "SHA256SUMS"
_PARTS = ("results.json", "provenance.json", "series.json")
_RESTORE = "Restore it from version control or a backup; reportgen has changed nothing."


@dataclass(frozen=True)
class Stored:
    """A record whose hashes have been checked. `sha256` is that of its SHA256SUMS, and so stands for all of it."""

    folder: Path
    sha256: str
    results: Results

    def provenance(self) -> Provenance:
        return _parse(Provenance, self.folder / "provenance.json")

    def record(self) -> Record:
        return Record(self.results, self.provenance(), _parse(Series, self.folder / "series.json"))


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _encode(part: object) -> bytes:
    """JSON with one list item or table entry a line, so that a diff shows what changed."""
    compact = json.JSONEncoder(separators=(",", ":"), default=vars, allow_nan=False, ensure_ascii=False).encode
    fields = []
    for key, value in vars(part).items():
        if isinstance(value, list) and value:
            text = "[\n" + ",\n".join(map(compact, value)) + "\n]"
        elif isinstance(value, dict) and value:
            text = "{\n" + ",\n".join(f"{compact(name)}:{compact(item)}" for name, item in value.items()) + "\n}"
        else:
            text = compact(value)
        fields.append(f'"{key}":{text}')
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode(errors="replace")


def save(record: Record, folder: Path, durable: bool = False) -> Stored:
    """Write a record into a folder that does not exist yet. It appears whole or not at all."""
    files = dict(zip(_PARTS, map(_encode, (record.results, record.provenance, record.series)), strict=True))
    files[SUMS] = "".join(f"{_sha256(content)}  {name}\n" for name, content in files.items()).encode()
    partial = folder.with_name(f".{folder.name}.partial")
    storage.remove_folder(partial)
    partial.mkdir(parents=True)
    try:
        for name, content in files.items():
            storage.write(partial / name, content, durable)
        if durable:
            storage.sync_folder(partial)
        partial.rename(folder)
    finally:
        storage.remove_folder(partial)
    if durable:
        storage.sync_folder(folder.parent)
    return Stored(folder, _sha256(files[SUMS]), record.results)


def load(folder: Path) -> Stored:
    """The record in this folder. Raises ArchiveError, naming the file, if it is damaged or from a newer version."""
    sums, results_file = _read(folder / SUMS), folder / "results.json"
    version = re.match(rb'\{\s*"format"\s*:\s*(\d+)', _read(results_file))
    if version and int(version[1]) > FORMAT:
        raise ArchiveError(
            f"{results_file} has format {int(version[1])}, from a newer reportgen; this one reads up to {FORMAT}. "
            "Upgrade reportgen. The record has not been changed."
        )
    listed = re.fullmatch("".join(rf"([0-9a-f]{{64}})  {re.escape(name)}\n" for name in _PARTS).encode(), sums)
    if listed is None:
        raise ArchiveError(f"{folder / SUMS} is damaged: it is not the list of hashes that was issued. {_RESTORE}")
    for name, expected in zip(_PARTS, listed.groups(), strict=True):
        if _sha256(_read(folder / name)) != expected.decode():
            raise ArchiveError(
                f"{folder / name} does not match its hash in {folder / SUMS}: one is damaged. {_RESTORE}"
            )
    results = up_to_date(_parse(Results, results_file))
    ends = [end for link in results.links for end in (link.loc, link.rem)]
    ends += [end for leg in results.legs for end in (leg.loc, leg.rem)]
    if not all(NAME.fullmatch(name) for name in {*results.labs, *results.labs.values(), *ends}):
        raise ArchiveError(f"{results_file} is damaged: it has a name that no station can have. {_RESTORE}")
    if results.format < old_days.FIRST_FORMAT_WITH_DAYS:
        series, old = _parse(Series, folder / "series.json"), _parse(old_days.OldResults, results_file)
        results = replace(results, days=old_days.days_of(results, series, old))
    return Stored(folder, _sha256(sums), results)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise ArchiveError(f"{path} is missing. {_RESTORE}") from None


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def _parse(kind: type[T], path: Path) -> T:
    try:
        part: T = _adapter(kind).validate_json(up_to_date_json(_read(path)))
    except ValidationError as error:
        first = error.errors()[0]
        raise ArchiveError(
            f"{path} is damaged: {'.'.join(map(str, first['loc']))} {first['msg']}. {_RESTORE}"
        ) from None
    return part
