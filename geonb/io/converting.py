"""Turn SEG-Y into a store and back, with every header kept."""

from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb._core.files.paths import PathLike, as_path
from geonb.io.files import existing
from geonb.io.results.lazy import lazily
from geonb.io.results.store import SUFFIXES, is_stored, load, open_group, save_with
from geonb.io.segy.original import GROUP, ROUNDED, describes, original_headers, write_original
from geonb.io.segy.read import traces_behind
from geonb.io.segy.write import write_segy
from geonb.io.seismic import read_seismic

SEGY_SUFFIXES = (".sgy", ".segy", ".seg", ".su")


def convert(source: PathLike, target: PathLike, *, chunks: Any = "auto", **options: Any) -> None:
    """Convert SEG-Y to Zarr or NetCDF, or those to SEG-Y or each other, chunk by chunk.

    `load` gives from the store what `read_segy` gives from the file. The store also keeps every header and the order
    of the traces, so that it converts back to the same file. Any other store is written as `write_segy` would.

    Parameters
    ----------
    source
        The file or store to read.
    target
        Its suffix chooses the format: ``.zarr``, ``.nc``, or for a store also ``.sgy``, ``.segy``, ``.seg`` or ``.su``.
    chunks
        How much is read at a time, as for `read_segy`.
    **options
        Those of `read_seismic`, such as ``header_bytes`` for SEG-Y or ``variable`` for a store.
    """
    origin, goal, chunks = existing(source), as_path(target), "auto" if chunks is None else chunks
    suffix, stored = goal.suffix.lower(), is_stored(origin)
    if suffix not in SUFFIXES + (SEGY_SUFFIXES if stored else ()):
        endings = ".zarr, .nc or .sgy" if stored else ".zarr or .nc"
        raise InputError(f"{origin.name} cannot be converted to {goal.name}. End the name in {endings}.")
    if goal.exists() and goal.samefile(origin):
        raise InputError(f"{source} would be converted onto itself. Give another name.")
    if suffix in SEGY_SUFFIXES:
        _to_segy(read_seismic(origin, chunks=chunks, **options), origin, goal)
    elif stored:
        data = read_seismic(origin, chunks=chunks, **options) if options else load(origin, chunks=chunks)
        headers = _kept_headers(origin)
        save_with(data, {} if headers is None else {GROUP: _in_chunks(headers, origin)}, goal)
    else:
        _to_store(read_seismic(origin, chunks=chunks, **options), goal)


def _to_store(data: xr.DataArray, goal: Path) -> None:
    if (behind := traces_behind(data)) is None:
        return save_with(data, {}, goal)
    if (kind := behind[0].layout.sample_format) in ROUNDED:
        warn(
            f"{data.attrs['source']} holds {kind} samples, which {goal.name} keeps to seven digits, as float32."
        )
    return save_with(data, {GROUP: original_headers(data, *behind)}, goal)


def _to_segy(data: xr.DataArray, origin: Path, goal: Path) -> None:
    headers, as_unix = _kept_headers(origin), goal.suffix.lower() == ".su"
    if headers is not None and describes(headers, data) and as_unix != ("before_traces" in headers):
        with headers:
            return write_original(data.chunk({data.dims[-1]: -1}), headers, goal)
    if as_unix:
        raise InputError(f"{origin.name} was not converted from Seismic Unix. End the name in .sgy.")
    if headers is not None:
        warn(
            f"The headers in {origin.name} are not those of a SEG-Y file of its samples, so new ones were made."
        )
    return write_segy(data, goal)


def _kept_headers(store: Path) -> xr.Dataset | None:
    if store.is_dir():
        kept = (store / GROUP / ".zgroup").exists()
    elif kept := h5py.is_hdf5(store):
        with h5py.File(store) as file:
            kept = GROUP in file
    return open_group(store, GROUP)[0] if kept else None


def _in_chunks(headers: xr.Dataset, store: Path) -> xr.Dataset:
    """With the trace headers lazy, as they were when they came from SEG-Y."""
    lazy = lazily(headers[["trace_header"]], store.resolve(), "auto")
    return headers.drop_vars("trace_header").load().assign(lazy).drop_encoding()
