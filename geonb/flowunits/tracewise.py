"""Volumes whose every trace comes from the same trace of others, in memory or tile by tile."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr
from numpy.typing import NDArray

from geonb.chunked.derived import tiled_if_lazy
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output, is_lazy
from geonb.chunked.windows import Window
from geonb.model.memory import require_memory

Work = Callable[..., Sequence[NDArray]]

# Bytes for each sample of the work that `tiling_of` takes as a cost of 1.
USUAL = 40


def by_trace(
    work: Work, inputs: Sequence[xr.DataArray], outputs: Mapping[str, Output], size: float, name: str
) -> dict[str, Any]:
    """The variables of ``work(*arrays)``, lazy if any input is. It takes `size` bytes for a sample of the first."""
    if not is_lazy(*inputs):
        require_memory(size * inputs[0].size, f"The {name} of {inputs[0].size:,} samples")
    tiling = tiling_of(*inputs, cost=max(size / USUAL, 1))
    return tiled_if_lazy(partial(_anywhere, work), inputs, outputs, tiling, name=f"{name}_tile")


def _anywhere(work: Work, window: Window, *arrays: NDArray) -> Sequence[NDArray]:
    return work(*arrays)
