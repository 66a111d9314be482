"""A few traces of a volume, for the estimates that stand for a whole survey. In memory or lazy, they are the same."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geonb.chunked.windows import view_of


def traces_at(volume: Any, indices: tuple[NDArray[np.intp], ...]) -> NDArray:
    """``volume[indices]`` in memory, for a NumPy or Dask array and an integer array for each of its first axes."""
    if isinstance(volume, np.ndarray) or not indices:
        return np.asarray(volume[indices])
    if not np.broadcast(*indices).size:
        return np.empty((*np.broadcast(*indices).shape, *volume.shape[len(indices) :]), volume.dtype)
    return loaded(volume.vindex[tuple(np.asarray(index, np.intp) for index in indices)])


def loaded(array: Any) -> NDArray:
    """A small part of a volume in memory. One that can be read directly does not wait for Dask's scheduler."""
    view = view_of(array)
    return np.asarray(array) if view is None else view.read()


def sample_traces(volume: Any, count: int, lateral: int | None = None) -> NDArray:
    """Up to `count` traces from all over a volume, along one first axis in place of its first `lateral` ones."""
    shape = volume.shape[: volume.ndim - 1 if lateral is None else lateral]
    if not shape:
        return np.asarray(volume)[None]
    return traces_at(volume, np.unravel_index(sample_indices(int(np.prod(shape)), count), shape))


def sample_indices(total: int, count: int) -> NDArray[np.intp]:
    """Up to `count` rising numbers below `total`, by the golden ratio, which falls in step with no line's length."""
    if total <= count:
        return np.arange(total)
    return np.unique((np.arange(count) * (np.sqrt(5) - 1) / 2 % 1 * total).astype(np.intp))
