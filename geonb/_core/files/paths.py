"""Paths as users give them."""

import os
import re
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.files.confinement import require_allowed

PathLike = str | os.PathLike[str]

# Windows takes these for devices, with any ending and in any folder.
DEVICE = re.compile(r"(?:CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(?:COM|LPT)[1-9¹²³]) *(?:\..*)?", re.IGNORECASE)


def is_reserved(name: str) -> bool:
    """Whether Windows allows no file or folder of this name."""
    return bool(DEVICE.fullmatch(name) or re.search(r'[<>:"/\\|?*\0-\x1f]|[. ]$', name))


def as_path(path: object) -> Path:
    """With ``~`` expanded; an error if it is no path, or lies outside the folders that may be touched."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"A file's path is needed, but {type(path).__name__} {path!r:.60} was given.")
    expanded = Path(path).expanduser()
    require_allowed(expanded)
    return expanded
