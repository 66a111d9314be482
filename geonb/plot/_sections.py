"""Vertical sections, with wells and horizons drawn on them."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

from geonb.chunked.sampling import loaded
from geonb.model.seismic import CUBE, lateral_dims
from geonb.plot import _style as style

# A well is drawn on a section that passes within this many traces of it.
NEAR = 2.5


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
    """A line, or a section of a cube, with time downward.

    A whole cube is cut along a path through the `wells`. Each nearby well is drawn, in the section's own
    colours if it logs that property. `times` crops to a top and base in s, with a margin. `limits` is the
    colour range, in the data's unit.
    """
    data = section_of(data, wells, times)
    limits = limits or style.colour_limits([data])
    if data.size == data.sizes[data.dims[-1]]:
        return style.framed(_lone_trace(data, wells), title, height, invert_yaxis=True)
    axes = style.axes_of(data)
    layers = [style.image(data, limits), *_wells(data, wells, limits, axes), *_horizons(data, horizons, axes)]
    return style.framed(hv.Overlay(layers), title, height, invert_yaxis=True, show_legend=False)


def sections(
    panels: Mapping[str, xr.DataArray],
    *,
    wells: xr.Dataset | None = None,
    horizons: xr.Dataset | None = None,
    times: tuple[float, float] | None = None,
    columns: int = 2,
    height: int = 440,
) -> hv.Layout:
    """Sections of one quantity side by side, on one colour scale, titled by their keys."""
    cuts = {title: section_of(data, wells, times) for title, data in panels.items()}
    limits = style.colour_limits(list(cuts.values()))
    figures = [
        section(cut, wells=wells, horizons=horizons, limits=limits, title=title, height=height)
        for title, cut in cuts.items()
    ]
    return style.grid(figures, columns)


def through_wells(volume: xr.DataArray, wells: xr.Dataset | None) -> xr.DataArray:
    """A cube's section from edge to edge by way of every well, or its middle inline. A line stays whole."""
    cut = _cut_cube(volume, wells) if lateral_dims(volume) == CUBE else volume
    return cut.transpose(..., "twt" if "twt" in cut.dims else "depth")


def section_of(
    data: xr.DataArray, wells: xr.Dataset | None, times: tuple[float, float] | None
) -> xr.DataArray:
    """The samples that `section` draws, in memory."""
    data = through_wells(data, wells)
    if times is not None:
        margin = max(0.1 * (times[1] - times[0]), 0.05)
        data = data.sel(twt=slice(times[0] - margin, times[1] + margin))
    return data if data.chunks is None else data.copy(deep=False, data=loaded(data.data))


def _cut_cube(cube: xr.DataArray, wells: xr.Dataset | None) -> xr.DataArray:
    if wells is None:
        return cube.isel(iline=cube.sizes["iline"] // 2)
    each = [_stops(cube, wells.isel(well=n)) for n in range(wells.sizes["well"])]
    stops = np.vstack(each)
    if len(set(stops[:, 0])) == 1:
        return cube.isel(iline=stops[0, 0])
    along = int(np.ptp(stops, axis=0).argmax())
    each = sorted((own for own in each if own.size), key=lambda own: (own[1, along], own[1, 1 - along]))
    stops = np.vstack([own if own[0, along] <= own[-1, along] else own[::-1] for own in each])
    stops = np.vstack([stops[0], stops, stops[-1]])
    stops[[0, -1], along] = 0, cube.sizes[CUBE[along]] - 1
    travelled = np.r_[0, np.hypot(*np.diff(stops, axis=0).T).cumsum()]
    steps = np.arange(np.ceil(travelled[-1]) + 1)
    path = {
        dim: xr.Variable("trace", np.interp(steps, travelled, stops[:, n]).round().astype(int))
        for n, dim in enumerate(CUBE)
    }
    return cube.isel(path).assign_coords(trace=steps)


def _stops(cube: xr.DataArray, well: xr.Dataset) -> np.ndarray:
    """The indices of the traces at the top, middle and base of a well's logs."""
    logged = np.flatnonzero(well["impedance"].notnull())
    rows = logged[[0, logged.size // 2, -1]] if logged.size else logged
    places = {dim: np.broadcast_to(well[dim], well.sizes["twt"])[rows, None] for dim in CUBE}
    return np.column_stack([np.abs(cube[dim].to_numpy() - at).argmin(axis=1) for dim, at in places.items()])


def _lone_trace(data: xr.DataArray, wells: xr.Dataset | None) -> hv.Overlay:
    quantity = style.quantity_of(data)
    axes = [style.dimension(quantity), style.dimension(data.dims[-1])]
    curves = []
    if wells is not None and quantity in wells:
        wells = wells.sel(twt=slice(data["twt"].min(), data["twt"].max()))
        logs = [(style.shown(log, quantity), wells["twt"]) for log in wells[quantity].transpose("well", ...)]
        curves += [hv.Curve(log, *axes, label="Log").opts(color=style.GREY, line_width=1) for log in logs]
    trace = (style.shown(data, quantity).ravel(), data[data.dims[-1]])
    curves.append(hv.Curve(trace, *axes).opts(color=style.BLUE, line_width=1.5))
    return hv.Overlay(curves).opts(show_grid=True, padding=(0.05, 0))


def _horizons(data: xr.DataArray, horizons: xr.Dataset | None, axes: list[hv.Dimension]) -> list[hv.Element]:
    lines, names = [], []
    if horizons is not None:
        across = data[data.dims[0]].to_numpy()
        on_section = horizons.sel({dim: data[dim] for dim in lateral_dims(horizons)})
        for name, horizon in on_section.data_vars.items():
            times = horizon.to_numpy()
            lines.append(np.column_stack([across, times]))
            if (picked := np.flatnonzero(np.isfinite(times))).size:
                first = picked[across[picked].argmin()]
                names.append((across[first], times[first], str(name)))
    return [
        hv.Path(lines, axes).opts(color=style.INK, line_width=1.2, apply_ranges=False),
        style.labels(names, axes, text_align="left", text_baseline="bottom"),
    ]


def _wells(
    data: xr.DataArray, wells: xr.Dataset | None, limits: tuple[float, float], axes: list[hv.Dimension]
) -> list[hv.Element]:
    quantity = style.quantity_of(data)
    bores, names, strips = [], [], [np.empty((0, 5))]
    for number in range(0 if wells is None else wells.sizes["well"]):
        assert wells is not None
        well = wells.isel(well=number).sel(twt=slice(data["twt"].min(), data["twt"].max()))
        across, times = _projected(well, data), well["twt"].to_numpy()
        drawn = np.isfinite(across) & well["impedance"].notnull().to_numpy()
        if not drawn.any():
            continue
        # A deviated well jumps from trace to trace, which would draw a staircase.
        across = pd.Series(across).where(drawn).rolling(25, center=True, min_periods=1).mean().to_numpy()
        bores.append(np.column_stack([np.where(drawn, across, np.nan), times]))
        names.append((across[drawn][0], times[drawn][0], str(well["well"].item())))
        if quantity in well:
            half = np.gradient(times) / 2
            # Each sample runs on under the next few, or the dark casing would show between them.
            bases = np.minimum(times + 9 * half, (times + half)[drawn][-1])
            strip = [across, times - half, across, bases, style.shown(well[quantity], quantity)]
            strips.append(np.column_stack(strip)[drawn])
    logs = hv.Segments(np.vstack(strips), [*axes, "x1", "y1"], "log")
    width = 11 if len(strips) > 1 else 2
    return [
        hv.Path(bores, axes).opts(color=style.INK, line_width=width, apply_ranges=False),
        logs.opts(color="log", line_width=9, apply_ranges=False, **style.colouring(quantity, limits)),
        # Upright, so that the names of wells close together do not cover each other.
        style.labels(names, axes, shift=width // 2 + 3, angle=90, text_align="right", text_baseline="top"),
    ]


def _projected(well: xr.Dataset, data: xr.DataArray) -> np.ndarray:
    """Where the well is along the section at each of its times; NaN where it is not near."""
    across = data[data.dims[0]]
    keys = ("cdp",) if "cdp" in data.coords and "cdp" in well.coords else CUBE
    if not all(key in data.coords and key in well.coords for key in keys):
        return np.full(well.sizes["twt"], np.nan)
    traces = np.column_stack([np.broadcast_to(data[key], across.size) for key in keys]).astype(float)
    bore = np.column_stack([np.broadcast_to(well[key], well.sizes["twt"]) for key in keys]).astype(float)
    places, place = np.unique(np.nan_to_num(bore, nan=np.inf), axis=0, return_inverse=True)
    distance = np.linalg.norm(places[:, None] - traces, axis=-1)
    spacing = np.median(np.linalg.norm(np.diff(traces, axis=0), axis=-1))
    nearest = across.to_numpy()[distance.argmin(axis=1)]
    return np.where(distance.min(axis=1) <= NEAR * spacing, nearest, np.nan)[place.ravel()]
