"""From angle gathers to a few partial stacks."""

from functools import partial
from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb._core.memory import require_memory
from geonb.chunked.derived import tracewise
from geonb.chunked.sampling import sample_traces
from geonb.model.gathers import Ranges, as_ranges, unmuted
from geonb.model.seismic import as_seismic, lateral_dims
from geonb.model.stacks import LINEAR_ANGLE, as_stacks
from geonb.model.units import unit_attrs

# In degrees: about how wide a range is when none is given.
RANGE_WIDTH = 10.0

# Of lazy gathers, about this many samples show how far each angle is muted.
SAMPLES = 20_000_000


def stack_angles(gathers: xr.DataArray, ranges: Ranges | None = None) -> xr.DataArray:
    """Stack angle gathers over ranges of angles.

    Muted and absent samples are left out of each mean. Reflectivity is nearly linear in sin², so a stack's ``angle``
    is that of the mean sin² of what went into it.

    Parameters
    ----------
    gathers
        With an ``angle`` coordinate in degrees. Lazy gathers give lazy stacks, whose angles come from a sample of them.
    ranges
        In degrees, such as ``[(0, 15), (15, 28), (28, 40)]``. A range includes both ends, but an angle at which another
        range starts goes to that one. By default the angles up to 45° are cut into ranges of about 10°.

    Returns
    -------
    The stacks on ``(..., angle, twt)``, with each one's ``angle_from`` and ``angle_to``.
    """
    gathers = as_seismic(gathers, "gathers")
    if "angle" not in gathers.indexes or gathers["angle"].dtype.kind not in "fiu" or "offset" in gathers.dims:
        raise InputError(
            f"gathers has the dimensions {gathers.dims}, but stacking by angle needs an angle coordinate in "
            "degrees. If the offset header holds angles, read the file with header_bytes={'angle': 37}."
        )
    angles = np.abs(gathers["angle"].to_numpy().astype(np.float64))
    limits = as_ranges(_even_ranges(angles) if ranges is None else ranges)
    members = [
        (angles >= low) & ((angles < high) if high in limits[:, 0] and high > low else angles <= high)
        for low, high in limits
    ]
    sizes = {**gathers.sizes, "angle": len(limits)}
    if gathers.chunks is None:
        size = gathers.size / angles.size * (10 * np.sum(members, 1).max() + 8 * len(limits))
        require_memory(size, f"Stacking {gathers.size:,} samples")
        seen, values = gathers.to_numpy(), _means(members, gathers.to_numpy())
    else:
        count = int(np.clip(SAMPLES // np.prod(gathers.shape[-2:]), 64, 1024))
        seen = sample_traces(gathers.data, count, len(lateral_dims(gathers)))
        values = tracewise(partial(_means, members), [gathers], sizes)
    counts = np.array([unmuted(seen[..., index, :]).sum() for index in range(angles.size)])
    effective = []
    for (low, high), inside in zip(limits, members, strict=True):
        if not counts[inside].any():
            raise InputError(
                f"ranges: no live trace lies from {low:g} to {high:g}°, and the gathers run from "
                f"{angles.min():g} to {angles.max():g}°. Leave that range out."
            )
        sine = np.sqrt(np.average(np.sin(np.radians(angles[inside])) ** 2, weights=counts[inside]))
        effective.append(round(float(np.degrees(np.arcsin(sine))), 2))
    own = {"angle": effective, "angle_from": limits[:, 0], "angle_to": limits[:, 1]}
    coords = {name: coord.variable for name, coord in gathers.coords.items() if "angle" not in coord.dims}
    coords |= {name: xr.Variable("angle", value, unit_attrs("angle")) for name, value in own.items()}
    stacks = xr.DataArray(values, coords, gathers.dims, attrs=gathers.attrs)
    return as_stacks(stacks.rename(gathers.name))


def _means(members: list[NDArray[np.bool_]], gathers: NDArray) -> NDArray[np.float32]:
    """The mean of the live samples in each range. It is NaN only where all of them are."""
    stacks = np.empty((*gathers.shape[:-2], len(members), gathers.shape[-1]), np.float32)
    for index, inside in enumerate(members):
        part = gathers[..., inside, :]
        live = unmuted(part)
        mean = np.where(live, part, 0).sum(-2) / live.sum(-2).clip(1).astype(np.float32)
        stacks[..., index, :] = np.where(np.isnan(part).all(-2), np.nan, mean)
    return stacks


def _even_ranges(angles: NDArray) -> Ranges:
    usable = np.unique(angles[angles <= LINEAR_ANGLE])
    if not usable.size:
        raise InputError(f"The gathers have no angle under {LINEAR_ANGLE:g}°. Check that they are angles.")
    if angles.max() > LINEAR_ANGLE:
        warn(f"Angles past {LINEAR_ANGLE:g}° are not linear and were left out. Pass ranges= to keep them.")
    count = min(max(round(np.ptp(usable) / RANGE_WIDTH), 3), usable.size)
    starts = usable[np.arange(count) * usable.size // count]
    return list(pairwise([*starts, usable[-1]]))
