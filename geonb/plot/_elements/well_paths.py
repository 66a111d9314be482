"""Tied wells as they are drawn on sections and maps."""

import holoviews as hv
import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter1d

from geonb._display.quantities import QUANTITIES, quantity_of
from geonb.model.seismic import CUBE
from geonb.plot._elements import style
from geonb.plot._elements.colours import INK, colouring
from geonb.plot._rendering.options import styled

# A well is drawn on a section that passes within this many traces of it.
MAX_DISTANCE = 2.5
# A deviated well jumps from trace to trace. Its path is averaged over this many samples, or it would be a staircase.
SMOOTHING = 25


def along_wells(wells: xr.Dataset, name: str) -> np.ndarray:
    """A log or a coordinate on (well, twt), whichever of the two it varies along."""
    return wells.variables[name].set_dims({dim: wells.sizes[dim] for dim in ("well", "twt")}).to_numpy()


def well_locations(wells: xr.Dataset | None, data: xr.DataArray) -> list[tuple]:
    """Each well's position on a map or a profile, at the middle of its logs, and its name."""
    if wells is None or not all(dim in wells.coords for dim in data.dims):
        return []
    positions = np.stack([along_wells(wells, str(dim)) for dim in data.dims], axis=-1)
    logged = np.isfinite(along_wells(wells, "impedance")) & np.isfinite(positions).all(axis=-1)
    each = zip(positions, logged, wells["well"].to_numpy(), strict=True)
    return [(*np.median(at[rows], axis=0), str(name)) for at, rows, name in each if rows.any()]


def well_layers(
    data: xr.DataArray, wells: xr.Dataset | None, limits: tuple[float, float], axes: list[hv.Dimension]
) -> list[hv.Element]:
    """The paths of the wells near a section, their logs in its colours if they have its quantity, and their names."""
    quantity = quantity_of(data)
    paths, names, strips = [], [], [np.empty((0, 5))]
    if wells is not None:
        times, shown = wells["twt"].to_numpy(), data["twt"].to_numpy()
        positions = _projected(wells, data)
        logged = np.isfinite(positions + along_wells(wells, "impedance"))
        logged &= (times >= shown.min()) & (times <= shown.max())
        for number in np.flatnonzero(logged.any(axis=1)).tolist():
            drawn = logged[number]
            across = _smoothed_path(positions[number], drawn)
            paths.append(np.column_stack([across, times]))
            names.append((across[drawn][0], times[drawn][0], str(wells.indexes["well"][number])))
            if quantity in wells:
                half = np.gradient(times) / 2
                log = along_wells(wells, quantity)[number] * QUANTITIES[quantity].factor
                # Each sample runs on under the next few, or the dark casing would show between them.
                rows = np.arange(times.size)
                ends = np.minimum(rows + 4, rows[drawn][-1])
                ends = np.where(drawn[ends], ends, rows)
                strip = [across, times - half, across[ends], (times + half)[ends], log]
                strips.append(np.column_stack(strip)[drawn])
    logs = hv.Segments(np.vstack(strips), [*axes, "x1", "y1"], "log", datatype=["array"])
    width = 11 if len(strips) > 1 else 2
    return [
        styled(hv.Path(paths, axes), color=INK, line_width=width, apply_ranges=False),
        styled(logs, color="log", line_width=9, apply_ranges=False, **colouring(quantity, limits)),
        # Upright, so that the names of wells close together do not cover each other.
        style.labels(names, axes, shift=width // 2 + 3, angle=90, text_align="right", text_baseline="top"),
    ]


def _smoothed_path(across: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    total, count = (
        uniform_filter1d(np.where(drawn, one, 0.0), SMOOTHING, mode="constant") for one in (across, 1)
    )
    return np.divide(total, count, out=np.full(across.size, np.nan), where=drawn)


def _projected(wells: xr.Dataset, data: xr.DataArray) -> np.ndarray:
    """Where each well is along the section at each of its times; NaN where it is not near."""
    across, shape = data[data.dims[0]].to_numpy(), (wells.sizes["well"], wells.sizes["twt"])
    keys = ("cdp",) if "cdp" in data.coords and "cdp" in wells.coords else CUBE
    if not all(key in data.coords and key in wells.coords for key in keys):
        return np.full(shape, np.nan)
    # As complex numbers, positions in one or two dimensions sort and subtract alike.
    traces = sum(np.broadcast_to(data[key], across.size) * 1j**n for n, key in enumerate(keys))
    path = sum(np.nan_to_num(along_wells(wells, key), nan=1e30) * 1j**n for n, key in enumerate(keys))
    positions, index = np.unique(path, return_inverse=True)
    distance, spacing = np.abs(positions[:, None] - traces), np.median(np.abs(np.diff(traces)))
    nearest = np.where(
        distance.min(axis=1) <= MAX_DISTANCE * spacing, across[distance.argmin(axis=1)], np.nan
    )
    return nearest[index].reshape(shape)
