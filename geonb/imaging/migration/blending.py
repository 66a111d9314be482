"""The segments of a continuation blended into arrays on (cdp, velocity, twt), in memory or lazily."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from geonb._core.memory import require_memory
from geonb._core.progress import progress
from geonb._core.typing import Singles
from geonb.chunked.sizes import LARGEST_TILE, even_sizes
from geonb.chunked.tiles import Output, tiled
from geonb.chunked.windows import Window
from geonb.imaging.inputs import SCAN_DIMS
from geonb.imaging.midpoints import by_midpoint
from geonb.imaging.migration.continuation import BATCH, Continuation, power_of, sampled
from geonb.imaging.migration.parts import Parts, live_in
from geonb.imaging.migration.sections import Sections
from geonb.imaging.migration.segments import Segment
from geonb.kernels.threads import in_parallel, one_blas_thread, pieces

# The bytes for each sample of a section: of the spectra that are held for it, and of the work on one at a time.
HELD, WORKING = 20, 450

# From one velocity's images on (group, twt, cdp) and its share, to what they add to each array on (cdp, twt).
Terms = Callable[[Singles, float], list[NDArray]]
Dtypes = Mapping[str, DTypeLike]


def blended(
    sections: Sections, segments: list[Segment], groups: Sequence[slice], terms: Terms, dtypes: Dtypes
) -> dict[str, Any]:
    """An array of each of `dtypes`: the sum of the segments' `terms`, or for "fold" their maximum.

    The `groups` count sections in order of offset, and each is stacked into one image.
    """
    if sections.like.chunks:
        return _lazily(sections, segments, groups, terms, dtypes)
    count, (traces, samples) = segments[-1].first + segments[-1].velocities.size, sections.like.shape
    each = sum(np.dtype(dtype).itemsize for dtype in dtypes.values())
    size = sections.like.size * (each * count + HELD * sections.offsets.size + WORKING)
    require_memory(size, f"Continuing {sections.traces.size:,} samples to {count} velocities")
    cubes = {name: np.zeros((traces, count, samples), dtype) for name, dtype in dtypes.items()}

    def add(plan: Continuation, run: slice) -> None:
        segment = plan.segment
        for at, images in enumerate(plan.images(segment.velocities[run], groups, len(groups) > 1), run.start):
            for name, term in zip(cubes, terms(images, float(segment.shares[at])), strict=True):
                total = cubes[name][:, segment.first + at]
                _combination(name)(total, term, out=total, casting="unsafe")

    @one_blas_thread()
    def add_all(plan: Continuation) -> None:
        in_parallel(partial(add, plan), pieces(plan.segment.shares.size, 1, BATCH))

    for segment in progress(segments, "Continuing"):
        add_all(Continuation.of(sections, segment))
    return cubes


def _combination(name: str) -> np.ufunc:
    return np.maximum if name == "fold" else np.add


def _lazily(
    sections: Sections, segments: list[Segment], groups: Sequence[slice], terms: Terms, dtypes: Dtypes
) -> dict[str, Any]:
    """With a task for every few offsets and every run of velocities."""
    order, (traces, samples) = np.argsort(abs(sections.offsets), kind="stable"), sections.like.shape
    parts, power = [Parts.of(sections, order[group]) for group in groups], _power(sections)
    # Each run of velocities migrates its sections again, so only an unmigrated stack is cut finer than it must be.
    most, made = max(LARGEST_TILE // (sections.like.size * len(groups)), 1), []
    for segment in segments:
        count, work = segment.velocities.size, partial(_continued, segment, len(groups) > 1)
        inputs = [xr.DataArray(segment.velocities, dims="velocity"), power]
        sizes = {"velocity": count, "twt": samples, "cdp": traces}
        tiling = {"velocity": even_sizes(count, most if segment.start else min(most, 2 * BATCH))}
        stacks = [
            part.map(partial(work, group), sections, inputs, sizes, tiling).sum(0, split_every=2)
            for part, group in zip(parts, groups, strict=True)
        ]
        images = xr.DataArray(dask.array.stack(stacks, 1), dims=("velocity", "group", "twt", "cdp"))
        outputs = {
            name: Output({dim: sizes[dim] for dim in SCAN_DIMS}, dtype=dtypes[name]) for name in dtypes
        }
        shares = xr.DataArray(segment.shares, dims="velocity")
        made.append((segment.first, tiled(partial(_in_tile, terms), [images, shares], outputs, tiling)))
    return {name: _joined([(at, own[name].data) for at, own in made], _combination(name)) for name in dtypes}


def _continued(
    segment: Segment,
    strict: bool,
    group: slice,
    sections: Sections,
    members: NDArray,
    own: NDArray,
    power: NDArray,
) -> Singles:
    plan = Continuation.of(sections, segment, power, members)
    runs = [own[at : at + BATCH] for at in range(0, own.size, BATCH)]
    return np.concatenate([plan.images(run, [group], strict)[:, 0] for run in runs])


def _in_tile(terms: Terms, _: Window, images: Singles, shares: NDArray) -> list[NDArray]:
    found = [terms(own, float(share)) for own, share in zip(images, shares, strict=True)]
    return [np.stack(same, axis=1) for same in zip(*found, strict=True)]


def _joined(spans: Sequence[tuple[int, Any]], combine: np.ufunc) -> Any:
    """One array from the segments', each with its first velocity's place, combined where they overlap."""
    edges = sorted({first + step for first, array in spans for step in (0, array.shape[1])})
    runs = [
        reduce(combine, [a[:, low - at : high - at] for at, a in spans if at <= low < at + a.shape[1]])
        for low, high in pairwise(edges)
    ]
    return dask.array.concatenate(runs, 1).rechunk({1: max(array.chunksize[1] for _, array in spans)})


def _power(sections: Sections) -> xr.DataArray:
    """The power spectrum of the very traces that a continuation in memory would look at."""
    live, (count, samples) = live_in(sections), sections.like.shape
    inputs = [xr.DataArray(sections.traces, dims=("cdp", "offset", "twt"))]
    inputs.append(live.copy(data=live.data.map_blocks(sampled, dtype=bool)))
    output = Output({"cdp": count, "frequency": samples // 2 + 1}, dtype=float)
    (powers,) = by_midpoint(_powers, inputs, {"power": output}, "A power spectrum")
    return xr.DataArray(powers.sum(0), dims="frequency")


def _powers(gathers: NDArray, chosen: NDArray) -> list[NDArray]:
    return [np.array([power_of(gather[own]) for gather, own in zip(gathers, chosen, strict=True)])]
