"""Write a chapter's results, each in the format that its name asks for."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geonb import io
from geonb._core.files.paths import is_reserved
from geonb._core.files.publish import publishing
from geonb._core.progress import progress


def write_files(files: Mapping[str, Any], folder: str | Path) -> list[str]:
    """Write all of some files, or none.

    Parameters
    ----------
    files
        Arrays, tables and mappings by file name, whose suffix chooses the format.
    folder
        Where they go. The user's own files in it are kept.

    Returns
    -------
    The files' names.
    """
    writers: dict[str, Callable[[Any, Path], object]] = {
        ".nc": io.save,
        ".sgy": io.write_segy,
        ".las": io.write_las,
        ".csv": io.write_table,
        ".tif": io.write_grid,
        ".xyz": io.write_grid,
        ".json": _write_json,
    }
    with publishing(folder) as draft:
        for name, content in progress(files.items(), "Writing files"):
            writers[Path(name).suffix](content, draft / name)
    return list(files)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Turn names into stems that any file system accepts.

    Parameters
    ----------
    names
        The user's, such as ``15/9-19 A``.

    Returns
    -------
    A different stem for each, by the name.
    """
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "unnamed"
        while is_reserved(stem) or stem.casefold() in map(str.casefold, stems.values()):
            stem += "_"
        stems[name] = stem
    return stems


def _write_json(content: Any, path: Path) -> None:
    path.write_text(json.dumps(_plain(content), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN and knows nothing of NumPy."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
