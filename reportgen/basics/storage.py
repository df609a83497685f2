"""Writes that happen whole or not at all."""

import ctypes
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def write(path: Path, content: bytes, durable: bool = False) -> None:
    """`durable` waits for the disk, for what cannot be made again."""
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


def remove_folder(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def replace_folder(target: Path, new: Path, salvage: Callable[[Path], None] = lambda old: None) -> None:
    """Put `new` in the place of `target`: in one step where the system can, else in two that `recover` completes.

    `salvage` gets the old folder just before that is removed.
    """
    if not target.exists():
        new.rename(target)
        return
    if _exchange(target, new):
        old = new
    else:
        old = target.rename(_set_aside(target))
        new.rename(target)
    salvage(old)
    remove_folder(old)


def recover(target: Path) -> None:
    old = _set_aside(target)
    if old.exists() and not target.exists():
        old.rename(target)
    remove_folder(old)


def _set_aside(target: Path) -> Path:
    return target.with_name(f".{target.name}.reportgen-old")


def _exchange(first: Path, second: Path) -> bool:
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return bool(renameat2 and renameat2(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE) == 0)
