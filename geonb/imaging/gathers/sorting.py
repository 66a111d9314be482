"""The traces of lazy gathers in another order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dask.base import tokenize
from numpy.typing import NDArray

from geonb.chunked.windows import View, Window, view_of, windowed

# Traces of a gather that lie at most this far apart are read together.
GAP = 8


def taken(gathers: Any, rows: NDArray, columns: NDArray, run: int) -> Any:
    """``gathers[rows, columns]`` in chunks of `run` along the first axis, with zeros where a column is −1."""
    shape = (*columns.shape, gathers.shape[-1])
    rows, chunks = np.broadcast_to(rows, columns.shape), (run, *shape[1:])
    if (view := view_of(gathers)) is not None:
        source = _Taken(view, rows, columns, np.cumsum(gathers.chunks[0]))
        return windowed(source, shape, np.float32, chunks, tokenize(gathers.name, rows, columns))
    traces = gathers.vindex[rows.ravel(), columns.clip(0).ravel()].rechunk((run * columns[0].size, -1))
    traces = traces.reshape(shape).rechunk(chunks).astype(np.float32)
    return np.where(columns[..., None] >= 0, traces, np.float32(0))


def packed(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Along the last axis, the places that are `chosen` and then −1, as far as the longest row needs."""
    order = np.argsort(~chosen, axis=-1, kind="stable")[..., : max(chosen.sum(-1).max(), 1)]
    return np.where(np.take_along_axis(chosen, order, -1), order, -1)


@dataclass(frozen=True)
class _Taken:
    view: View
    rows: NDArray
    columns: NDArray
    # Where the gathers' own chunks end, so that none is unpacked more often than it must be.
    ends: NDArray

    def __call__(self, window: Window) -> NDArray:
        rows, columns, view = self.rows[window[:-1]], self.columns[window[:-1]], self.view[:, :, window[-1]]
        out = np.zeros((*rows.shape, np.size(view.axes[-1])), np.float32)
        chunks = np.where(columns >= 0, np.searchsorted(self.ends, rows, "right"), -1)
        for chunk in np.unique(chunks[chunks >= 0]):
            wanted = np.unique(columns[chunks == chunk])
            for near in np.split(wanted, np.flatnonzero(np.diff(wanted) > GAP) + 1):
                here = (chunks == chunk) & (columns >= near[0]) & (columns <= near[-1])
                first, last = rows[here].min(), rows[here].max()
                box = view[first : last + 1, near[0] : near[-1] + 1].read()
                out[here] = box[rows[here] - first, columns[here] - near[0]]
        return out
