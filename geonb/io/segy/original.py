"""All that a SEG-Y file holds beside its samples, as a dataset from which the same file can be written again."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray
from segyio import TraceField

from geonb._core.files.atomic import replacing, require_kind
from geonb.chunked.computing import Chunk, pour
from geonb.chunked.windows import Window, windowed
from geonb.io.files import first_bytes
from geonb.io.results.resuming import on_shared_disk
from geonb.io.segy.headers import DEAD_CODES, Numbers
from geonb.io.segy.layout import ORDER, Layout
from geonb.io.segy.samples import Traces, batches, encode

# The group of a store that holds them.
GROUP = "segy_headers"

# float32 holds each value of these formats only to 24 bits.
ROUNDED = ("int32", "uint32", "int64", "uint64", "float64")


def original_headers(data: xr.DataArray, traces: Traces, index: Numbers) -> xr.Dataset:
    """For lazy `data`, whose places hold the traces numbered `index` (-1 for none). Trace headers are lazy too."""
    layout, dims = traces.layout, data.dims[:-1]
    chunks = (*data.data.chunks[:-1], -1)
    shape = (*index.shape, layout.header_bytes)
    token = tokenize("headers", data.data.name)
    headers = windowed(partial(_read_headers, layout, index), shape, np.uint8, chunks, token)
    after = first_bytes(layout.path, -1, layout.end)
    variables: dict[str, tuple[Any, Any]] = {
        "before_traces": ("byte_before", np.frombuffer(first_bytes(layout.path, layout.start), np.uint8)),
        "after_traces": ("byte_after", np.frombuffer(after, np.uint8)),
        "trace_number": (dims, index),
        "trace_header": ((*dims, "byte"), headers),
    }
    if traces.shifts is not None:
        variables["first_sample"] = (dims, traces.shifts[index])
    placed = np.zeros(layout.traces, bool)
    placed[index[index >= 0]] = True
    if (padding := np.flatnonzero(~placed)).size:
        variables["padding_number"] = ("padding", padding)
        variables["padding_header"] = (
            ("padding", "byte"),
            _read_headers(layout, padding, (slice(None),) * 2),
        )
    attrs = {name: getattr(layout, name) for name in ("endian", "sample_format", "samples", "traces")}
    # An empty dimension would be an unlimited one in NetCDF.
    filled = {name: variable for name, variable in variables.items() if variable[1].size}
    return xr.Dataset(filled, attrs={**attrs, "length": traces.length})


def describes(headers: xr.Dataset, data: xr.DataArray) -> bool:
    return data.shape == (*headers["trace_number"].shape, headers.attrs["length"])


def write_original(data: xr.DataArray, headers: xr.Dataset, path: Path) -> None:
    """Write lazy `data`, chunked in whole traces, with the headers, trace order and sample format that it had."""
    before, after = (
        headers[name].to_numpy().tobytes() if name in headers else b""
        for name in ("before_traces", "after_traces")
    )
    require_kind(path, folder=False)
    with replacing(path) as draft:
        given = (headers.attrs["endian"], headers.attrs["sample_format"], int(headers.attrs["samples"]))
        layout = Layout(draft, *given, len(before), 0, headers.sizes["byte"])
        with draft.open("wb") as file:
            file.write(before)
            file.seek(layout.start + int(headers.attrs["traces"]) * layout.stride)
            file.write(after)
            file.truncate()
        if "padding_number" in headers:
            _put(layout, headers["padding_number"].to_numpy(), headers["padding_header"].to_numpy())
        pour({"samples": data.data}, partial(_write_traces, layout, headers), f"Writing {path.name}")


def _read_headers(layout: Layout, numbers: Numbers, window: Window) -> NDArray[np.uint8]:
    index = numbers[window[:-1]]
    out = np.zeros((index.size, layout.header_bytes), np.uint8)
    for places, raw in batches(layout, index.ravel(), slice(layout.header_bytes)):
        out[places] = raw
    return out.reshape(*index.shape, -1)[..., window[-1]]


def _write_traces(layout: Layout, headers: xr.Dataset, _: Chunk, window: Window, block: NDArray) -> None:
    """Write a chunk's traces, each with its header, where they were in the file."""
    numbers = headers["trace_number"][window[:-1]].to_numpy()
    there = numbers >= 0
    values = block[there]
    if "first_sample" in headers:
        first = headers["first_sample"][window[:-1]].to_numpy()[there]
        values = np.take_along_axis(values, first[:, None] + np.arange(layout.samples), axis=1)
    heads = headers["trace_header"][window[:-1]].to_numpy()[there]
    # A dead trace of zeros was read as NaN.
    values[np.isnan(values).all(axis=1) & _is_dead(heads, layout)] = 0
    with on_shared_disk(layout.path):
        _put(layout, numbers[there], np.hstack([heads, encode(values, layout)]))


def _is_dead(heads: NDArray[np.uint8], layout: Layout) -> NDArray[np.bool_]:
    at = TraceField.TraceIdentificationCode - 1
    return np.isin(heads[:, at : at + 2].copy().view(f"{ORDER[layout.endian]}i2")[:, 0], DEAD_CODES)


def _put(layout: Layout, numbers: Numbers, rows: NDArray[np.uint8]) -> None:
    with layout.path.open("r+b") as file:
        for number, row in zip(numbers.tolist(), rows, strict=True):
            file.seek(layout.start + number * layout.stride)
            file.write(row.tobytes())
