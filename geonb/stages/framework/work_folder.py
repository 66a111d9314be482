"""Results too large for memory are computed once, into the work folder beside the stage's files."""

import os
from pathlib import Path
from typing import TypeVar

import xarray as xr
from dask.base import tokenize

from geonb import io
from geonb._core.files.moving import remove
from geonb._core.files.publish import WORK
from geonb.chunked.tiles import is_lazy

Result = TypeVar("Result", xr.Dataset, xr.DataArray)

# The stores that this process reads from. Any other of the same name is left over from an earlier run.
_opened: set[Path] = set()


def kept(result: Result, output: str | Path | None, name: str) -> Result:
    """Compute a lazy result once, into a store that figures and exports then read.

    The store lies in the work folder of `output`, so a run that is started again goes on from its last chunk.

    Parameters
    ----------
    result
        A Dataset or DataArray.
    output
        The folder of results. With None nothing is computed.
    name
        Tells this result from the others that are kept there.

    Returns
    -------
    A result in memory as it is; a lazy one as read from the store.
    """
    if output is None or not is_lazy(result):
        return result
    folder = _work_folder(output)
    store = folder / f"{name}.{tokenize(result)}.zarr"
    for other in folder.glob(f"*{name}.*.zarr*"):
        if other not in _opened and store.name not in other.name and other.name.lstrip(".").startswith(name):
            remove(other)
    if not store.exists():
        io.save(result, store)
    _opened.add(store)
    return io.load(store, chunks="auto")


def forget_kept(output: str | Path) -> None:
    """Free the disk space that `kept` took, once the files have been written from it.

    Parameters
    ----------
    output
        The folder of results.
    """
    remove(Path(output).expanduser() / WORK)


def _work_folder(output: str | Path) -> Path:
    """``geonb run`` has a chapter write to a draft folder, and names one that outlasts it."""
    return Path(os.environ.get("GEONB_WORK_DIR") or Path(output).expanduser() / WORK)
