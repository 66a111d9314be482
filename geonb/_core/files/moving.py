"""Renames and deletes that also hold on Windows, where nothing that is open or read-only can be removed."""

import os
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

WINDOWS = os.name == "nt"

# The tag of a junction, which leads to another folder although `Path.is_symlink` denies that it is a link.
JUNCTION = 0xA0000003

# Windows' codes for a file in use: access denied, sharing violation and lock violation.
IN_USE = (5, 32, 33)

# The pauses between attempts, in s. A virus scanner or an indexer holds each new file for a moment.
PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)


def retrying(action: Callable[..., Result], *arguments: object) -> Result:
    """``action(*arguments)``, tried again for two seconds while Windows says that a file is in use."""
    for pause in PAUSES:
        try:
            return action(*arguments)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in IN_USE:
                raise
        time.sleep(pause)
    return action(*arguments)


def move(source: Path, target: Path) -> None:
    """Rename to a `target` that does not exist: Windows refuses one that does."""
    retrying(source.rename, target)


def remove(path: Path) -> bool:
    """Delete as much as can be of a file, link or folder, and tell whether it is gone."""
    with suppress(OSError):
        retrying(_remove, path)
    return not os.path.lexists(path)


def is_link(path: os.PathLike[str]) -> bool:
    """Whether `path` is a symbolic link or a junction."""
    with suppress(OSError):
        found = os.lstat(path)
        return stat.S_ISLNK(found.st_mode) or getattr(found, "st_reparse_tag", 0) == JUNCTION
    return False


def _remove(path: Path) -> None:
    if is_link(path):
        path.unlink()
    elif path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
        for rest in list(path.iterdir()) if path.exists() else ():
            _remove(rest)
        path.rmdir()
    else:
        try:
            path.unlink()
        except PermissionError:
            path.chmod(path.stat().st_mode | stat.S_IWRITE)
            path.unlink()
