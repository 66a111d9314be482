"""What an ensemble says about a cut-off: how likely each cell is to meet it, and how much rock does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number, warn
from geonb.chunked.sampling import sample_traces
from geonb.chunked.tiles import is_lazy
from geonb.forward.spectra import ENOUGH_TRACES
from geonb.model.provenance import provenance
from geonb.model.seismic import CUBE, as_stack, map_positions, require_same_grid, sample_interval
from geonb.model.tied import as_tied, at_wells

# As in reserves reporting, P90 is the low case: 90% of the realisations hold more.
EXCEEDED = {"p10": 0.9, "p50": 0.5, "p90": 0.1}

# A cut-off this many times beyond all impedances is in another unit.
OTHER_UNIT = 30.0


def probability(
    result: xr.Dataset | xr.DataArray, *, below: float | None = None, above: float | None = None
) -> xr.DataArray:
    """How likely each cell is to meet an impedance cut-off.

    Parameters
    ----------
    result
        What ``stochastic(..., keep=True)`` or `geonb.geostat.simulate` gives.
    below, above
        Cut-offs in Pa·s/m. A cell meets them if its impedance is under `below`, over `above`, or with both, between
        the two.

    Returns
    -------
    The share of the realisations that meet it, on their grid. If they are lazy, so is this.
    """
    cubes, like = _as_ensemble(result)
    low, high = _cut_offs(_typical(result, like), above, below)
    count: Any = np.zeros(like.shape, np.float32)
    if is_lazy(cubes):
        count = _meets(cubes.data, low, high).sum(0)
    else:
        for cube in cubes.to_numpy():
            count += _meets(cube, low, high)
    attrs = {"units": "1"} | provenance("probability", below=below, above=above, realizations=len(cubes))
    return xr.DataArray(count / len(cubes), like.coords, like.dims, "probability", attrs)


def rock_volume(
    result: xr.Dataset | xr.DataArray,
    *,
    below: float | None = None,
    above: float | None = None,
    zone: int | Sequence[int] | None = None,
    mask: xr.DataArray | None = None,
    velocity: float | None = None,
    wells: xr.Dataset | None = None,
    bin_size: tuple[float, float] | None = None,
) -> xr.Dataset:
    """The gross rock volume that meets an impedance cut-off.

    Parameters
    ----------
    result
        What ``stochastic(..., keep=True)`` or `geonb.geostat.simulate` gives.
    below, above
        Cut-offs in Pa·s/m. A cell meets them if its impedance is under `below`, over `above`, or with both, between
        the two.
    zone
        The label of the zone that counts, or several. By default all do.
    mask
        Booleans, as a map or a volume: the cells that count.
    velocity
        The interval velocity in m/s, which turns time into thickness.
    wells
        Tied wells, whose `vp` gives the velocity where they meet the cut-off, unless one is given.
    bin_size
        The two sides of a bin in m. They are needed unless the grid is a cube with `easting` and `northing`.

    Returns
    -------
    Each realisation's `volume`, and `p10`, `p50` and `p90` of those. P90 is the low case, which 90% of the
    realisations exceed. They are in m³ if the velocity and bin size are known and otherwise in cells, as `units`
    says.
    """
    cubes, like = _as_ensemble(result)
    low, high = _cut_offs(_typical(result, like), above, below)
    inside = _selected(result, like, zone, mask)
    if velocity is not None:
        velocity = as_number(velocity, "velocity (m/s)", above=300, below=10_000)
    area = _bin_area(like, bin_size)
    if velocity is not None and area is None:
        raise InputError("The grid has no map positions to give the area of a bin. Set `bin_size`, in m.")
    if velocity is None and wells is not None and area is not None:
        velocity = _logged_velocity(as_tied(wells, like), like.copy(data=inside), low, high)
    if velocity is None and (wells is not None or bin_size is not None):
        lacking = "the size of a bin" if area is None else "a velocity, or wells with vp"
        warn(f"Volumes are in cells, not m³. For m³, give {lacking}.")
    size = None if velocity is None or area is None else area * velocity * sample_interval(like) / 2
    if is_lazy(cubes):
        counts = (
            ((cubes.data > low) & (cubes.data < high) & inside).sum(tuple(range(1, cubes.ndim))).compute()
        )
    else:
        counts = [np.count_nonzero((v > low) & (v < high) & inside) for v in cubes.to_numpy()]
    volumes, units = np.array(counts) * (size or 1.0), {"units": "m3" if size else "cells"}
    # These plotting positions are unbiased in probability; NumPy's default narrows a small ensemble.
    cases = {name: ((), np.quantile(volumes, q, method="weibull"), units) for name, q in EXCEEDED.items()}
    return xr.Dataset(
        cases | {"volume": ("realization", volumes, units)},
        attrs=units
        | provenance(
            "rock_volume",
            below=below,
            above=above,
            velocity=velocity,
            cell_volume=size,
            convention="P90 is the low case: 90% of the realisations exceed it",
        ),
    )


def _as_ensemble(result: object) -> tuple[xr.DataArray, xr.DataArray]:
    """The realisations on (realization, *grid), and the first of them."""
    cubes = result.get("realizations") if isinstance(result, xr.Dataset) else result
    if not isinstance(cubes, xr.DataArray) or cubes.sizes.get("realization", 0) < 2:
        raise InputError(
            "result must hold two realisations or more. Set `realizations` to 2 or more and, in a "
            "stochastic inversion, `keep` to true."
        )
    if isinstance(result, xr.Dataset) and "local_correlation" in result:
        warn(
            "The realisations of the gsi method agree more than they should, so this answer is too certain. "
            "Base decisions on the default method."
        )
    like = as_stack(cubes.isel(realization=0, drop=True), "result")
    return cubes.transpose("realization", *like.dims), like


def _meets(values: Any, low: float, high: float) -> Any:
    return np.where(np.isnan(values), np.float32(np.nan), (values > low) & (values < high))


def _typical(result: xr.Dataset | xr.DataArray, first: xr.DataArray) -> xr.DataArray:
    """Impedances to tell a cut-off's unit by. A lazy inversion's first cube would cost the whole run."""
    if not is_lazy(first):
        return first
    cheap = result.get("prior", first) if isinstance(result, xr.Dataset) else first
    return xr.DataArray(sample_traces(cheap.data, ENOUGH_TRACES))


def _cut_offs(like: xr.DataArray, above: float | None, below: float | None) -> tuple[float, float]:
    if above is None and below is None:
        raise InputError("Give a cut-off in Pa·s/m: `below`, `above`, or both for what lies between them.")
    least, most = float(like.min()), float(like.max())
    limits = [-np.inf, np.inf]
    for index, (name, value) in enumerate((("above", above), ("below", below))):
        if value is not None:
            limits[index] = as_number(value, name)
            if limits[index] and not least / OTHER_UNIT < limits[index] < most * OTHER_UNIT:
                raise InputError(
                    f"{name}={limits[index]:g} is far from the impedances, {least:.3g} to {most:.3g}. Give it "
                    "in Pa·s/m, which is a thousand times m/s·g/cm³."
                )
    if limits[0] >= limits[1]:
        raise InputError(f"No impedance is above {above:g} and below {below:g}. Swap them, or give one.")
    return limits[0], limits[1]


def _selected(
    result: xr.Dataset | xr.DataArray, like: xr.DataArray, zone: int | Sequence[int] | None, mask: object
) -> np.ndarray:
    inside = np.ones(like.shape, bool)
    if zone is not None:
        if not isinstance(result, xr.Dataset) or "zone" not in result:
            raise InputError("result holds no zones. Select the cells with `mask` instead.")
        labels = result["zone"].transpose(*like.dims).to_numpy()
        if not np.isin(zone, known := np.unique(labels)).all():
            raise InputError(
                f"zone={zone!r} is not among the result's zones, {known.tolist()}. Pick from those."
            )
        inside &= np.isin(labels, zone)
    if mask is not None:
        if not isinstance(mask, xr.DataArray) or mask.dtype != bool or not set(mask.dims) <= set(like.dims):
            raise InputError(
                f"mask must be a DataArray of booleans on some of {like.dims}, as zones == 1 is."
            )
        require_same_grid(mask, like, "mask", tuple(map(str, mask.dims)))
        inside &= mask.variable.set_dims(dict(like.sizes)).to_numpy()
    return inside


def _bin_area(like: xr.DataArray, bin_size: tuple[float, float] | None) -> float | None:
    if bin_size is not None:
        if np.shape(bin_size) != (2,):
            raise InputError(f"bin_size must be two lengths in m, as (25, 12.5), but is {bin_size!r}.")
        return float(np.prod([as_number(side, "bin_size (m)", above=0) for side in bin_size]))
    if like.dims[:-1] != CUBE or (positions := map_positions(like)) is None:
        return None
    known = np.isfinite(positions).all(-1)
    # A plane through all positions, because headers round each of them.
    design = np.column_stack([*np.nonzero(known), np.ones(known.sum())])
    steps, _, rank, _ = np.linalg.lstsq(design, positions[known])
    area = abs(float(np.linalg.det(steps[:2])))
    return area if rank == 3 and area > 1e-3 else None


def _logged_velocity(wells: xr.Dataset, inside: xr.DataArray, low: float, high: float) -> float | None:
    """The mean over time, which turns time into thickness, in the logs most like the rock that is counted."""
    if "vp" not in wells:
        return None
    vp, impedance = wells["vp"].to_numpy(), wells["impedance"].to_numpy()
    meets, within = (impedance > low) & (impedance < high), at_wells(inside, wells).to_numpy()
    choices = (vp[np.isfinite(vp) & chosen] for chosen in (meets & within, within, meets, True))
    return next((float(samples.mean()) for samples in choices if samples.size), None)
