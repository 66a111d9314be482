"""Vertical sections, with wells and horizons drawn on them."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError
from geonb._display.quantities import quantity_of, shown
from geonb.chunked.sampling import loaded
from geonb.model.seismic import CUBE, lateral_dims
from geonb.plot._elements import style
from geonb.plot._elements.colours import BLUE, GREY, INK
from geonb.plot._elements.dimensions import axes_of, dimension
from geonb.plot._elements.images import colour_limits, raster
from geonb.plot._elements.well_paths import along_wells, well_layers
from geonb.plot._rendering.options import styled


def section(
    data: xr.DataArray,
    *,
    wells: xr.Dataset | None = None,
    horizons: xr.Dataset | None = None,
    times: tuple[float, float] | None = None,
    limits: tuple[float, float] | None = None,
    title: str = "",
    height: int = 440,
) -> hv.Overlay:
    """Draw a line, or a section of a cube, with time downward.

    Parameters
    ----------
    data
        A line, a section or a cube, in memory or lazy. A whole cube is cut as `through_wells` cuts it. Its name, or
        else its `units`, chooses the label and colours.
    wells
        Tied wells. Each one near the section is drawn, in the section's own colours if it logs that property.
    horizons
        Drawn as named lines: one variable a horizon, in s, on the survey's traces.
    times
        A top and a base in s, to which the section is cropped with a margin of 10%, and at least 50 ms.
    limits
        The colour range, in the data's stored unit. By default that of `colour_limits`.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay of the image, the wells and the horizons. A single trace is drawn as a curve.
    """
    data = section_of(data, wells, times)
    limits = limits or colour_limits([data])
    if data.size == data.sizes[data.dims[-1]]:
        return style.framed(_single_trace(data, wells), title, height, invert_yaxis=True)
    axes = axes_of(data)
    layers = [raster(data, limits), *well_layers(data, wells, limits, axes), *_horizons(data, horizons, axes)]
    return style.framed(layers, title, height, invert_yaxis=True, show_legend=False)


def sections(
    panels: Mapping[str, xr.DataArray],
    *,
    wells: xr.Dataset | None = None,
    horizons: xr.Dataset | None = None,
    times: tuple[float, float] | None = None,
    columns: int = 2,
    height: int = 440,
) -> hv.Layout:
    """Draw sections of one quantity side by side, on one colour scale.

    Parameters
    ----------
    panels
        Lines, sections or cubes, by title.
    wells
        Tied wells. Each one near the section is drawn, in the section's own colours if it logs that property.
    horizons
        Drawn as named lines: one variable a horizon, in s, on the survey's traces.
    times
        A top and a base in s, to which the section is cropped with a margin of 10%, and at least 50 ms.
    columns
        The number of panels in a row.
    height
        Of each panel, in pixels.

    Returns
    -------
    A layout of the figures of `section`, which zoom together.
    """
    cuts = {title: section_of(data, wells, times) for title, data in panels.items()}
    limits = colour_limits(list(cuts.values()))
    figures = [
        section(cut, wells=wells, horizons=horizons, limits=limits, title=title, height=height)
        for title, cut in cuts.items()
    ]
    return style.grid(figures, columns)


def through_wells(volume: xr.DataArray, wells: xr.Dataset | None) -> xr.DataArray:
    """Cut a cube from edge to edge by way of every well.

    Parameters
    ----------
    volume
        A cube. A line is returned whole.
    wells
        Tied wells. With None, the cut is the middle inline.

    Returns
    -------
    The section, with time or depth last. It is on `trace`, or is an inline if all the wells lie on one.
    """
    cut = _cut_cube(volume, wells) if lateral_dims(volume) == CUBE else volume
    return cut.transpose(..., "twt" if "twt" in cut.dims else "depth")


def section_of(
    data: xr.DataArray, wells: xr.Dataset | None, times: tuple[float, float] | None
) -> xr.DataArray:
    """Take the samples that `section` draws.

    Parameters
    ----------
    data
        A line, a section or a cube, in memory or lazy.
    wells
        Tied wells through which a cube is cut, or None for its middle inline.
    times
        A top and a base in s, to which the section is cropped with a margin of 10%, and at least 50 ms. None keeps
        whole traces.

    Returns
    -------
    The section in memory, with time or depth last.
    """
    data = through_wells(data, wells)
    if times is not None:
        margin = max(0.1 * (times[1] - times[0]), 0.05)
        data = data.sel(twt=slice(times[0] - margin, times[1] + margin))
    return data if data.chunks is None else data.copy(deep=False, data=loaded(data.data))


def _cut_cube(cube: xr.DataArray, wells: xr.Dataset | None) -> xr.DataArray:
    if wells is None:
        return cube.isel(iline=cube.sizes["iline"] // 2)
    each = _waypoints(cube, wells)
    waypoints = np.vstack(each)
    if len(set(waypoints[:, 0])) == 1:
        return cube.isel(iline=waypoints[0, 0])
    along = int(np.ptp(waypoints, axis=0).argmax())
    each = sorted((own for own in each if own.size), key=lambda own: (own[1, along], own[1, 1 - along]))
    waypoints = np.vstack([own if own[0, along] <= own[-1, along] else own[::-1] for own in each])
    waypoints = np.vstack([waypoints[0], waypoints, waypoints[-1]])
    waypoints[[0, -1], along] = 0, cube.sizes[CUBE[along]] - 1
    travelled = np.r_[0, np.hypot(*np.diff(waypoints, axis=0).T).cumsum()]
    steps = np.arange(np.ceil(travelled[-1]) + 1)
    path = {
        dim: xr.Variable("trace", np.interp(steps, travelled, waypoints[:, n]).round().astype(int))
        for n, dim in enumerate(CUBE)
    }
    return cube.isel(path).assign_coords(trace=steps)


def _waypoints(cube: xr.DataArray, wells: xr.Dataset) -> list[np.ndarray]:
    """For each well, the indices of the traces at the top, middle and base of its logs."""
    positions, each = {dim: along_wells(wells, dim) for dim in CUBE}, []
    for number, log in enumerate(along_wells(wells, "impedance")):
        logged = np.flatnonzero(np.isfinite(log))
        rows = logged[[0, logged.size // 2, -1]] if logged.size else logged
        distances = [cube.indexes[dim].to_numpy() - at[number, rows, None] for dim, at in positions.items()]
        each.append(np.column_stack([np.abs(distance).argmin(axis=1) for distance in distances]))
    return each


def _single_trace(data: xr.DataArray, wells: xr.Dataset | None) -> hv.Overlay:
    quantity = quantity_of(data)
    axes = [dimension(quantity), dimension(data.dims[-1])]
    curves = []
    if wells is not None and quantity in wells:
        wells = wells.sel(twt=slice(data["twt"].min(), data["twt"].max()))
        logs = [(shown(log, quantity), wells["twt"]) for log in wells[quantity].transpose("well", ...)]
        curves += [style.line(*log, axes, "Log", color=GREY, line_width=1) for log in logs]
    trace = (shown(data, quantity).ravel(), data[data.dims[-1]])
    curves.append(style.line(*trace, axes, color=BLUE, line_width=1.5))
    return styled(hv.Overlay(curves), show_grid=True, padding=(0.05, 0))


def _horizons(data: xr.DataArray, horizons: xr.Dataset | None, axes: list[hv.Dimension]) -> list[hv.Element]:
    lines, names = [], []
    if horizons is not None:
        across = data[data.dims[0]].to_numpy()
        traces = {dim: _traces(horizons, dim, data) for dim in lateral_dims(horizons)}
        for name in horizons.data_vars:
            horizon = horizons.variables[name]
            times = np.broadcast_to(
                horizon.to_numpy()[tuple(traces[str(dim)] for dim in horizon.dims)], across.size
            )
            lines.append(np.column_stack([across, times]))
            if (picked := np.flatnonzero(np.isfinite(times))).size:
                first = picked[across[picked].argmin()]
                names.append((across[first], times[first], str(name)))
    return [
        styled(hv.Path(lines, axes), color=INK, line_width=1.2, apply_ranges=False),
        style.labels(names, axes, text_align="left", text_baseline="bottom"),
    ]


def _traces(horizons: xr.Dataset, dim: str, data: xr.DataArray) -> np.ndarray:
    """Where the section's traces lie along one of the horizons' dimensions."""
    found = horizons.indexes[dim].get_indexer(pd.Index(np.atleast_1d(data[dim])))
    if (found < 0).any():
        raise InputError(f"The horizons lack some of the section's {dim} numbers. Grid them on its survey.")
    return found
