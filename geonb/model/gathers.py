"""From angle gathers to a few partial stacks."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.model.errors import InputError, warn
from geonb.model.seismic import as_seismic
from geonb.model.stacks import LINEAR_ANGLE, as_stacks
from geonb.model.units import unit_attrs

# In degrees: about how wide a range is when none is given.
RANGE_WIDTH = 10.0

Ranges = Sequence[Sequence[float]]


def stack_angles(gathers: xr.DataArray, ranges: Ranges | None = None) -> xr.DataArray:
    """Stack angle gathers over `ranges` of degrees, such as ``[(0, 15), (15, 28), (28, 40)]``.

    A range includes both ends, but an angle at which another range starts goes to that one. By default the
    angles up to 45° are cut into ranges of about 10°. Muted and absent samples are left out of each mean.
    Reflectivity is nearly linear in sin², so a stack's `angle` is that of the mean sin² of what went into it.
    """
    gathers = as_seismic(gathers, "gathers")
    if "angle" not in gathers.indexes or gathers["angle"].dtype.kind not in "fiu":
        raise InputError(
            f"gathers has the dimensions {gathers.dims}, but stacking by angle needs an angle coordinate in "
            "degrees. If the offset header holds angles, read the file with header_bytes={'angle': 37}."
        )
    angles = np.abs(gathers["angle"].to_numpy().astype(np.float64))
    limits = as_ranges(_even_ranges(angles) if ranges is None else ranges)
    stacks, effective = [], []
    for low, high in limits:
        inside = (angles >= low) & (
            (angles < high) if high in limits[:, 0] and high > low else angles <= high
        )
        part = gathers.isel(angle=inside)
        live = part.copy(data=unmuted(part.data))
        counts = live.sum([dim for dim in part.dims if dim != "angle"]).to_numpy()
        if not counts.any():
            raise InputError(
                f"ranges: no live trace lies from {low:g} to {high:g}°, and the gathers run from "
                f"{angles.min():g} to {angles.max():g}°. Leave that range out."
            )
        total = part.where(live, 0).sum("angle", skipna=False)
        mean = total / live.sum("angle").clip(1).astype(np.float32)
        stacks.append(mean.where(part.notnull().any("angle")).astype(np.float32))
        sine = np.sqrt(np.average(np.sin(np.radians(angles[inside])) ** 2, weights=counts))
        effective.append(round(float(np.degrees(np.arcsin(sine))), 2))
    coords = {"angle": effective, "angle_from": limits[:, 0], "angle_to": limits[:, 1]}
    joined = xr.concat(stacks, "angle", coords="minimal", compat="override").assign_attrs(gathers.attrs)
    return as_stacks(joined.assign_coords({k: ("angle", v, unit_attrs("angle")) for k, v in coords.items()}))


def unmuted(traces: NDArray) -> NDArray[np.bool_]:
    """The finite samples from each trace's first that is not 0 to its last."""
    finite = np.isfinite(traces)
    signal = finite & (traces != 0)
    index = np.arange(traces.shape[-1])
    first, from_end = signal.argmax(-1)[..., None], signal[..., ::-1].argmax(-1)[..., None]
    return finite & (index >= first) & (index[::-1] >= from_end) & signal.any(-1)[..., None]


def _even_ranges(angles: NDArray) -> Ranges:
    usable = np.unique(angles[angles <= LINEAR_ANGLE])
    if not usable.size:
        raise InputError(f"The gathers have no angle under {LINEAR_ANGLE:g}°. Check that they are angles.")
    if angles.max() > LINEAR_ANGLE:
        warn(f"Angles past {LINEAR_ANGLE:g}° are not linear and were left out. Pass ranges= to keep them.")
    count = min(max(round(np.ptp(usable) / RANGE_WIDTH), 3), usable.size)
    starts = usable[np.arange(count) * usable.size // count]
    return list(pairwise([*starts, usable[-1]]))


def as_ranges(ranges: Ranges) -> NDArray[np.float64]:
    try:
        limits = np.array(ranges, dtype=np.float64)
    except (TypeError, ValueError):
        limits = np.empty(0)
    if limits.ndim != 2 or limits.shape[1] != 2 or not (limits[:, 0] <= limits[:, 1]).all():
        raise InputError(f"ranges must be pairs of degrees, such as [(0, 15), (15, 30)], but is {ranges!r}.")
    return limits
