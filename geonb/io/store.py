"""Results on disk, as NetCDF or Zarr that plain xarray opens too."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from geonb.io.atomic import replacing
from geonb.io.files import PathLike, as_path, existing, first_bytes
from geonb.io.manifest import VERSION_KEY, pack, unpack
from geonb.model.errors import InputError
from geonb.model.memory import require_memory

FORMAT_VERSION = 1
HDF5, CLASSIC_NETCDF = b"\x89HDF", b"CDF"
ZARR_MARKS = (".zgroup", "zarr.json")


def save(result: xr.Dataset | xr.DataArray, path: PathLike) -> None:
    """Save a result whole, as NetCDF (``.nc``) or Zarr (``.zarr``). A Dask array is streamed.

    Whatever was at `path` stays until the new result is complete.
    """
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise InputError(
            f"save needs an xarray Dataset or DataArray, but got a {type(result).__name__}. "
            "For a table, use geonb.io.write_table."
        )
    target = as_path(path)
    suffix = target.suffix.lower()
    if suffix not in (".nc", ".zarr"):
        raise InputError(
            f"{path}: a result's name must end in .nc or .zarr. For SEG-Y, use geonb.write_segy."
        )
    if target.is_dir() and any(target.iterdir()) and not is_stored(target):
        raise InputError(f"{path} is a folder that holds other things than a result. Use another name.")
    stored = pack(result).assign_attrs({VERSION_KEY: FORMAT_VERSION})
    with replacing(target) as draft:
        if suffix == ".nc":
            stored.to_netcdf(draft, engine="h5netcdf")
        else:
            # Zarr 2, because version 3 has yet to fix how strings and consolidated metadata are stored.
            _evenly_chunked(stored).to_zarr(draft, mode="w-", zarr_format=2, consolidated=True)


def load(path: PathLike, *, chunks: int | str | Mapping[str, int | str] | None = None) -> Any:
    """The Dataset or DataArray that `save` wrote: in memory, or with `chunks` as Dask arrays.

    Other NetCDF files and Zarr stores load as a Dataset.
    """
    source = existing(path)
    if not is_stored(source):
        raise InputError(
            f"{path} is not a NetCDF file or a Zarr store. `geonb info` tells what a file holds."
        )
    options: dict[str, Any] = {"engine": "scipy"}
    if source.is_dir():
        options = {"engine": "zarr", "consolidated": (source / ".zmetadata").exists()}
    elif first_bytes(source, 4) == HDF5:
        options = {"engine": "h5netcdf", "phony_dims": "sort"}
    try:
        with xr.open_dataset(source.resolve(), cache=False, **options) as stored:
            _require_known_format(stored, source)
            if chunks is None:
                require_memory(stored.nbytes, f"Loading {source.name}")
                return unpack(stored.load())
            from geonb.io.lazy import lazily

            result = unpack(lazily(stored, source.resolve(), chunks))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be loaded ({error}). If it is damaged, copy or compute it again."
        ) from None
    return result


def is_stored(path: Path) -> bool:
    if path.is_dir():
        return any((path / mark).exists() for mark in ZARR_MARKS)
    return first_bytes(path, 4) in (HDF5, CLASSIC_NETCDF + b"\1", CLASSIC_NETCDF + b"\2")


def _require_known_format(stored: xr.Dataset, path: Path) -> None:
    version = stored.attrs.get(VERSION_KEY, FORMAT_VERSION)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} was saved by a newer geonb, in format {version}; this one reads up to format "
            f"{FORMAT_VERSION}. Upgrade geonb, or open it with xarray.open_dataset."
        )


def _evenly_chunked(stored: xr.Dataset) -> xr.Dataset:
    """Zarr needs chunks of one size, which cropping a Dask array does not leave."""
    for name, variable in list(stored.variables.items()):
        if variable.chunks:
            stored[name] = variable.chunk({dim: max(sizes) for dim, sizes in variable.chunksizes.items()})
    return stored
