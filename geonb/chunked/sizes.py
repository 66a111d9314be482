"""How large chunks and tiles are."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks

from geonb._core.errors import InputError, require_choice
from geonb.chunked.windows import Sizes
from geonb.model.seismic import CUBE, LINE

# Samples in a tile, by default and at most, for work that takes ten times its input's memory: 0.5 and 1.3 GB.
TILE, LARGEST_TILE = 10_000_000, 30_000_000

# The bytes that such work takes for each sample.
USUAL_BYTES = 40

# A tile's sides are multiples of this many traces where they can be, so that a store can cut it evenly.
STEP = 16


def as_chunks(chunks: Any, sizes: Mapping[Any, int]) -> Sizes:
    """A user's `chunks` for a volume of these `sizes`: "auto", a number of traces, or one for each dimension."""
    lateral = [dim for dim in sizes if dim in LINE + CUBE]
    if isinstance(chunks, Mapping) and chunks:
        for dim in chunks:
            require_choice(dim, sizes, "A dimension in chunks")
        wanted = tuple(chunks.get(dim, -1) for dim in sizes)
    elif isinstance(chunks, tuple | list):
        wanted = tuple(chunks)
    elif chunks is True or isinstance(chunks, Mapping) or chunks == "auto":
        each = math.prod(size for dim, size in sizes.items() if dim not in lateral)
        sides = dict(zip(lateral, square_chunks([sizes[dim] for dim in lateral], each), strict=True))
        wanted = tuple(sides.get(dim, -1) for dim in sizes)
    else:
        wanted = tuple(chunks if dim in lateral else -1 for dim in sizes)
    try:
        return normalize_chunks(wanted, tuple(sizes.values()), dtype="float32")
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise InputError(
            f"chunks={chunks!r} does not fit {tuple(sizes)} ({error}). Try chunks='auto'."
        ) from None


def square_chunks(shape: Sequence[int], samples_each: float, samples: float = TILE) -> tuple[int, ...]:
    """The sides of a nearly square tile of about `samples`, for traces or gathers of `samples_each`."""
    sides, traces = list(shape), max(samples / samples_each, 1)
    for done, axis in enumerate(np.argsort(shape)):
        side = max(int(traces ** (1 / (len(shape) - done)) + 1e-9), 1)
        sides[axis] = shape[axis] if side >= shape[axis] else side if side < STEP else side // STEP * STEP
        traces /= sides[axis]
    return tuple(sides)


def tiling_of(*volumes: xr.DataArray, halo: int = 0, cost: float = 1.0) -> dict[str, tuple[int, ...]]:
    """The tiles' sizes along each lateral dimension of the first volume, after the chunks of the first lazy one.

    The chunks are kept unless they are too large for memory, or so thin that most work would go into the `halo`.
    `cost` is the memory that the work takes for each sample of the first volume, over that of a blocky inversion.
    """
    like, lead = volumes[0], next((v for v in volumes if v.chunks is not None), None)
    dims = [dim for dim in LINE + CUBE if dim in like.dims]
    shape = [like.sizes[dim] for dim in dims]
    each = cost * like.size / math.prod(shape)
    chunks = {} if lead is None else lead.chunksizes
    sides: Sequence[int] = [max(chunks.get(dim, [size])) for dim, size in zip(dims, shape, strict=True)]
    samples = each * math.prod(sides)
    if lead is None or samples > LARGEST_TILE:
        sides = square_chunks(shape, each)
    elif any(side < min(4 * halo, size) for side, size in zip(sides, shape, strict=True)):
        sides = square_chunks(shape, each, samples)
    least = STEP * math.ceil(2 * halo / STEP)
    return {dim: even_sizes(n, max(side, least)) for dim, n, side in zip(dims, shape, sides, strict=True)}


def chunks_like(volume: xr.DataArray) -> Sizes:
    """Chunks of whole traces, for a new volume on the grid of a lazy one."""
    tiling = tiling_of(volume)
    return tuple(tiling.get(str(dim), (size,)) for dim, size in volume.sizes.items())


def even_sizes(count: int, size: int) -> tuple[int, ...]:
    """`count` cut into runs of `size`, and a shorter last one."""
    return (size,) * (count // size) + ((count % size,) if count % size else ())
