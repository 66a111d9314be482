"""What a chapter does differently when its survey is larger than memory."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from geonb._core.memory import fits_in_memory
from geonb.chunked.cluster import joined
from geonb.chunked.sampling import loaded
from geonb.chunked.sizes import as_chunks
from geonb.stages.shared.parameters import CHUNKS

# A chapter on one stack holds about this many copies of it at its peak.
COPIES = 16


def chunks_for(chunks: Any, size: float) -> Any:
    """Decide whether to work in tiles.

    Parameters
    ----------
    chunks
        "auto", a tile's side in traces, sizes by dimension, or None to choose.
    size
        The bytes that the work would take in memory.

    Returns
    -------
    The user's `chunks`; else "auto" if the work would crowd memory or has a cluster; else None.
    """
    if chunks is not None:
        return CHUNKS.check(chunks)
    return "auto" if joined() or not fits_in_memory(size, 0.8) else None


def read_survey(
    source: Any, read: Callable[[Any], xr.DataArray], chunks: Any, copies: float = COPIES
) -> xr.DataArray:
    """A parameter's seismic, as `opened` gives it. Its file's own ``chunks`` win, and an array is cut only if asked."""
    if not isinstance(source, xr.DataArray):
        own = source.get("chunks") if isinstance(source, Mapping) else None
        return opened(read, chunks if own is None else own, copies)
    data = read(None)
    if chunks is None:
        return data
    return data.chunk(dict(zip(data.dims, as_chunks(chunks_for(chunks, 0), data.sizes), strict=True)))


def opened(read: Callable[[Any], xr.DataArray], chunks: Any, copies: float = COPIES) -> xr.DataArray:
    """Read data, and load them if they fit.

    Parameters
    ----------
    read
        Takes chunks, and gives the lazy data.
    chunks
        "auto", a tile's side in traces, sizes by dimension, or None to choose.
    copies
        How many copies of the data the work holds at its peak.

    Returns
    -------
    The data: lazy if `chunks_for` says so, else in memory.
    """
    data = read(chunks_for(chunks, 0) or "auto")
    if chunks_for(chunks, copies * data.nbytes) is not None:
        return data
    return data.copy(deep=False, data=loaded(data.data))
