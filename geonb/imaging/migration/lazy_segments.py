"""The stages of a continuation as Dask arrays, cut by offset and by velocity."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.chunked.sizes import LARGEST_TILE, even_sizes
from geonb.chunked.tiles import Output
from geonb.imaging.gathers.midpoints import by_midpoint
from geonb.imaging.migration.continuation import BATCH, Continuation, power_of, sampled
from geonb.imaging.migration.parts import Parts, liveness
from geonb.imaging.migration.sections import Sections, Singles
from geonb.imaging.migration.segments import Stages


def stage_images(sections: Sections, stages: Stages, groups: Sequence[slice]) -> list[tuple[NDArray, Any]]:
    """For each stage its shares in the scan, and its images on (velocity, group, twt, cdp) where it has one."""
    order, (traces, samples) = np.argsort(abs(sections.offsets), kind="stable"), sections.like.shape
    parts, power = [Parts.of(sections, order[group]) for group in groups], _power(sections)
    # Each run of velocities migrates its sections again, so only an unmigrated stack is cut finer than it must be.
    most = max(LARGEST_TILE // (sections.like.size * len(groups)), 1)
    found = []
    for start, shares in stages.shares:
        velocities = stages.scan[shares != 0]
        inputs = [xr.DataArray(velocities, dims="velocity"), power]
        sizes = {"velocity": velocities.size, "twt": samples, "cdp": traces}
        tiling = {"velocity": even_sizes(velocities.size, most if start else min(most, 2 * BATCH))}
        work = partial(_continued, stages, start, velocities, len(groups) > 1)
        images = [
            part.map(partial(work, group), sections, inputs, sizes, tiling).sum(0, split_every=2)
            for part, group in zip(parts, groups, strict=True)
        ]
        found.append((shares, dask.array.stack(images, 1)))
    return found


def blended(stages: Sequence[tuple[NDArray, Any]], combine: Callable[[Any, Any], Any] = np.add) -> Any:
    """One array on (cdp, velocity, twt) from each stage's, combined where stages overlap."""
    spans = [(int(np.flatnonzero(shares)[0]), array) for shares, array in stages]
    edges = sorted({first + step for first, array in spans for step in (0, array.shape[1])})
    runs = [
        reduce(combine, [a[:, low - at : high - at] for at, a in spans if at <= low < at + a.shape[1]])
        for low, high in pairwise(edges)
    ]
    return dask.array.concatenate(runs, 1).rechunk({1: max(array.chunksize[1] for _, array in spans)})


def _continued(
    stages: Stages,
    start: float,
    velocities: NDArray,
    strict: bool,
    group: slice,
    sections: Sections,
    members: NDArray,
    own: NDArray,
    power: NDArray,
) -> Singles:
    plan = Continuation.of(sections, velocities, start, stages.stretch, stages.earliest, power, members)
    runs = [own[at : at + BATCH] for at in range(0, own.size, BATCH)]
    return np.concatenate([plan.images(run, [group], strict)[:, 0] for run in runs])


def _power(sections: Sections) -> xr.DataArray:
    """The power spectrum of the very traces that a continuation in memory would look at."""
    live, (count, samples) = liveness(sections), sections.like.shape
    inputs = [xr.DataArray(sections.traces, dims=("cdp", "offset", "twt"))]
    inputs.append(live.copy(data=live.data.map_blocks(sampled, dtype=bool)))
    output = Output({"cdp": count, "frequency": samples // 2 + 1}, dtype=float)
    (powers,) = by_midpoint(_powers, inputs, {"power": output}, "A power spectrum")
    return xr.DataArray(powers.sum(0), dims="frequency")


def _powers(gathers: NDArray, chosen: NDArray) -> list[NDArray]:
    return [np.array([power_of(gather[own]) for gather, own in zip(gathers, chosen, strict=True)])]
