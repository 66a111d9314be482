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
    """Save a result whole, as NetCDF or Zarr that plain xarray opens too.

    Whatever was at `path` stays until the new result is complete. The finished chunks of an interrupted save
    are kept in ``PATH.unfinished``, and saving the same result to `path` again computes only the others.

    Parameters
    ----------
    result
        Its attributes may be numbers, text, None, lists, tuples, dicts and arrays. Dask arrays are streamed.
    path
        Its suffix chooses the format: ``.nc`` or ``.zarr``.

    Examples
    --------
    >>> import geonb, xarray as xr
    >>> result = xr.Dataset({"vp": ("md", [2500.0, 2600.0])}, attrs={"window": (1.2, 1.8), "seed": None})
    >>> geonb.save(result, "result.nc")
    >>> geonb.load("result.nc").identical(result)
    True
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
    """Load a result that `save` wrote, or any other NetCDF file or Zarr store.

    Parameters
    ----------
    path
        The file or store.
    chunks
        Load lazily, as Dask arrays: ``"auto"``, a number of traces along each lateral dimension, or sizes by name.
        Coordinates and small variables beside a volume are loaded at once.

    Returns
    -------
    The Dataset or DataArray that was saved. Other programs' files load as a Dataset.

    Examples
    --------
    >>> import geonb, numpy as np, xarray as xr
    >>> geonb.save(xr.DataArray(np.ones((4, 50)), dims=("cdp", "twt"), name="impedance"), "line.zarr")
    >>> line = geonb.load("line.zarr", chunks=2)
    >>> line.name, line.chunks
    ('impedance', ((2, 2), (50,)))
    """
    source = existing(path)
    if not is_stored(source):
        raise InputError(
            f"{path} is not a NetCDF file or a Zarr store. `geonb info` tells what a file holds."
        )
    try:
        stored, file = open_group(source)
        with stored:
            _require_known_format(stored, source)
            if chunks is None:
                require_memory(stored.nbytes, f"Loading {source.name}")
                return unpack(stored.load())
            from geonb.io.results.lazy import lazily

            return unpack(lazily(stored, source.resolve(), chunks, file))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be loaded ({error}). If it is damaged, copy or compute it again."
        ) from None


def open_group(path: Path, group: str | None = None) -> tuple[xr.Dataset, Any]:
    """The root or a group as it is stored, with no values read and without Dask; and a NetCDF file's data store."""
    name = str(path.resolve())
    if path.is_dir():
        consolidated = (path / ".zmetadata").exists()
        return xr.open_dataset(name, engine="zarr", consolidated=consolidated, group=group, cache=False), None
    if first_bytes(path, 4) == HDF5:
        file = xr.backends.H5NetCDFStore.open(name, group=group, phony_dims="sort")
    else:
        file = xr.backends.ScipyDataStore(name)
    return xr.open_dataset(file, engine="store", cache=False), file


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
