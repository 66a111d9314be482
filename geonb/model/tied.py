"""Tied wells: logs on ``(well, twt)`` that know which trace each of their samples lies in."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb.model.properties import PHYSICAL_RANGE, require_si
from geonb.model.seismic import CUBE, LINE, as_seismic, lateral_dims, sample_interval

Indices = tuple[NDArray[np.intp], ...]


def as_tied(wells: object, like: xr.DataArray, needs: str = "impedance") -> xr.Dataset:
    """Tied wells on the time samples of `like`, with some samples of the log `needs` among them."""
    if not isinstance(wells, xr.Dataset) or "twt" not in wells.dims or needs not in wells:
        raise InputError(
            f"wells must be an xarray.Dataset with {needs} on (well, twt). "
            "Make one with geonb.wells.tie, and join several with geonb.wells.combine."
        )
    sample_interval(wells, "wells")
    tied = _with_well_dimension(wells).transpose("well", ..., "twt")
    for curve in (*PHYSICAL_RANGE, "impedance"):
        if curve in tied:
            require_si(tied[curve], curve, "wells")
            if (tied[curve] <= 0).any():
                raise InputError(f"wells: {curve} holds zeros or negative values. Set null values to NaN.")
    logged = tied["twt"][tied[needs].notnull().any("well")]
    if not logged.size:
        raise InputError(f"wells: {needs} is NaN throughout. Give wells that have this log.")
    tied = _on_times(tied, like)
    if not tied[needs].notnull().any():
        raise InputError(
            f"The wells' {needs} ({logged.min():.3f} to {logged.max():.3f} s) does not overlap the seismic "
            f"({like['twt'].min():.3f} to {like['twt'].max():.3f} s). Use a wider time window, or check "
            "the ties."
        )
    _warn_if_beside(tied, like, tied[needs].notnull())
    return tied


def measured(wells: xr.Dataset, curve: str = "impedance") -> xr.DataArray:
    """A log where it was measured: NaN where a tie filled it in from other logs."""
    flag = f"{curve}_estimated"
    return wells[curve].where(~(wells[flag] > 0)) if flag in wells else wells[curve]


def trace_indices(wells: xr.Dataset, like: xr.DataArray) -> Indices:
    """For each lateral dimension of `like`, the index on (well, twt) of the trace that a sample lies in."""
    shape = (wells.sizes["well"], wells.sizes["twt"])
    return tuple(np.broadcast_to(_indices_along(dim, wells, like), shape) for dim in lateral_dims(like))


def well_points(wells: xr.Dataset, like: xr.DataArray) -> dict[str, xr.Variable]:
    """The indices, for ``isel``, of the samples of `like` along wells that are on its times."""
    shape = wells.sizes["well"], like.sizes["twt"]
    indices = (*trace_indices(wells, like), np.broadcast_to(np.arange(shape[1]), shape))
    dims = (*lateral_dims(like), "twt")
    return {dim: xr.Variable(("well", "twt"), index) for dim, index in zip(dims, indices, strict=True)}


def at_wells(volume: xr.DataArray, wells: xr.Dataset) -> xr.DataArray:
    """The samples of a volume along each well's path.

    Parameters
    ----------
    volume
        A line, cube or stacks in two-way time, in memory or lazy.
    wells
        Tied wells: their `cdp`, or `iline` and `xline`, on `well` or, if deviated, on (well, twt).

    Returns
    -------
    The samples on (well, twt) at the volume's times, in memory. An `angle` or `offset` comes between the two.
    """
    volume = as_seismic(volume, "volume")
    sample_interval(volume, "volume")
    wells = _on_times(_with_well_dimension(wells), volume)
    coords = {dim: volume[dim].variable for dim in volume.dims if dim not in lateral_dims(volume)}
    picked = volume.variable.isel(well_points(wells, volume)).compute().transpose("well", ..., "twt")
    return xr.DataArray(picked, coords={"well": wells["well"].variable, **coords}, name=volume.name)


def _with_well_dimension(wells: xr.Dataset) -> xr.Dataset:
    if "well" not in wells.dims:
        wells = wells.expand_dims("well")
    return wells if "well" in wells.coords else wells.assign_coords(well=np.arange(wells.sizes["well"]))


def _on_times(wells: xr.Dataset, like: xr.DataArray) -> xr.Dataset:
    """Pad or crop the logs to the seismic's samples; a path keeps its end positions in the padding."""
    if np.array_equal(wells["twt"], like["twt"]):
        return wells
    interval, theirs = sample_interval(like), sample_interval(wells, "wells")
    lag = float(like["twt"][0] - wells["twt"][0]) / interval
    if abs(theirs / interval - 1) > 1e-3 or abs(lag - round(lag)) > 1e-2:
        raise InputError(
            f"The wells and the seismic are on different grids: the wells are sampled every "
            f"{theirs * 1e3:g} ms from {float(wells['twt'][0]):g} s, the seismic every {interval * 1e3:g} ms "
            f"from {float(like['twt'][0]):g} s. Tie the wells to this seismic, or resample them to its times."
        )
    rows = round(lag) + np.arange(like.sizes["twt"])
    inside = xr.DataArray((rows >= 0) & (rows < wells.sizes["twt"]), dims="twt")
    moved = wells.isel(twt=rows.clip(0, wells.sizes["twt"] - 1)).assign_coords(twt=like["twt"].variable)
    return moved.assign({name: log.where(inside) for name, log in moved.items() if "twt" in log.dims})


def _indices_along(dim: str, wells: xr.Dataset, like: xr.DataArray) -> NDArray[np.intp]:
    # A line cut from a cube also answers to whichever line number changes along it.
    labels = [dim] + [name for name in LINE + CUBE if name in like.coords and _varies_along(like[name], dim)]
    label = next((name for name in labels if name in wells.variables), None)
    if label is None:
        if like.sizes[dim] == 1:
            return np.zeros((1, 1), np.intp)
        raise InputError(
            f"wells have no {dim} coordinate, so their place in the seismic is unknown. "
            f"Tie them to this seismic, or give each its {dim}."
        )
    place = wells[label].broadcast_like(wells["well"]).transpose("well", ...)
    path = pd.DataFrame(place.to_numpy().astype(np.float64).reshape(wells.sizes["well"], -1))
    wanted = path.ffill(axis=1).bfill(axis=1).to_numpy()
    numbers = like[label].to_numpy().astype(np.float64)
    order = np.argsort(numbers)
    nearest = order[np.searchsorted((numbers[order][1:] + numbers[order][:-1]) / 2, wanted)]
    step = np.median(np.diff(numbers[order])) if numbers.size > 1 else 0.0
    outside = ~(np.abs(numbers[nearest] - wanted) <= step / 2 + 1e-6)
    if outside.any():
        row, sample = np.argwhere(outside)[0]
        raise InputError(
            f"Well {wells['well'].values[row]} is off the survey: it lies at {label} "
            f"{wanted[row, sample]:g}, and the seismic covers {numbers.min():g} to {numbers.max():g}. "
            "Leave it out, or use more seismic."
        )
    return nearest


def _warn_if_beside(wells: xr.Dataset, like: xr.DataArray, logged: xr.DataArray) -> None:
    """Say which wells are projected onto a section of a cube from other lines."""
    for name in CUBE:
        if name in wells.variables and name in like.coords and np.unique(like[name]).size == 1:
            number = float(like[name].max())
            away = abs(wells[name].variable - number).where(logged.variable).fillna(np.inf).min("twt")
            beside = wells["well"].to_numpy()[((away > 1) & (away < np.inf)).to_numpy()]
            if beside.size:
                warn(
                    f"The seismic is {name} {number:g}, and these wells are projected onto it from other "
                    f"lines: {', '.join(map(str, beside))}. Leave out any that lie too far away."
                )


def _varies_along(numbers: xr.DataArray, dim: str) -> bool:
    return numbers.dims == (dim,) and np.unique(numbers).size == numbers.size > 1
