"""The checks at the door of every imaging function: gathers, their geometry, and velocities."""

from collections.abc import Hashable
from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.arrays import as_floats, interpolated
from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.chunked.tiles import is_lazy
from geonb.model.seismic import CUBE, LONGEST_RECORD, as_seismic, lateral_dims, sample_interval
from geonb.model.units import require_units

# In m/s. No rock or soil is slower than the first, so smaller numbers are km/s; none is faster than the second.
SLOWEST, FASTEST = 30.0, 20_000.0

# The dimensions of a spectrum, and of the images of a continuation.
SCAN_DIMS = ("cdp", "velocity", "twt")

Velocity = float | ArrayLike | xr.DataArray | xr.Dataset
Picks = TypeVar("Picks")


def as_gathers(data: object, name: str = "gathers") -> xr.DataArray:
    """Check CMP gathers, and put them in the standard form.

    Parameters
    ----------
    data
        Gathers with an ``offset`` coordinate in m, in two-way time and in any order of dimensions.
    name
        What to call it in an error.

    Returns
    -------
    The gathers on (cdp, offset, twt). A lone gather, or a section of a cube, becomes a line.
    """
    gathers = as_seismic(data, name)
    if "angle" in gathers.dims:
        raise InputError(
            f"{name} is by angle, but this step needs offsets. If byte 37 of the trace headers holds "
            "distances, read it as the offset (header_bytes)."
        )
    if "offset" not in gathers.dims:
        raise InputError(
            f"{name} is stacked: it has the dimensions {gathers.dims}, but this step needs CMP gathers on "
            "(cdp, offset, twt). Use the prestack file, with its offsets in byte 37 of the trace headers."
        )
    if "depth" in gathers.dims:
        raise InputError(f"{name} is in depth, but this step needs two-way time.")
    if "offset" not in gathers.coords or gathers["offset"].dtype.kind not in "fiu":
        raise InputError(f"{name} has no offsets. It needs a coordinate 'offset' in m.")
    require_units(gathers["offset"], "offset", name)
    if not np.nan_to_num(gathers["offset"].to_numpy()).any():
        raise InputError(
            f"{name}: all offsets are zero, so there is no moveout. They are expected in m, in byte 37 of the "
            "trace headers or the byte that header_bytes names."
        )
    sample_interval(gathers, name)
    return as_line(gathers, name)


def as_line(data: xr.DataArray, name: str) -> xr.DataArray:
    """`data` with a numbered ``cdp`` dimension first."""
    lateral = lateral_dims(data)
    if lateral == CUBE:
        raise InputError(f"{name} is a cube, but this step works on 2D lines. Use one inline or crossline.")
    # Results are cut otherwise than their input, so positions and offsets must not keep its chunks.
    for key, header in data.coords.variables.items():
        if header.chunks and "twt" not in header.dims:
            data = data.assign_coords({key: header.compute()})
    if not lateral:
        data = data.expand_dims("cdp") if "cdp" in data.coords else data.expand_dims(cdp=[1])
    elif lateral != ("cdp",):
        along = lateral[0]
        data = data.drop_vars("cdp", errors="ignore")
        data = data.assign_coords(cdp=(along, data[along].to_numpy())).swap_dims({along: "cdp"})
    return data if "cdp" in data.coords else data.assign_coords(cdp=np.arange(data.sizes["cdp"]))


def offsets_of(gathers: xr.DataArray) -> Floats:
    """The offset of every trace.

    Parameters
    ----------
    gathers
        The result of `as_gathers`.

    Returns
    -------
    Signed offsets in m on (cdp, trace); NaN where unknown.
    """
    sizes = {dim: gathers.sizes[dim] for dim in ("cdp", "offset")}
    offsets = gathers["offset"].variable.to_base_variable().set_dims(sizes)
    return np.array(offsets.values, np.float64, order="C")


def without_offsets(gathers: xr.DataArray) -> dict[Hashable, xr.Variable]:
    """The coordinates that a result with no offset dimension keeps."""
    return {name: coord for name, coord in gathers.coords.variables.items() if "offset" not in coord.dims}


def midpoint_spacing(data: xr.DataArray | xr.Dataset, spacing: float | None = None) -> float:
    """The distance between neighbouring traces of a line.

    Parameters
    ----------
    data
        A line or its gathers, with ``easting`` or ``northing`` in m, or else ``attrs["spacing"]``.
    spacing
        In m. If given, it is checked and returned.

    Returns
    -------
    The spacing in m. Uneven midpoints give their usual step, with a warning.
    """
    if spacing is not None:
        return as_number(spacing, "spacing", above=0)
    known = [data[name] for name in ("easting", "northing") if name in data.coords]
    along = [axis for axis in known if axis.dims == ("cdp",)]
    if along and data.sizes["cdp"] > 1:
        for axis in along:
            require_units(axis, str(axis.name), "The line")
        steps = np.sqrt(sum(np.diff(axis.to_numpy().astype(np.float64)) ** 2 for axis in along))
        steps = steps[np.isfinite(steps)]
        if steps.size and steps.any():
            # Headers round coordinates, so the mean step is truer than the median, but for gaps.
            usual = steps[steps < 1.75 * max(np.median(steps), steps.mean())]
            if usual.size < steps.size or usual.std() > 0.35 * usual.mean():
                warn(
                    f"The midpoints are {steps.min():.3g} to {steps.max():.3g} m apart, but were taken to be "
                    f"evenly spaced at {usual.mean():.3g} m. Fill the gaps with dead traces, or set spacing."
                )
            return float(usual.mean())
    if "spacing" in data.attrs:
        return as_number(data.attrs["spacing"], "attrs['spacing']", above=0)
    raise InputError(
        "The midpoint spacing is unknown: the line has no easting or northing that changes along it. "
        "Set spacing, in m, or use data that hold the positions."
    )


def in_metres_per_second(velocity: object, name: str = "velocity") -> Floats:
    """The numbers of `velocity`, refused unless they are all plausible in m/s."""
    if isinstance(velocity, xr.DataArray):
        require_units(velocity, "vp", name)
    values = as_floats(velocity, name, "numbers in m/s")
    if not values.size or not np.isfinite(values).all() or values.min() <= 0:
        raise InputError(f"{name} must be positive and finite everywhere. Fill its gaps, or crop them off.")
    if values.min() < SLOWEST:
        raise InputError(f"{name} is as low as {values.min():g}, which looks like km/s. Multiply it by 1000.")
    if values.max() > FASTEST:
        raise InputError(f"{name} reaches {values.max():g}, faster than any rock in m/s. Check its unit.")
    return values


def require_seconds(latest: float, name: str) -> None:
    """Refuse times so late that they must be in ms."""
    if latest > LONGEST_RECORD:
        raise InputError(f"{name} reaches {latest:g}, which looks like ms. Divide it by 1000.")


def as_scan(velocities: object, name: str = "velocities") -> Floats:
    """Trial velocities in m/s, which must increase."""
    values = np.atleast_1d(in_metres_per_second(velocities, name))
    if values.ndim != 1 or (np.diff(values) <= 0).any():
        raise InputError(f"{name} must be one increasing list in m/s, such as 1500, 1525 ... 4000.")
    return values


def as_stretch(stretch: float | None) -> float:
    """The largest ``t/t₀`` that is kept; None keeps everything."""
    return 1e9 if stretch is None else as_number(stretch, "stretch", above=1)


def as_velocity(velocity: Velocity, like: xr.DataArray | xr.Dataset, name: str = "velocity") -> NDArray:
    """A velocity at every sample of some data.

    Parameters
    ----------
    velocity
        In m/s: a number, v(t), v(t, x) or the result of `pick`. A labelled one is interpolated linearly and held
        beyond its ends; a bare array must fit as it is.
    like
        The data whose lateral dimensions and times are wanted.
    name
        What to call it in an error.

    Returns
    -------
    A plain array in m/s, such as on (cdp, twt).
    """
    shape = tuple(like.sizes[dim] for dim in (*lateral_dims(like), "twt"))
    return np.array(np.broadcast_to(compact_velocity(velocity, like, name), shape), order="C")


def compact_velocity(velocity: Velocity, like: xr.DataArray | xr.Dataset, name: str = "velocity") -> NDArray:
    """What `as_velocity` broadcasts."""
    dims = (*lateral_dims(like), "twt")
    shape = tuple(like.sizes[dim] for dim in dims)
    field = velocity_field(velocity, name)
    values = in_metres_per_second(field, name)
    if isinstance(field, xr.DataArray) and field.ndim:
        values = _resampled(field.copy(data=values), like, dims, name)
    elif values.shape not in ((), shape[-1:], shape):
        raise InputError(
            f"{name} has the shape {values.shape}, but the data need {shape[-1:]} or {shape}. "
            "Give it as a DataArray with a twt coordinate, and it is interpolated."
        )
    return values


def in_memory(picks: Picks) -> Picks:
    """Lazy picks, or a lazy line, worked out once for all that follows; anything else as it is."""
    return picks.compute() if isinstance(picks, xr.DataArray | xr.Dataset) and is_lazy(picks) else picks  # type: ignore[return-value]


def velocity_field(velocity: Velocity, name: str = "velocity") -> Velocity:
    """The velocity of `pick`'s result; anything else as it is."""
    if not isinstance(velocity, xr.Dataset):
        return velocity
    if "velocity" not in velocity.data_vars:
        raise InputError(f"{name} has no variable called velocity. Use the result of a velocity analysis.")
    return velocity["velocity"]


def _resampled(
    field: xr.DataArray, like: xr.DataArray | xr.Dataset, dims: tuple[str, ...], name: str
) -> Floats:
    for dim in set(field.dims) - set(dims):
        if field.sizes[dim] == 1:
            field = field.isel({dim: 0}, drop=True)
        elif dim in like.coords and like[dim].ndim == 0 and dim in field.coords:
            field = field.sel({dim: like[dim].item()}, method="nearest", drop=True)
        else:
            raise InputError(
                f"{name} has the dimensions {field.dims}, but the data have {dims}. Give v(twt), or "
                "a velocity on the data's own dimensions."
            )
    values = field.variable.set_dims(dims).to_numpy()
    for axis, dim in enumerate(dims):
        if dim not in field.dims or field.sizes[dim] == 1:
            continue
        if dim not in field.coords:
            if field.sizes[dim] != like.sizes[dim]:
                raise InputError(f"{name} has no {dim} coordinate, and another size than the data. Add one.")
            continue
        known, wanted = field[dim].to_numpy().astype(np.float64), like[dim].to_numpy().astype(np.float64)
        if np.array_equal(known, wanted):
            continue
        if dim == "twt":
            require_seconds(known.max(), f"{name}: twt")
        elif wanted.size > 1 and (known.min() > wanted.max() or known.max() < wanted.min()):
            warn(
                f"{name} covers {dim} {known.min():g} to {known.max():g}, but the data {wanted.min():g} to "
                f"{wanted.max():g}, so its nearest end was used. Check that they are of the same line."
            )
        order = np.argsort(known)
        position = np.interp(wanted, known[order], np.arange(known.size))
        values = interpolated(values.take(order, axis), position, axis)
    return values
