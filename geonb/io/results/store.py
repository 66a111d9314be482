"""Results on disk, as NetCDF or Zarr that plain xarray opens too."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from geonb._core.errors import InputError
from geonb._core.files.paths import PathLike, as_path
from geonb._core.memory import require_memory
from geonb.io.files import existing, first_bytes
from geonb.io.results.manifest import VERSION_KEY, pack, unpack

FORMAT_VERSION = 1
HDF5, CLASSIC_NETCDF = b"\x89HDF", b"CDF"
SUFFIXES = (".nc", ".zarr")
ZARR_MARKS = (".zgroup", "zarr.json")


def save(result: xr.Dataset | xr.DataArray, path: PathLike) -> None:
    """Save a result whole, as NetCDF (``.nc``) or Zarr (``.zarr``). A Dask array is streamed.

    Whatever was at `path` stays until the new result is complete. The finished chunks of an interrupted save
    are kept in ``PATH.unfinished``, and saving the same result to `path` again computes only the others.
    """
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise InputError(
            f"save needs an xarray Dataset or DataArray, but got a {type(result).__name__}. "
            "For a table, use geonb.io.write_table."
        )
    save_with(result, {}, path)


def save_with(result: xr.Dataset | xr.DataArray, groups: Mapping[str, xr.Dataset], path: PathLike) -> None:
    """`save`, with further `groups` that `load` passes over."""
    from geonb.io.results.streaming import write_groups

    target = as_path(path)
    if target.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{path}: a result's name must end in .nc or .zarr. For SEG-Y, use geonb.write_segy."
        )
    if target.is_dir() and any(target.iterdir()) and not is_stored(target):
        raise InputError(f"{path} is a folder that holds other things than a result. Use another name.")
    write_groups({"": pack(result).assign_attrs({VERSION_KEY: FORMAT_VERSION}), **groups}, target)


def load(path: PathLike, *, chunks: int | str | Mapping[str, int | str] | None = None) -> Any:
    """The Dataset or DataArray that `save` wrote: in memory, or with `chunks` as Dask arrays.

    `chunks` are as for `read_segy`. Coordinates and small variables beside a volume are loaded at once.
    Other NetCDF files and Zarr stores load as a Dataset.
    """
    source = existing(path)
    if not is_stored(source):
        raise InputError(
            f"{path} is not a NetCDF file or a Zarr store. `geonb info` tells what a file holds."
        )
    try:
        with open_group(source) as stored:
            _require_known_format(stored, source)
            if chunks is None:
                require_memory(stored.nbytes, f"Loading {source.name}")
                return unpack(stored.load())
            from geonb.io.results.lazy import lazily

            result = unpack(lazily(stored, source.resolve(), chunks))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be loaded ({error}). If it is damaged, copy or compute it again."
        ) from None
    return result


def open_group(path: Path, group: str | None = None) -> xr.Dataset:
    """The root or a group as it is stored, with no values read and without Dask."""
    options: dict[str, Any] = {"engine": "scipy"}
    if path.is_dir():
        options = {"engine": "zarr", "consolidated": (path / ".zmetadata").exists(), "group": group}
    elif first_bytes(path, 4) == HDF5:
        options = {"engine": "h5netcdf", "phony_dims": "sort", "group": group}
    return xr.open_dataset(path.resolve(), cache=False, **options)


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
