"""The depth of every time, from velocities, at the positions of other data."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb._core.errors import InputError, require_choice, warn
from geonb.imaging.inputs import Velocity, as_velocity, in_memory, in_metres_per_second, velocity_field
from geonb.imaging.velocity.dix import SPARSE, interval_velocity, times_of
from geonb.model.seismic import LONGEST_RECORD, lateral_dims

KINDS = ("rms", "interval", "average")


def depth_table(velocity: Velocity, kind: str | None, data: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """Depth on the velocity's lateral dimensions and ``knot``, times that span any record. It is linear between."""
    velocity = in_memory(velocity)
    field = velocity_field(velocity)
    if not isinstance(field, xr.DataArray) or "twt" not in field.indexes or field.sizes["twt"] < 2:
        if np.ndim(field) and "twt" in data.dims:
            dims = (*lateral_dims(data), "twt")
            field = xr.DataArray(as_velocity(field, data), {dim: data[dim] for dim in dims}, dims)
        elif np.size(field) == 1:
            field = xr.DataArray(np.full(2, in_metres_per_second(field).item()), {"twt": [0.0, 1.0]})
        else:
            raise InputError("velocity has no times. Give it as a DataArray with a twt coordinate.")
        velocity = field
    kind = kind or ("interval" if field.name in ("interval_velocity", "vp") else "rms")
    require_choice(kind, KINDS, "kind")
    field = field.transpose(..., "twt")
    given, twt = in_metres_per_second(field), times_of(field)
    if kind == "average":
        depths = given * twt / 2
        if (np.diff(depths) <= 0).any():
            raise InputError("The average velocity falls so fast that depth would decrease. Smooth it.")
    else:
        if kind == "interval" and twt[0] > 0.1 and field.name != "interval_velocity":
            warn(f"The interval velocity starts at {twt[0]:g} s, and its first value was used for all above.")
        speed = given if kind == "interval" else interval_velocity(velocity).to_numpy().astype(np.float64)  # type: ignore[arg-type]
        layered = np.diff(twt).mean() > SPARSE and (kind == "rms" or field.name == "interval_velocity")
        between = speed[..., 1:] if layered else (speed[..., 1:] + speed[..., :-1]) / 2
        depths = np.cumsum(np.concatenate([given[..., :1] * twt[0], between * np.diff(twt)], -1), -1) / 2
    far = 2 * LONGEST_RECORD
    above = depths[..., :1] - given[..., :1] / 2 * (far + twt[0])
    below = depths[..., -1:] + np.diff(depths[..., -2:]) / (twt[-1] - twt[-2]) * (far - twt[-1])
    lateral = field.isel(twt=0, drop=True)
    coords = {**lateral.coords.variables, "knot": np.r_[-far, twt, far]}
    return xr.DataArray(np.concatenate([above, depths, below], -1), coords, (*lateral.dims, "knot"))


def table_for(data: xr.DataArray, table: xr.DataArray) -> xr.DataArray:
    """The table at the positions of `data`."""
    theirs, knots = [dim for dim in table.dims if dim != "knot" and table.sizes[dim] > 1], table["knot"].size
    if not theirs:
        return xr.DataArray(table.to_numpy().ravel(), dims="knot")
    if set(theirs) <= set(data.dims) and all(dim in table.indexes and dim in data.indexes for dim in theirs):
        for dim in theirs:
            own = table.indexes[dim]
            table = table.sortby(dim).interp({dim: data[dim].to_numpy().clip(own.min(), own.max())})
        return table.squeeze([dim for dim in table.dims if dim not in (*theirs, "knot")], drop=True)
    rows = table.to_numpy().reshape(-1, knots)
    for names in (("easting", "northing"), ("iline", "xline"), ("cdp",)):
        if all(name in data.coords and name in table.coords for name in names):
            lateral = table.isel(knot=0)
            axes = [lateral[name].broadcast_like(lateral).transpose(*lateral.dims) for name in names]
            known = np.stack(axes, axis=-1).reshape(-1, len(names))
            wanted = xr.broadcast(*(data[name] for name in names))
            places = np.stack(wanted, axis=-1)
            if np.isfinite(known).all() and np.isfinite(places).all():
                return xr.DataArray(rows[KDTree(known).query(places)[1]], dims=(*wanted[0].dims, "knot"))
    if set(theirs) <= set(data.dims) and all(table.sizes[dim] == data.sizes[dim] for dim in theirs):
        return table
    if lateral_dims(data):
        warn(
            "The data and the velocity share no positions, so the velocity's mean function was used everywhere."
        )
    return xr.DataArray(rows.mean(axis=0), dims="knot")
