"""The memory that work on angle stacks takes: whether it fits, and the tiles in which it does.

`cost` is the bytes for each sample of one stack: a fixed part, and a part for each angle.
"""

import xarray as xr

from geonb._core.memory import require_memory
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Tiling, is_lazy

# The bytes a sample that `tiling_of` counts as a cost of 1.
UNIT = 32


def require_room(
    stacks: xr.DataArray, background: object, window: dict[str, slice], cost: tuple[float, float]
) -> None:
    """Refuse work in memory that would not fit there. A `window` is always worked on in memory."""
    if window or not is_lazy(stacks, background if isinstance(background, xr.Dataset) else None):
        advice = (
            'Pass chunks="auto" to geonb.read_stacks or geonb.load, and write the result with geonb.save.'
        )
        stacks = stacks.isel(window)
        require_memory(stacks.size * _each(stacks, cost), f"Stacks of {stacks.size:,} samples", advice)


def tiles_for(inputs: list[xr.DataArray], halo: int, cost: tuple[float, float]) -> Tiling:
    """For `inputs` that start with the stacks."""
    return tiling_of(*inputs, halo=halo, cost=_each(inputs[0], cost) / UNIT)


def _each(stacks: xr.DataArray, cost: tuple[float, float]) -> float:
    return cost[0] / stacks.sizes["angle"] + cost[1]
