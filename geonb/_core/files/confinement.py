"""Keep every reader and writer within some folders and files, as ``geonb serve`` does.

The bounds stand in an environment variable, so that they hold on every thread and in every child process.
"""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geonb._core.errors import InputError

VARIABLE = "GEONB_CONFINED_TO"


@contextmanager
def confined_to(places: Iterable[Path]) -> Iterator[None]:
    """Within the block, refuse any path that does not lead to one of `places` or into it."""
    before = os.environ.get(VARIABLE)
    os.environ[VARIABLE] = json.dumps([os.path.realpath(place) for place in places])
    try:
        yield
    finally:
        if before is None:
            del os.environ[VARIABLE]
        else:
            os.environ[VARIABLE] = before


def is_within(path: str | Path, places: Iterable[str | Path]) -> bool:
    """Whether `path` leads to one of `places` or into it, through ``..`` and links. `places` are real paths."""
    real = Path(os.path.realpath(path))
    return any(real.is_relative_to(place) for place in places)


def is_allowed(path: Path, *, contents: bool = False) -> bool:
    """Whether `path` is within the bounds, if there are any; with `contents`, all that it holds too."""
    if (places := _bounds()) is None:
        return True
    return is_within(path, places) and not (contents and _link_out(path, places))


def require_allowed(path: Path, *, contents: bool = False) -> None:
    """Refuse what `is_allowed` does, in the same words whether or not it exists."""
    if (places := _bounds()) is not None:
        require_within(path, places, contents=contents)


def require_within(path: Path, places: Iterable[str | Path], *, contents: bool = False) -> None:
    """As `require_allowed`, for these `places`."""
    places = list(places)
    if not is_within(path, places):
        raise InputError(f"{path} leads outside the served folder. Copy the file itself into the folder.")
    if contents and (link := _link_out(path, places)):
        raise InputError(
            f"{path} holds a link, {link}, that may lead outside the served folder. Put a copy in its place."
        )


def _link_out(path: Path, places: list[str | Path]) -> str | None:
    """The name of a link in a folder, or in an HDF5 file, by which a reader or writer could leave `places`."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long.
        return _link_in_hdf5(path)
    waiting, seen = [os.path.realpath(path)], set()
    while waiting:
        if (folder := waiting.pop()) in seen:
            continue
        seen.add(folder)
        # Another run's draft may go at any moment.
        with suppress(FileNotFoundError, PermissionError), os.scandir(folder) as entries:
            for entry in entries:
                # A folder may be a junction, which Windows does not count among links.
                is_folder = os.path.isdir(entry)  # noqa: PTH112
                if (is_folder or entry.is_symlink()) and not is_within(entry.path, places):
                    return entry.name
                if is_folder:
                    waiting.append(os.path.realpath(entry.path))
    return None


def _link_in_hdf5(path: Path) -> str | None:
    """An HDF5 file, and so a NetCDF one, can name other files as the source of its values."""
    start = b""
    if os.path.isfile(path):  # noqa: PTH113
        with suppress(PermissionError), path.open("rb") as raw:
            start = raw.read(4)
    if start != b"\x89HDF":
        return None
    import h5py

    def leaves(name: str, link: object) -> str | None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        borrows = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
        return name if borrows or isinstance(link, h5py.ExternalLink) else None

    try:
        with h5py.File(path, "r") as file:
            return file.visititems_links(leaves)
    except (OSError, KeyError, RuntimeError):
        raise InputError(f"{path} cannot be loaded. If it is damaged, copy or compute it again.") from None


def _bounds() -> list[str | Path] | None:
    text = os.environ.get(VARIABLE)
    return json.loads(text) if text else None
