"""Experimental variograms of wells and of volumes: by zone, by direction and along the layers."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number
from geonb._core.typing import Floats
from geonb.geostat.layers import flattened, layer_shifts
from geonb.geostat.pairs import Steps, ZoneLogs, on_grid, without_trend, zone_logs
from geonb.geostat.samples import well_cells
from geonb.geostat.zones import as_zones, require_samples
from geonb.model.seismic import as_stack

Directions = Mapping[str, Mapping[str, int]]

# Wells are too few to fill more bins of distance.
WELL_BINS = 10


def experimental(
    data: xr.Dataset | xr.DataArray,
    like: xr.DataArray | None = None,
    *,
    zones: object = None,
    horizons: xr.Dataset | None = None,
    directions: Directions | None = None,
    lags: int = 24,
    detrend: bool = True,
) -> xr.Dataset:
    """The experimental variogram of tied wells or of a volume, by zone and direction.

    Parameters
    ----------
    data
        Tied wells with `impedance`, or a line or cube.
    like
        For wells, the line or cube in whose cells the lags are counted.
    zones
        Whole numbers on the grid, such as `from_horizons` gives. None is one zone.
    horizons
        Times in s on the grid's traces. With them, or with zones made from them, correlation follows the layers.
    directions
        Steps in cells by name, as ``{"down dip": {"iline": 4, "twt": 1}}``. By default a volume has each dimension
        and a cube's two diagonals, and wells have `twt` and `lateral`, which pools all azimuths. Between wells a
        direction takes the pairs within 22.5° of it, in ten bins of distance.
    lags
        The number of steps in each direction.
    detrend
        Whether to take one straight line in time out of each zone first.

    Returns
    -------
    On (zone, direction, lag): `gamma` as a share of the zone's `variance`, which is that before detrending; the
    number of `pairs`; and their `distance` in cells. `step` holds the directions.
    """
    of_wells = not isinstance(data, xr.DataArray)
    if of_wells and like is None:
        raise InputError("The variogram of wells is in the grid's cells. Pass the seismic as like=.")
    grid = as_stack(like, "like") if of_wells else as_stack(data, "data")
    dims = [str(dim) for dim in grid.dims]
    numbers, labels = as_zones(zones, grid)
    shifts = layer_shifts(zones, grid, horizons)
    counted = np.arange(1, int(as_number(lags, "lags", above=0.99)) + 1)
    named = _usual(grid, of_wells) if directions is None else directions
    steps = _as_steps(named, dims)
    if of_wells:
        logged = well_cells(data, grid)
        require_samples(numbers.ravel()[logged[0]], labels)
        logs = zone_logs(logged, numbers, shifts, detrend)
        reach = float(np.linalg.norm(grid.shape[:-1]))
        tables = [
            [_of_logs(zone, step, counted, reach, directions is None) for step in steps] for zone in logs
        ]
        variances = [zone.variance for zone in logs]
    else:
        values = grid.to_numpy()
        flats = (flattened(values, (numbers == z) & np.isfinite(values), s) for z, s in enumerate(shifts))
        found = [_of_volume(flat, steps, counted, detrend) for flat in flats]
        tables, variances = [table for table, _ in found], [variance for _, variance in found]
    columns = zip(("gamma", "pairs", "distance"), np.moveaxis(np.array(tables), 2, 0), strict=True)
    return xr.Dataset(
        {name: (("zone", "direction", "lag"), column) for name, column in columns}
        | {"variance": ("zone", variances), "step": (("direction", "axis"), steps)},
        {"zone": labels, "direction": list(named), "lag": counted, "axis": dims},
    )


def _of_volume(flat: np.ndarray, steps: Steps, lags: Steps, detrend: bool) -> tuple[list[Floats], float]:
    variance = float(np.nanvar(flat, dtype=np.float64)) if np.isfinite(flat).any() else np.nan
    gamma, pairs = on_grid(without_trend(flat) if detrend else flat, steps[:, None] * lags[:, None])
    distance = np.outer(np.linalg.norm(steps, axis=-1), lags)
    return list(np.stack([gamma / (variance or 1), pairs, distance], 1)), variance


def _of_logs(logs: ZoneLogs, step: Steps, lags: Steps, reach: float, pooled: bool) -> Floats:
    if not step[:-1].any():
        return np.array([*logs.down(lags * step[-1]), lags * abs(step[-1])])
    if step[-1]:
        raise InputError("Wells have too few pairs for a dipping direction. Give horizons, or use a volume.")
    bins = min(WELL_BINS, lags.size)
    table = np.tile([[np.nan], [0], [np.nan]], lags.size)
    table[:, :bins] = logs.across(np.linspace(0, reach, bins + 1), None if pooled else step[:-1])
    return table


def _usual(grid: xr.DataArray, of_wells: bool) -> Directions:
    lateral = [str(dim) for dim in grid.dims[:-1] if grid.sizes[dim] > 1]
    if of_wells:
        return {"twt": {"twt": 1}} | ({"lateral": {lateral[0]: 1}} if lateral else {})
    diagonals = {"diagonal": {"iline": 1, "xline": 1}, "antidiagonal": {"iline": 1, "xline": -1}}
    return {dim: {dim: 1} for dim in ("twt", *lateral)} | (diagonals if len(lateral) == 2 else {})


def _as_steps(directions: Directions, dims: Sequence[str]) -> Steps:
    def usable(step: object) -> bool:
        return (
            isinstance(step, Mapping)
            and set(step) <= set(dims)
            and all(isinstance(cells, int | np.integer) for cells in step.values())
            and any(step.values())
        )

    if not isinstance(directions, Mapping) or not directions or not all(map(usable, directions.values())):
        raise InputError(
            f"directions={directions!r} must name steps of whole cells along {', '.join(dims)}, "
            f"as {{'mine': {{{dims[0]!r}: 1}}}} does."
        )
    return np.array([[step.get(dim, 0) for dim in dims] for step in directions.values()], np.int64)
