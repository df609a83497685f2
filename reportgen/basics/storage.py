"""Writes that happen whole or not at all, and the files of the cache."""

import contextlib
import ctypes
import glob
import marshal
import os
import shutil
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reportgen.basics.errors import ReportgenError
from reportgen.basics.resources import code_digest

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def write(path: Path, content: bytes, durable: bool = False) -> None:
    """Write a file. With `durable`, wait for the disk, as is due for what cannot be made again."""
    try:
        with path.open("wb") as stream:
            stream.write(content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
    except OSError as error:
        # A full disk does not say which file met it.
        error.filename = str(path)
        raise


def replace_file(path: Path, content: bytes, durable: bool = False) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        write(partial, content, durable)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError:
            pass  # Some network file systems cannot sync a folder.
        finally:
            os.close(descriptor)


def read_cache(path: Path) -> dict[str, Any]:
    """What `write_cache` has left for this run. Empty if the file is missing, damaged or written by other code."""
    try:
        return dict(marshal.loads(path.read_bytes())[code_digest()])
    except (OSError, EOFError, ValueError, KeyError, TypeError):
        return {}


def write_cache(path: Path, values: dict[str, Any]) -> None:
    """The values must be of built-in types."""
    replace_file(path, marshal.dumps({code_digest(): values}))


def remove_folder(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def discard(folder: Path) -> None:
    """Free the folder's name, and remove it as far as can be. What is left, such as an open file, goes next time."""
    with contextlib.suppress(OSError):
        folder.rename(folder.with_name(f"{folder.name}-discarded-{uuid.uuid4().hex[:8]}"))
    for remains in (folder, *folder.parent.glob(f"{glob.escape(folder.name)}-discarded-*")):
        with contextlib.suppress(OSError):
            shutil.rmtree(remains)


def replace_folder(target: Path, new: Path, salvage: Callable[[Path], None] = lambda old: None) -> None:
    """Put `new` in the place of `target`: in one step where the system can, else in two that `recover` completes.

    `salvage` gets the old folder just before that is removed.
    """
    try:
        old = _swap(target, new)
    except PermissionError as error:
        recover(target)
        raise ReportgenError(
            f"{target} cannot be replaced ({error.strerror}), and stays as it was. Close every program that has a "
            "file or folder in it open, such as a browser, a spreadsheet, a terminal or `reportgen serve`, and check "
            f"that you may write to {target.parent}. Then run the command again."
        ) from None
    salvage(old)
    discard(old)


def _swap(target: Path, new: Path) -> Path:
    """Returns where the old folder, if any, has gone."""
    if _exchange(target, new):
        return new
    if target.exists():
        target.rename(_set_aside(target))
    new.rename(target)
    return _set_aside(target)


def recover(target: Path) -> None:
    """Put the old folder back if `replace_folder` was interrupted between its two steps."""
    old = _set_aside(target)
    if old.exists() and not target.exists():
        old.rename(target)
    discard(old)


def _set_aside(target: Path) -> Path:
    return target.with_name(f".{target.name}.reportgen-old")


def _exchange(first: Path, second: Path) -> bool:
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return bool(renameat2 and renameat2(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE) == 0)
