"""The files under a path, with gzip, bzip2, xz, zip and tar opened on the way. Nothing is unpacked to disk."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import IO, Any

from reportgen.basics import limits
from reportgen.basics.errors import InputError, LimitError
from reportgen.basics.text import decode
from reportgen.formats.kinds import is_transfer

ZIP_MAGIC = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_OPENED = {b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR", b"\x28\xb5\x2f\xfd": "zstd", b"\x1f\x9d": "compress"}
# zipfile raises RuntimeError for a password or an unknown method, and ValueError for a wild offset.
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_TABLES = (".csv", ".tsv", ".xlsx", ".tfex")
_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Source:
    """One file's unpacked bytes, or why there are none. `name` is what messages call it."""

    name: str
    content: bytes
    error: str = ""

    @classmethod
    def read(cls, path: Path, name: str) -> "Source":
        """The file as it is on disk, without unpacking."""
        try:
            with path.open("rb") as stream:
                return cls(name, _read(stream, name))
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None

    @property
    def sha256(self) -> str:
        return "" if self.error else hashlib.sha256(self.content).hexdigest()

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith(ZIP_MAGIC)

    @cached_property
    def text(self) -> str:
        """Empty for a workbook."""
        return "" if self.is_workbook else text_of(self.name, self.content)


def text_of(name: str, content: bytes) -> str:
    """A data file's text, with plain minus signs. Raises LimitError if it has too many lines."""
    text = decode(content)
    if len(text) > limits.FILE_LINES and text.count("\n") > limits.FILE_LINES:
        raise LimitError(f"{name} has more than the limit of {limits.FILE_LINES} lines for one file. Split it.")
    return text if text.isascii() else text.replace("−", "-")


def walk(root: Path, but: Path | None = None) -> list[str]:
    """Paths of the files at any depth, sorted, without the folder `but`. Of hidden files, only transfers are listed."""
    if not root.exists():
        raise InputError(f"{root} does not exist. Give a folder of ITU files, or the files themselves.")
    if not root.is_dir():
        return [str(root)]
    files, seen, folders = [], set(), [str(root)]
    while folders:
        folder = folders.pop()
        real = os.path.realpath(folder)
        if real in seen or folder == str(but):
            continue
        seen.add(real)
        with os.scandir(folder) as entries:
            for entry in sorted(entries, key=attrgetter("name")):
                if entry.name.startswith(".") and not is_transfer(entry.name):
                    continue
                if entry.is_dir():
                    folders.append(entry.path)
                elif entry.is_file() or not Path(entry.path).exists():
                    files.append(entry.path)
    return sorted(files)


def unpack(path: str, name: str) -> Iterator[Source]:
    """The file itself, or its members as `name/member`. A workbook is a zip file too, but stays whole."""
    name = name.encode(errors="replace").decode()
    try:
        with open(path, "rb") as stream:
            if path.lower().endswith(_TABLES) and stream.peek().startswith(ZIP_MAGIC):
                yield Source(name, _read(stream, name))
            else:
                yield from unpack_stream(stream, name)
    except OSError as error:
        yield Source(name, b"", error.strerror or str(error))


def head_of(path: str) -> bytes:
    """The file's first bytes as they are on disk, or none if it cannot be read."""
    try:
        with open(path, "rb") as stream:
            return stream.read(_HEAD_BYTES)
    except OSError:
        return b""


def is_packed(head: bytes) -> bool:
    return head.startswith((*_COMPRESSED, ZIP_MAGIC)) or _is_tar(head)


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def unpack_stream(stream: IO[bytes], name: str) -> Iterator[Source]:
    return _Unpacker(name).open(stream, name, 0)


class _Unpacker:
    """Counts what comes out of one file on disk."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.bytes = 0
        self.members = 0

    def open(self, stream: IO[bytes], name: str, depth: int) -> Iterator[Source]:
        try:
            yield from self._open(stream, name, depth)
        except _DAMAGE as error:
            yield Source(name, b"", f"it cannot be unpacked ({error})")

    def _open(self, stream: IO[bytes], name: str, depth: int) -> Iterator[Source]:
        if depth > limits.NESTING:
            raise LimitError(f"{name} is packed more than {limits.NESTING} levels deep, which is the limit. Unpack it.")
        head = stream.read(512)
        stream.seek(0)
        opener = next((opener for magic, opener in _COMPRESSED.items() if head.startswith(magic)), None)
        if opener:
            with opener(stream) as inner:
                yield from self._open(inner, name, depth + 1)
        elif head.startswith(ZIP_MAGIC):
            yield from self._zip(stream, name, depth)
        elif _is_tar(head):
            yield from self._tar(stream, name, depth)
        elif packer := next((packer for magic, packer in _NOT_OPENED.items() if head.startswith(magic)), None):
            yield Source(name, b"", f"it is packed with {packer}, which is not read. Unpack it, or use zip")
        else:
            content = _read(stream, name)
            self._count(len(content), 0)
            yield Source(name, content)

    def _zip(self, stream: IO[bytes], name: str, depth: int) -> Iterator[Source]:
        with zipfile.ZipFile(stream) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            self._check(sum(member.file_size for member in members), len(members))
            for member in members:
                with archive.open(member) as inner:
                    yield from self._member(inner, name, member.filename, member.file_size, depth)

    def _tar(self, stream: IO[bytes], name: str, depth: int) -> Iterator[Source]:
        with tarfile.open(fileobj=stream, mode="r:", errors="replace", tarinfo=_Header) as archive:
            for member in archive:
                if member.isfile() and (inner := archive.extractfile(member)):
                    yield from self._member(inner, name, member.name, member.size, depth)
                else:
                    self._count(member.size, 1)
        # A compressed stream checks its sum only at its end.
        while chunk := stream.read(1 << 20):
            self._count(len(chunk), 0)

    def _member(self, stream: IO[bytes], archive: str, member: str, size: int, depth: int) -> Iterator[Source]:
        name = f"{archive}/{member.removeprefix('./')}"
        limits.check_file_size(name, size)
        if member.rpartition("/")[2].startswith("."):
            self._count(size, 1)
        else:
            self._count(0, 1)
            yield from self.open(io.BytesIO(_read(stream, name)), name, depth + 1)

    def _count(self, size: int, members: int) -> None:
        self.bytes += size
        self.members += members
        self._check(self.bytes, self.members)

    def _check(self, size: int, members: int) -> None:
        if size > limits.UNPACKED_BYTES or members > limits.MEMBERS:
            raise LimitError(
                f"{self.name} unpacks to more than the limit of {limits.UNPACKED_BYTES // 10**6} MB "
                f"or {limits.MEMBERS} files. Split it, or move it away if it is not data."
            )


class _Header(tarfile.TarInfo):
    """tarfile takes a damaged or cut header for the archive's end, and reads a long name whole. Neither will do."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        assert archive.fileobj is not None
        start = archive.fileobj.tell()
        block = archive.fileobj.read(tarfile.BLOCKSIZE)
        archive.fileobj.seek(start)
        if block.strip(b"\0") or not block:
            try:
                header = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
            except tarfile.HeaderError as error:
                raise OSError(f"{error} at byte {start}") from None
            limits.check_file_size(f"{header.name}, in a tar archive,", header.size)
        return super().fromtarfile(archive)


def _read(stream: IO[bytes], name: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 18):
        chunks.append(chunk)
        size += len(chunk)
        limits.check_file_size(name, size)
    return b"".join(chunks)
