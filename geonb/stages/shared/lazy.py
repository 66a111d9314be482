"""What a chapter does differently when its survey is larger than memory."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr
from dask.base import tokenize

from geonb import io
from geonb._core.files.publish import WORK
from geonb._core.memory import free_memory
from geonb.chunked.cluster import joined
from geonb.chunked.sampling import loaded
from geonb.chunked.tiles import is_lazy

Result = TypeVar("Result", xr.Dataset, xr.DataArray)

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


def kept(result: Result, output: str | Path, name: str) -> Result:
    """A result in memory as it is. A lazy one is computed once, into a store that figures and exports then read.

    The store lies in the work folder of `output`, so a run that is started again goes on from its last chunk.
    """
    if not is_lazy(result):
        return result
    folder = _work_folder(output)
    store = folder / f"{name}.{tokenize(result)}.zarr"
    for other in folder.glob(f"*{name}.*.zarr*"):
        if store.name not in other.name and other.name.lstrip(".").startswith(name):
            shutil.rmtree(other, ignore_errors=True)
    if not store.exists():
        io.save(result, store)
    return io.load(store, chunks="auto")


def forget_kept(output: str | Path) -> None:
    """Free the room that `kept` took in `output`, once the files have been written from it."""
    shutil.rmtree(Path(output).expanduser() / WORK, ignore_errors=True)


def _work_folder(output: str | Path) -> Path:
    """``geonb run`` has a chapter write to a draft folder, and names one that outlasts it."""
    return Path(os.environ.get("GEONB_WORK_DIR") or Path(output).expanduser() / WORK)
