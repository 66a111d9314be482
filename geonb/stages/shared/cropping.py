"""Cut the part of a survey that is to be simulated, with the wells that reach it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number, warn
from geonb.model.seismic import CUBE, LINE, lateral_dims, sample_interval
from geonb.model.tied import trace_indices
from geonb.stages.shared.ties import Ties


def cropped(ties: Ties, interval: Any = None, area: Any = None) -> Ties:
    """The project and its ties within `interval`, in s, and `area`, as ``{"iline": [first, last]}``.

    With no interval it is that of the ties. Wells are tied first, since a long window ties more surely.
    """
    project, stack = ties.project, ties.project.seismic
    if area is not None and not isinstance(area, Mapping):
        raise InputError(f"area must give ranges of traces, as {{iline: [1100, 1250]}}, but is {area!r}.")
    times = _between(stack["twt"], ties.window if interval is None else interval, "interval (s)", stack)
    traces = {dim: np.ones(stack.sizes[dim], bool) for dim in lateral_dims(stack)}
    known = [n for n in LINE + CUBE if n in stack.coords and stack[n].ndim == 1]
    for name, ends in (area or {}).items():
        if name not in known:
            raise InputError(f"area names {name!r}, but the traces are numbered by {', '.join(known)}.")
        traces[str(stack[name].dims[0])] &= _between(stack[name], ends, f"area: {name}", stack)

    each = {name: _within(tie, stack, traces).isel(twt=times) for name, tie in ties.each.items()}
    outside = [name for name, tie in each.items() if not tie["impedance"].notnull().any()]
    wells = {name: well for name, well in project.wells.items() if name not in outside}
    if all(well.blind for well in wells.values()):
        raise InputError(
            "No well that may be used has an impedance log within the interval and the area. Widen them."
        )
    if outside:
        warn(
            f"These wells have no log within the interval and the area, and take no part: {', '.join(outside)}."
        )
    horizons = None if project.horizons is None else project.horizons.isel(traces)
    window = {
        dim: as_slice(kept) if stack.chunks else kept for dim, kept in (traces | {"twt": times}).items()
    }
    part = replace(project, seismic=stack.isel(window), wells=wells, horizons=horizons)
    return Ties(part, {name: each[name] for name in wells})


def as_slice(kept: np.ndarray) -> slice | np.ndarray:
    """A slice of a lazy file reads only itself, where a mask would read whole chunks."""
    at = np.flatnonzero(kept)
    return slice(int(at[0]), int(at[-1]) + 1) if at.size and at[-1] - at[0] < at.size else kept


def _between(axis: xr.DataArray, ends: Any, name: str, stack: xr.DataArray) -> np.ndarray:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"{name} must be a first and a last value, as [first, last], but is {ends!r}.")
    first, last = (as_number(end, name) for end in ends)
    values, is_time = axis.to_numpy(), axis.name == "twt"
    slack = 1e-3 * sample_interval(stack) * is_time
    inside = (values >= first - slack) & (values <= last + slack)
    if inside.sum() <= is_time:
        raise InputError(
            f"{name} is {first:g} to {last:g}, but the seismic covers {values.min():g} to {values.max():g}. "
            "Give two rising values within that."
        )
    return inside


def _within(tie: xr.Dataset, stack: xr.DataArray, traces: dict[str, np.ndarray]) -> xr.Dataset:
    """A tie without the stretch of a deviated path that leaves the traces."""
    inside = xr.ones_like(tie["impedance"], bool).reset_coords(drop=True)
    for kept, index in zip(traces.values(), trace_indices(tie, stack), strict=True):
        inside = inside & kept[index]
    if inside.all():
        return tie
    logs = {name: log.where(inside) for name, log in tie.items() if log.dims == inside.dims}
    path = {
        name: place.variable.where(inside.variable) for name, place in tie.coords.items() if place.ndim == 2
    }
    return tie.assign(logs).assign_coords(path)
