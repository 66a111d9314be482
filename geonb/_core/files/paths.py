"""Paths as users give them."""

import os
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.files.confinement import require_allowed

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """With ``~`` expanded; an error if it is no path, or lies outside the folders that may be touched."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"A file's path is needed, but {type(path).__name__} {path!r:.60} was given.")
    expanded = Path(path).expanduser()
    require_allowed(expanded)
    return expanded
