"""The variables of a NetCDF file or a Zarr store, as Dask arrays that read any window alone."""

import threading
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr
from dask.array.core import normalize_chunks
from dask.base import tokenize
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.files import moving
from geonb._core.files.stamps import file_version
from geonb.chunked.sizes import as_chunks
from geonb.chunked.windows import Sizes, Window, windowed
from geonb.model.seismic import CUBE, LINE, VERTICAL

# Beside a volume, a variable of up to this many values, such as a wavelet or a map, is simply loaded.
SMALL = 2_000_000

_reading = threading.Lock()


def lazily(stored: xr.Dataset, path: Path, chunks: Any, file: Any = None) -> xr.Dataset:
    """`stored`, as xarray opened it from `path` without Dask, with its coordinates and small variables loaded."""
    state, stamp = file_version(path), _stamp(path)
    has_volumes = any(_is_volume(array.variable) for array in stored.values())
    variables = {}
    for name, variable in stored.variables.items():
        small = has_volumes and not _is_volume(variable) and variable.size <= SMALL
        if (
            (name in stored.coords and not _is_volume(variable))
            or small
            or not (variable.size and variable.ndim)
            or variable.dtype.kind in "OUT"
        ):
            variables[name] = variable.compute()
        else:
            source = Stored(variable, path, stamp, tokenize(str(path), state, name), file)
            sizes = _sizes(variable, chunks)
            array: Any = windowed(source, variable.shape, variable.dtype, sizes, source.token)
            variables[name] = variable.copy(deep=False, data=array)
    coords = {name: variables.pop(name) for name in stored.coords}
    return xr.Dataset(variables, coords, stored.attrs)


@dataclass(frozen=True, eq=False)
class Stored:
    """Any window of one variable, for as long as its store is the one that was opened."""

    variable: xr.Variable
    path: Path
    stamp: tuple[int, int] | None
    token: str
    file: Any

    def __call__(self, window: Window) -> NDArray:
        try:
            values = self._read(window)
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            self._require_unchanged()
            raise InputError(
                f"{self.path} cannot be read ({error}). If it is damaged, copy or compute it again."
            ) from None
        # Zarr would give NaN for every chunk of a store that has gone.
        self._require_unchanged()
        return values

    def __dask_tokenize__(self) -> str:
        return self.token

    def _read(self, window: Window) -> NDArray:
        if self.file is None or not moving.WINDOWS:
            return self.variable[window].to_numpy()
        # xarray keeps a NetCDF file open between reads, and Windows would then let no later run replace it.
        with _reading, closing(self.file):
            return self.variable[window].to_numpy()

    def _require_unchanged(self) -> None:
        if _stamp(self.path) != self.stamp:
            raise InputError(
                f"{self.path} was replaced or removed after it was opened, or a worker cannot see it. "
                "Load it again, from a folder that every worker shares."
            )


def _stamp(path: Path) -> tuple[int, int] | None:
    """The size and time of a file, or of a store's root file alone, since this is asked after every read."""
    files = filter(Path.is_file, (path / ".zgroup", path / "zarr.json", path))
    return next((file_version(file)[:2] for file in files), None)


def _is_volume(variable: xr.Variable) -> bool:
    return any(dim in LINE + CUBE for dim in variable.dims) and any(dim in VERTICAL for dim in variable.dims)


def _sizes(variable: xr.Variable, chunks: Any) -> Sizes:
    sizes = {str(dim): size for dim, size in variable.sizes.items()}
    own = variable.encoding.get("preferred_chunks", {})
    if isinstance(chunks, Mapping):
        chunks = {dim: -1 if size is None else size for dim, size in chunks.items() if dim in sizes} or "auto"
    if not any(dim in LINE + CUBE for dim in sizes) and not isinstance(chunks, Mapping):
        if chunks is True or chunks == "auto":
            stored = tuple(own.get(dim, size) for dim, size in sizes.items()) if own else None
            return normalize_chunks("auto", variable.shape, dtype=variable.dtype, previous_chunks=stored)
        chunks = dict.fromkeys(sizes, chunks)
    found = as_chunks(chunks, sizes)
    if chunks is not True and chunks != "auto":
        return found
    steps = (own.get(dim, 1) for dim in sizes)
    sides = (
        n[0] if len(n) == 1 or step > n[0] else n[0] // step * step
        for n, step in zip(found, steps, strict=True)
    )
    return normalize_chunks(tuple(sides), variable.shape)
