"""Take out the residual moveout between angle stacks, which an inversion would read as Vs and density."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.kernels.resampling import read_later
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.errors import as_number, warn
from geonb.model.seismic import sample_interval
from geonb.model.stacks import as_stacks
from geonb.wells.lags import analytic, block_samples, local_lags

# In s. Residual moveout beyond this calls for new velocities, not for a trim.
LARGEST_SHIFT = 0.024

# Neighbours are summed, so many a side on a line and in a cube, which lowers the noise and the work.
MIXED = {0: 1, 1: 5, 2: 4}


def align_stacks(stacks: xr.DataArray, *, largest: float = LARGEST_SHIFT) -> xr.DataArray:
    """The stacks with their reflections moved to the times that they have on the nearest one.

    Shifts vary smoothly in time and space, up to `largest` s. Where none stands out from the noise the
    samples are left exactly as they are. The coordinates `shift_rms` and `shift_largest` record, in s, what
    was applied to each angle; `stack_shifts` gives all of it.
    """
    stacks = as_stacks(stacks)
    aligned, shifts = _aligned(stacks, largest)
    each = [shifts[..., index, :] for index in range(stacks.sizes["angle"])]
    return stacks.copy(data=aligned).assign_coords(
        shift_rms=("angle", [float(np.sqrt(np.square(s).mean())) for s in each], {"units": "s"}),
        shift_largest=("angle", [float(np.abs(s).max()) for s in each], {"units": "s"}),
    )


def stack_shifts(stacks: xr.DataArray, *, largest: float = LARGEST_SHIFT) -> xr.DataArray:
    """How much later, in s, each stack's reflections come than the nearest stack's."""
    stacks = as_stacks(stacks)
    return xr.DataArray(_aligned(stacks, largest)[1], stacks.coords, stacks.dims, "shift", {"units": "s"})


def _aligned(stacks: xr.DataArray, largest: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    largest, interval = as_number(largest, "largest (s)", above=0, below=0.2), sample_interval(stacks)
    data = np.array(stacks, dtype=np.float32)
    shifts = np.zeros(data.shape, np.float32)
    side, block = MIXED[data.ndim - 2], block_samples(interval)
    nearest, *others = np.argsort(stacks["angle"].to_numpy())
    pilot = _mixed(data[..., nearest, :], side)
    for index in others:
        stack = data[..., index, :]
        mixed = _mixed(stack, side)
        lags = local_lags(pilot, mixed, interval, largest)
        delays = lags.delays
        if lags.clear.any():
            # Smoothing rounds off the delays' peaks, which a second look at what is left restores.
            nearly = _moved(mixed, _spread(delays / interval, mixed.shape, 1, block))
            delays = (delays + local_lags(pilot, nearly, interval, largest / 2).delays).clip(
                -largest, largest
            )
            shifts[..., index, :] = _spread(delays * lags.clear, stack.shape, side, block)
            stack[:] = _moved(stack, shifts[..., index, :] / np.float32(interval))
        if np.mean(np.abs(delays * lags.clear) > 0.95 * largest) > 0.02:
            warn(
                f"The {float(stacks['angle'][index]):g}° stack is shifted by {largest * 1e3:g} ms in places, "
                "the limit of the search. Check its moveout, or pass a greater largest=."
            )
        # The next stack is most like the last, while the earlier ones keep the errors from adding up.
        latest = _moved(mixed, _spread(delays / interval, mixed.shape, 1, block))
        latest = (analytic(latest) * np.complex64(np.exp(-1j * lags.phase))).real
        pilot = pilot / 2 + (latest if np.vdot(latest, pilot) >= 0 else -latest)
    return data, shifts


def _mixed(stack: NDArray[np.float32], side: int) -> NDArray:
    """Sums of neighbouring traces, with an RMS of 1."""
    sums = np.where(np.isfinite(stack), stack, 0)
    for axis in range(stack.ndim - 1):
        sums = np.add.reduceat(sums, np.arange(0, sums.shape[axis], side), axis=axis)
    return sums / np.float32(np.sqrt(np.square(sums, dtype=np.float64).mean()) or 1)


def _spread(coarse: NDArray, shape: tuple[int, ...], side: int, block: int) -> NDArray[np.float32]:
    """Straight lines between the centres of the blocks, onto every sample."""
    values = coarse.astype(np.float32)
    for axis, width in reversed(list(enumerate([side] * (len(shape) - 1) + [block]))):
        last = values.shape[axis] - 1
        position = ((np.arange(shape[axis]) - (width - 1) / 2) / width).clip(0, last)
        lower = position.astype(int)
        share = (position - lower).astype(np.float32).reshape(-1, *[1] * (len(shape) - 1 - axis))
        values = values.take(lower, axis) * (1 - share) + values.take((lower + 1).clip(0, last), axis) * share
    return values


def _moved(stack: NDArray[np.float32], samples: NDArray[np.float32]) -> NDArray[np.float32]:
    traces, shifts = (np.ascontiguousarray(a).reshape(-1, stack.shape[-1]) for a in (stack, samples))
    out = np.empty_like(traces)
    in_parallel(lambda rows: read_later(traces[rows], shifts[rows], out[rows]), pieces(*traces.shape))
    return out.reshape(stack.shape)
