"""Log samples to learn from, thinned and in groups that can be held out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.arrays import even_indices
from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.flowunits.scores import BLOCKS, depth_blocks
from geonb.model.well import as_well, well_name

# A machine's cost grows as the square of its samples, and neighbouring ones are near copies.
FEWEST_SAMPLES, MOST_SAMPLES = 30, 2000
FEWEST_WELLS = 3


class TrainingSamples(NamedTuple):
    """Complete rows in depth order. `held_out` says whether the `groups` are of wells or of depth blocks."""

    inputs: Floats
    target: Floats
    groups: NDArray[np.intp]
    held_out: str


def at_most(most: int, count: int) -> slice:
    """Every so many of `count` samples, so that no more than `most` are left."""
    return slice(None, None, -(-count // most))


def as_wells(wells: xr.Dataset | Sequence[xr.Dataset], name: str) -> list[xr.Dataset]:
    """One well or several, as a list."""
    found = list(wells) if isinstance(wells, list | tuple) else [wells]
    if not found:
        raise InputError(f"{name} holds no well. Give at least one.")
    return [as_well(well) for well in found]


def gather(tables: list[Floats], targets: list[Floats], what: str) -> TrainingSamples:
    """The rows of each well's table that have every input and the target, thinned evenly if they are many."""
    inputs, target = np.concatenate(tables), np.concatenate(targets)
    wells = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    rows = np.flatnonzero(np.isfinite(inputs).all(1) & np.isfinite(target))
    if len(rows) < FEWEST_SAMPLES:
        raise InputError(
            f"Only {len(rows)} samples have {what} and every curve, and {FEWEST_SAMPLES} are needed. "
            "Use fewer curves, or add a well."
        )
    rows = rows[even_indices(len(rows), MOST_SAMPLES)]
    used, wells = np.unique(wells[rows], return_inverse=True)
    if len(used) >= FEWEST_WELLS:
        return TrainingSamples(inputs[rows], target[rows], wells % BLOCKS, "wells")
    return TrainingSamples(inputs[rows], target[rows], depth_blocks(len(rows)), "depth blocks")


def outside(known: Floats, table: Floats, well: xr.Dataset) -> Floats:
    """1 where a curve leaves its known range by over a tenth of it, 0 where none does, NaN where one is absent."""
    complete = np.isfinite(table).all(1)
    if not complete.any():
        raise InputError(f"{well_name(well)} has no depth with every curve. Use fewer curves.")
    margin = np.ptp(known, axis=0) / 10
    beyond = ((table < known.min(0) - margin) | (table > known.max(0) + margin)).any(1)
    if (share := beyond[complete].mean()) > 0.1:
        warn(
            f"{well_name(well)}: {share:.0%} of its samples lie outside the training data, where the result is a guess."
        )
    return np.where(complete, beyond, np.nan)
