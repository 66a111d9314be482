"""NetCDF files through HDF5, with space left in them for the values of Dask arrays."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_netcdf(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    """All but the values of the Dask arrays. They get no fill value, which HDF5 would write all over them."""
    with _guarded(path, "w+") as raw, h5netcdf.File(raw, "w") as file:
        for group, dataset in groups.items():
            lazy = (name for name, variable in dataset.variables.items() if variable.chunks is not None)
            store = xr.backends.H5NetCDFStore(file, group=group or None, mode="w")
            dataset.dump_to_store(store, encoding={name: {"_FillValue": None} for name in lazy})


def lay_out(groups: Mapping[str, xr.Dataset], lazy: list[str], path: Path) -> dict[str, tuple[int, str]]:
    """The offset and type of each `lazy` variable, in a file that nothing opens until it gets its `SIGNATURE`."""
    write_netcdf(groups, path)
    layout = {}
    with _guarded(path, "r+") as raw:
        with h5py.File(raw, "r+") as file:
            for key in lazy:
                array = file[key]
                # The first value makes HDF5 set aside the space for all.
                array[(0,) * array.ndim] = np.zeros((), array.dtype)
                if array.dtype.kind == "f":
                    array.attrs["_FillValue"] = np.full(1, np.nan, array.dtype)
                layout[key] = (array.id.get_offset(), array.dtype.str)
        raw.seek(0)
        raw.write(bytes(len(SIGNATURE)))
        os.fsync(raw.fileno())
    return layout


class _Guarded(io.FileIO):
    """Keeps a failed write from HDF5, which crashes the interpreter when it then closes the file."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0


@contextmanager
def _guarded(path: Path, mode: str) -> Iterator[_Guarded]:
    with _Guarded(path, mode) as raw:
        try:
            yield raw
        finally:
            if raw.failure:
                raise raw.failure
