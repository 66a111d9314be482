"""Write datasets as the groups of a Zarr store or a NetCDF file. Dask arrays are streamed, and can be resumed."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks

from geonb._core.files.atomic import replacing, require_kind
from geonb._core.files.moving import move, remove, retrying
from geonb.chunked.windows import rechunked
from geonb.io.destinations import CODEC, FlatArray, ZarrChunks
from geonb.io.results.hdf5 import SIGNATURE, lay_out, write_netcdf
from geonb.io.results.resuming import fill, unfinished
from geonb.model.seismic import VERTICAL

# By name; the root's is empty.
Groups = Mapping[str, xr.Dataset]

# The bytes in a chunk of a store: few enough for an inline to be read quickly, and enough to be worth a file.
LARGEST_CHUNK, SMALLEST_CHUNK = 2_500_000, 100_000


def write_groups(groups: Groups, path: Path) -> None:
    is_zarr = path.suffix.lower() == ".zarr"
    require_kind(path, folder=is_zarr)
    groups = {group: _streamable(dataset) for group, dataset in groups.items()}
    lazy = {key: variable for key, variable in _variables(groups).items() if variable.chunks is not None}
    with replacing(path) as draft:
        if lazy:
            identity = [(key, v.dims, v.chunks, v.data, v.attrs) for key, v in _variables(groups).items()]
            with unfinished(path, identity, [dataset.attrs for dataset in groups.values()]) as folder:
                (_stream_zarr if is_zarr else _stream_netcdf)(groups, lazy, folder, draft)
        elif is_zarr:
            _write_zarr(groups, {}, draft)
        else:
            write_netcdf(groups, draft)


def _variables(groups: Groups) -> dict[str, xr.Variable]:
    return {
        f"{group}/{name}".lstrip("/"): variable
        for group, dataset in groups.items()
        for name, variable in dataset.variables.items()
    }


def _streamable(dataset: xr.Dataset) -> xr.Dataset:
    """With dates loaded, since how they are stored depends on their values."""
    dataset = dataset.copy()
    for variable in dataset.variables.values():
        if variable.chunks is not None and (variable.dtype.kind not in "biufc" or not variable.size):
            variable.load()
    return dataset


def _stream_zarr(groups: Groups, lazy: dict[str, xr.Variable], folder: Path, draft: Path) -> None:
    arrays = {key: _evenly_chunked(variable.data) for key, variable in lazy.items()}
    places = {
        key: ZarrChunks(folder / f"array-{at}", _sides(lazy[key], array.chunksize), array.dtype)
        for at, (key, array) in enumerate(arrays.items())
    }
    for place in places.values():
        place.folder.mkdir(exist_ok=True)
    fill(folder, arrays, places, f"Computing {draft.name}")
    _write_zarr(groups, {key: place.sides for key, place in places.items()}, draft)
    for key, place in places.items():
        for description in list((draft / key).iterdir()):
            retrying(description.replace, place.folder / description.name)
        remove(draft / key)
        move(place.folder, draft / key)


def _write_zarr(groups: Groups, sides: dict[str, tuple[int, ...]], draft: Path) -> None:
    """All but the chunks of the Dask arrays, whose `sides` are given."""
    for group, dataset in groups.items():
        encoding, dataset = {}, dataset.copy()
        for name, variable in dataset.variables.items():
            key = f"{group}/{name}".lstrip("/")
            if key in sides:
                variable.data = dask.array.empty(variable.shape, dtype=variable.dtype, chunks=-1)
            if key in sides or (variable.nbytes > SMALLEST_CHUNK and variable.dtype.kind in "biufc"):
                chunks = sides.get(key) or _sides(variable, variable.shape)
                encoding[name] = {"chunks": chunks, "compressors": (CODEC,)}
        # Zarr 2, because version 3 has yet to fix how strings and consolidated metadata are stored.
        options: dict[str, Any] = {"zarr_format": 2, "consolidated": True, "compute": not sides}
        dataset.to_zarr(draft, mode="w-", group=group or None, encoding=encoding, **options)


def _evenly_chunked(array: dask.array.Array) -> dask.array.Array:
    """Zarr needs chunks of one size, which cropping a Dask array does not leave."""
    return rechunked(array, normalize_chunks(array.chunksize, array.shape)) if array.ndim else array


def _sides(variable: xr.Variable, tile: tuple[Any, ...]) -> tuple[int, ...]:
    """A store's chunk: whole traces, and a whole number of them in each `tile` that Dask computes."""
    sides = list(tile)
    across = [axis for axis, dim in enumerate(variable.dims) if dim not in VERTICAL]

    def shorter(axis: int) -> int:
        if tile[axis] == variable.shape[axis]:
            return -(-sides[axis] // 2)
        return next((side for side in range(sides[axis] - 1, 1, -1) if tile[axis] % side == 0), 1)

    while (size := math.prod(sides) * variable.dtype.itemsize) > LARGEST_CHUNK:
        fit = [a for a in across if sides[a] > 1 and size / sides[a] * shorter(a) >= SMALLEST_CHUNK]
        if not fit:
            break
        longest = max(fit, key=sides.__getitem__)
        sides[longest] = shorter(longest)
    return tuple(sides)


def _stream_netcdf(groups: Groups, lazy: dict[str, xr.Variable], folder: Path, draft: Path) -> None:
    """HDF5 has one writer at a time. So it only lays the file out, and the chunks go straight to their bytes."""
    file, plan = folder / "samples", folder / "layout.json"
    try:
        size, layout = json.loads(plan.read_bytes())
        if file.stat().st_size != size:
            raise ValueError
    except (OSError, ValueError):
        layout = lay_out(groups, list(lazy), file)
        plan.write_text(json.dumps([file.stat().st_size, layout]))
    places = {key: FlatArray(file, at, lazy[key].shape, np.dtype(kind)) for key, (at, kind) in layout.items()}
    fill(folder, {key: variable.data for key, variable in lazy.items()}, places, f"Computing {draft.name}")
    with file.open("r+b") as raw:
        raw.write(SIGNATURE)
    move(file, draft)
