"""Take out the residual moveout between angle stacks, which an inversion would read as Vs and density."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.arrays import interpolated, rms
from geonb._core.errors import as_number, warn
from geonb._core.memory import require_memory
from geonb._core.typing import Singles
from geonb.chunked.sampling import loaded, sample_indices, traces_at
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output, is_lazy, tiled
from geonb.chunked.windows import Window
from geonb.kernels.threads import in_parallel, pieces
from geonb.kernels.traces.resampling import read_later
from geonb.model.seismic import sample_interval
from geonb.model.stacks import as_stacks
from geonb.wells.lags import Similarity, analytic, block_samples, local_lags

# In s. Residual moveout beyond this calls for new velocities, not for a trim.
LARGEST_SHIFT = 0.024

# Neighbours are summed, so many a side on a line and in a cube, which lowers the noise and the work.
MIXED = {0: 1, 1: 5, 2: 4}

# In traces: how far tiles overlap, and the side of the patches that stand for a lazy survey.
HALOS, PATCH = (0, 80, 32), (0, 200, 32)
PATCHES = 4

# The memory that the work takes for each sample, beside its input.
BYTES = 16


@dataclass(frozen=True)
class _Step:
    """What holds all over one stack: the `level` of its mixed traces and, against the pilot, the rest."""

    level: float
    first: Similarity | None = None
    second: Similarity | None = None
    sign: int = 1


def align_stacks(stacks: xr.DataArray, *, largest: float = LARGEST_SHIFT) -> xr.DataArray:
    """Move each stack's reflections to the times that they have on the nearest stack.

    Shifts vary smoothly in time and space. Where none stands out from the noise the samples are left exactly as
    they are.

    Parameters
    ----------
    stacks
        Angle stacks, with `angle` in degrees, in memory or lazy.
    largest
        The largest shift that is searched, in s.

    Returns
    -------
    The aligned stacks. Their coordinates `shift_rms` and `shift_largest` record, in s, what was applied to each
    angle; `stack_shifts` gives all of it. Lazy stacks give lazy ones, and the two coordinates are then those of a
    few patches of the survey.
    """
    stacks = as_stacks(stacks)
    aligned, _, shifts = _volumes(stacks, largest)
    each = [shifts[..., index, :] for index in range(stacks.sizes["angle"])]
    return stacks.copy(data=aligned).assign_coords(
        shift_rms=("angle", [rms(s) for s in each], {"units": "s"}),
        shift_largest=("angle", [float(np.abs(s).max()) for s in each], {"units": "s"}),
    )


def stack_shifts(stacks: xr.DataArray, *, largest: float = LARGEST_SHIFT) -> xr.DataArray:
    """The residual moveout that `align_stacks` takes out.

    Parameters
    ----------
    stacks
        Angle stacks, with `angle` in degrees, in memory or lazy.
    largest
        The largest shift that is searched, in s.

    Returns
    -------
    On the stacks' grid, how much later in s each stack's reflections come than the nearest stack's.
    """
    stacks = as_stacks(stacks)
    return xr.DataArray(_volumes(stacks, largest)[1], stacks.coords, stacks.dims, "shift", {"units": "s"})


def _volumes(stacks: xr.DataArray, largest: float) -> tuple[Any, Any, Singles]:
    """The aligned stacks and their shifts, with as many of the shifts as are in memory."""
    largest, interval = as_number(largest, "largest (s)", above=0, below=0.2), sample_interval(stacks)
    align = partial(_aligned, stacks["angle"].to_numpy(), interval, largest)
    if not is_lazy(stacks):
        require_memory(BYTES * stacks.size, f"Aligning {stacks.size:,} samples at once")
        aligned, shifts, _ = align(stacks.to_numpy())
        return aligned, shifts, shifts
    _, some, steps = align(_patches(stacks.data))
    halo, outputs = HALOS[stacks.ndim - 2], dict.fromkeys(("aligned", "shift"), Output(stacks.sizes))
    work, tiling = partial(_tile, partial(align, known=steps)), tiling_of(stacks, halo=halo, cost=0.4)
    volumes = tiled(work, [stacks], outputs, tiling, halo=halo, name="align")
    return volumes["aligned"].data, volumes["shift"].data, some


def _patches(stacks: Any) -> NDArray:
    """Squares of traces about live ones from all over a survey, one after another. A small one is taken whole."""
    shape, side = stacks.shape[:-2], PATCH[stacks.ndim - 2]
    if np.prod(shape) <= PATCHES * side ** len(shape) or not shape:
        return loaded(stacks)
    places = np.unravel_index(sample_indices(int(np.prod(shape)), 64 * PATCHES), shape)
    alive = (np.abs(traces_at(stacks, places)) > 0).any(-1).all(-1)
    centres = np.transpose(places)[alive | ~alive.any()]
    centres = centres[(np.arange(PATCHES) * 2 + 1) * len(centres) // (2 * PATCHES)]
    corners = (centres - side // 2).clip(0, np.maximum(np.subtract(shape, side), 0))
    return np.concatenate(
        [loaded(stacks[tuple(slice(at, at + side) for at in corner)]) for corner in corners]
    )


def _tile(align: Callable[[NDArray], tuple], window: Window, stacks: NDArray) -> list[NDArray]:
    """Traces are mixed in the whole survey's own groups, so the halo's first few may go unused."""
    skipped = [-part.start % MIXED[len(window)] for part in window]
    *volumes, _ = align(stacks[tuple(slice(count, None) for count in skipped)])
    return [np.pad(volume, [*((count, 0) for count in skipped), (0, 0), (0, 0)]) for volume in volumes]


def _aligned(
    angles: NDArray, interval: float, largest: float, stacks: NDArray, known: dict[int, _Step] | None = None
) -> tuple[Singles, Singles, dict[int, _Step]]:
    """The aligned stacks, their shifts, and each one's step, which is found unless it is `known`."""
    data = np.array(stacks, dtype=np.float32)
    shifts = np.zeros(data.shape, np.float32)
    side, block = MIXED[data.ndim - 2], block_samples(interval)
    nearest, *others = np.argsort(angles).tolist()
    pilot, level = _mixed(data[..., nearest, :], side, known[nearest].level if known else None)
    steps = {nearest: _Step(level)}
    for index in others:
        stack, step = data[..., index, :], known[index] if known else _Step(0.0)
        mixed, level = _mixed(stack, side, step.level)
        lags = local_lags(pilot, mixed, interval, largest, step.first)
        delays, second = lags.delays, step.second
        if lags.clear.any() or second:
            # Smoothing rounds off the delays' peaks, which a second look at what is left restores.
            nearly = _moved(mixed, _upsampled(delays / interval, mixed.shape, 1, block))
            left = local_lags(pilot, nearly, interval, largest / 2, second)
            delays, second = (delays + left.delays).clip(-largest, largest), left.similarity
            shifts[..., index, :] = _upsampled(delays * lags.clear, stack.shape, side, block)
            stack[:] = _moved(stack, shifts[..., index, :] / np.float32(interval))
        if np.mean(np.abs(delays * lags.clear) > 0.95 * largest) > 0.02:
            warn(
                f"The {angles[index]:g}° stack is shifted by {largest * 1e3:g} ms in places, "
                "the limit of the search. Check its moveout, or allow a greater `largest` shift."
            )
        # The next stack is most like the last, while the earlier ones keep the errors from adding up.
        latest = _moved(mixed, _upsampled(delays / interval, mixed.shape, 1, block))
        latest = (analytic(latest) * np.complex64(np.exp(-1j * lags.similarity.phase))).real
        sign = step.sign if known else 1 if np.vdot(latest, pilot) >= 0 else -1
        pilot, steps[index] = pilot / 2 + sign * latest, _Step(level, lags.similarity, second, sign)
    return data, shifts, steps


def _mixed(stack: Singles, side: int, level: float | None) -> tuple[NDArray, float]:
    """Sums of neighbouring traces over their `level`, which by default is their RMS."""
    sums = np.where(np.isfinite(stack), stack, 0)
    for axis in range(stack.ndim - 1):
        sums = np.add.reduceat(sums, np.arange(0, sums.shape[axis], side), axis=axis)
    level = level or float(np.sqrt(np.square(sums, dtype=np.float64).mean())) or 1.0
    return sums / np.float32(level), level


def _upsampled(coarse: NDArray, shape: tuple[int, ...], side: int, block: int) -> Singles:
    """Straight lines between the centres of the blocks, onto every sample."""
    values = coarse.astype(np.float32)
    for axis, width in reversed(list(enumerate([side] * (len(shape) - 1) + [block]))):
        values = interpolated(values, (np.arange(shape[axis]) - (width - 1) / 2) / width, axis)
    return values


def _moved(stack: Singles, samples: Singles) -> Singles:
    traces, shifts = (np.ascontiguousarray(a).reshape(-1, stack.shape[-1]) for a in (stack, samples))
    out = np.empty_like(traces)
    in_parallel(lambda rows: read_later(traces[rows], shifts[rows], out[rows]), pieces(*traces.shape))
    return out.reshape(stack.shape)
