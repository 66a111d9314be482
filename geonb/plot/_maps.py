"""Maps and time slices. On a line, the same things are profiles."""

from collections.abc import Mapping

import holoviews as hv
import xarray as xr

from geonb.plot import _style as style

# Across, then up.
MAP_AXES = ("xline", "easting", "iline", "northing", "cdp")


def map_view(
    data: xr.DataArray,
    *,
    wells: xr.Dataset | None = None,
    limits: tuple[float, float] | None = None,
    title: str = "",
    height: int = 440,
) -> hv.Overlay:
    """One value a trace: a map for a cube, a profile for a line. `limits` is in the data's unit."""
    data = data.transpose(*(dim for dim in MAP_AXES if dim in data.dims), ...).compute()
    if data.ndim == 1:
        return style.framed(_profile(data, wells), title, height * 2 // 3, show_grid=True, show_legend=False)
    axes = style.axes_of(data)
    places = _places(wells, data)
    layers = [
        style.image(data, limits or style.colour_limits([data])),
        hv.Points(places, axes, "name").opts(color="white", line_color=style.INK, size=8, apply_ranges=False),
        style.labels(places, axes, lift=6, text_baseline="bottom", text_font_style="bold"),
    ]
    return style.framed(hv.Overlay(layers), title, height, show_legend=False)


def maps(
    panels: Mapping[str, xr.DataArray],
    *,
    wells: xr.Dataset | None = None,
    columns: int = 2,
    height: int = 400,
) -> hv.Layout:
    """Maps side by side, each on its own colour scale, titled by their keys."""
    figures = [map_view(data, wells=wells, title=title, height=height) for title, data in panels.items()]
    return style.grid(figures, columns)


def _profile(data: xr.DataArray, wells: xr.Dataset | None) -> hv.Overlay:
    quantity = style.quantity_of(data)
    axes = [*style.axes_of(data), style.dimension(quantity)]
    across, values = data[data.dims[0]].to_numpy(), style.shown(data, quantity)
    places = [(at, style.shown(data.max(), quantity).item(), name) for at, name in _places(wells, data)]
    layers = [
        hv.Curve((across, values), *axes).opts(color=style.BLUE, line_width=1.5, tools=["hover"]),
        hv.VLines([at for at, *_ in places], axes[0]).opts(
            color=style.GREY, line_width=1, apply_ranges=False
        ),
        style.labels(places, axes, lift=6, text_baseline="bottom", text_font_style="bold"),
    ]
    return hv.Overlay(layers).opts(invert_yaxis=quantity == "twt", padding=(0, 0.25))


def _places(wells: xr.Dataset | None, data: xr.DataArray) -> list[tuple]:
    """Each well's position, at the middle of its logs, and its name."""
    if wells is None or not all(dim in wells.coords for dim in data.dims):
        return []
    logged = wells["impedance"].notnull()
    middles = [wells[dim].where(logged).median("twt").to_numpy() for dim in data.dims]
    return list(zip(*middles, map(str, wells["well"].to_numpy()), strict=True))
