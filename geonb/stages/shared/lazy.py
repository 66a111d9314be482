"""What a chapter does differently when its survey is larger than memory."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from geonb._core.memory import free_memory
from geonb.chunked.cluster import joined
from geonb.chunked.sampling import loaded

# A chapter on one stack holds about this many copies of it at its peak.
COPIES = 16


def chunks_for(chunks: Any, size: float) -> Any:
    """The user's `chunks`; else "auto" if work of `size` bytes would crowd memory or has a cluster; else None."""
    if chunks is not None:
        # A chapter's parameter that may be text arrives as text.
        return int(chunks) if isinstance(chunks, str) and chunks.isdecimal() else chunks
    return "auto" if joined() or size > 0.8 * free_memory() else None


def opened(read: Callable[[Any], xr.DataArray], chunks: Any, copies: float = COPIES) -> xr.DataArray:
    """``read(chunks)``: lazy if `chunks_for` says so of work that holds so many `copies`, else in memory."""
    data = read(chunks_for(chunks, 0) or "auto")
    if chunks_for(chunks, copies * data.nbytes) is not None:
        return data
    return data.copy(deep=False, data=loaded(data.data))
