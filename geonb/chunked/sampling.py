"""A few traces of a volume, for the estimates that stand for a whole survey. In memory or lazy, they are the same."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geonb.chunked.windows import view_of
from geonb.kernels.threads import in_parallel

# Traces of one square of this side are read together.
NEAR = 8


def traces_at(volume: Any, indices: tuple[NDArray[np.intp], ...]) -> NDArray:
    """``volume[indices]`` in memory, for a NumPy or Dask array and an integer array for each of its first axes."""
    if isinstance(volume, np.ndarray) or not indices:
        return np.asarray(volume[indices])
    spread = np.broadcast_arrays(*indices)
    points = np.stack([index.ravel() % size for index, size in zip(spread, volume.shape, strict=False)])
    shape = (*spread[0].shape, *volume.shape[len(indices) :])
    out = np.empty((points.shape[1], *volume.shape[len(indices) :]), volume.dtype)
    if not out.size:
        return out.reshape(shape)
    if (view := view_of(volume)) is None:
        return volume.vindex[tuple(points)].compute().reshape(shape)

    def fetch(members: NDArray[np.intp]) -> None:
        low, high = points[:, members].min(1), points[:, members].max(1) + 1
        box = view[tuple(map(slice, low, high))].read()
        out[members] = box[tuple(points[:, members] - low[:, None])]

    squares = np.unique(points // NEAR, axis=1, return_inverse=True)[1]
    order = np.argsort(squares, kind="stable")
    in_parallel(fetch, np.split(order, np.flatnonzero(np.diff(squares[order])) + 1))
    return out.reshape(shape)


def spread_traces(volume: Any, count: int, lateral: int | None = None) -> NDArray:
    """Up to `count` traces from all over a volume, along one first axis in place of its first `lateral` ones."""
    shape = volume.shape[: volume.ndim - 1 if lateral is None else lateral]
    if not shape:
        return np.asarray(volume)[None]
    return traces_at(volume, np.unravel_index(spread(int(np.prod(shape)), count), shape))


def spread(total: int, count: int) -> NDArray[np.intp]:
    """Up to `count` rising numbers below `total`, by the golden ratio, which falls in step with no line's length."""
    if total <= count:
        return np.arange(total)
    return np.unique((np.arange(count) * (np.sqrt(5) - 1) / 2 % 1 * total).astype(np.intp))
