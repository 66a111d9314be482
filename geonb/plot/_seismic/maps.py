"""Maps and time slices. On a line, the same things are profiles."""

from collections.abc import Mapping

import holoviews as hv
import xarray as xr

from geonb._display.quantities import quantity_of, shown
from geonb.plot._elements import style
from geonb.plot._elements.colours import BLUE, GREY, INK
from geonb.plot._elements.dimensions import axes_of, dimension
from geonb.plot._elements.images import colour_limits, in_drawn_order, raster
from geonb.plot._elements.well_paths import well_locations
from geonb.plot._rendering.options import styled


def map_view(
    data: xr.DataArray,
    *,
    wells: xr.Dataset | None = None,
    limits: tuple[float, float] | None = None,
    title: str = "",
    height: int = 440,
) -> hv.Overlay:
    """Draw one value for each trace: a map for a cube, a profile for a line.

    Parameters
    ----------
    data
        A time slice, a horizon or another array on the lateral dimensions alone.
    wells
        Tied wells, each marked at the middle of its logs.
    limits
        The colour range, in the data's stored unit. By default that of `colour_limits`.
    title
        Shown above the figure.
    height
        In pixels. A profile has two thirds of it.

    Returns
    -------
    An overlay of the image or curve, and the wells.
    """
    data = in_drawn_order(data).compute()
    if data.ndim == 1:
        return style.framed(_profile(data, wells), title, height * 2 // 3, show_grid=True, show_legend=False)
    axes = axes_of(data)
    locations = well_locations(wells, data)
    layers = [
        raster(data, limits or colour_limits([data])),
        styled(hv.Points(locations, axes, "name"), color="white", line_color=INK, size=8, apply_ranges=False),
        style.labels(locations, axes, lift=6, text_baseline="bottom", text_font_style="bold"),
    ]
    return style.framed(layers, title, height, show_legend=False)


def maps(
    panels: Mapping[str, xr.DataArray],
    *,
    wells: xr.Dataset | None = None,
    columns: int = 2,
    height: int = 400,
) -> hv.Layout:
    """Draw maps side by side, each on its own colour scale.

    Parameters
    ----------
    panels
        Arrays on the lateral dimensions, by title.
    wells
        Tied wells, each marked at the middle of its logs.
    columns
        The number of panels in a row.
    height
        Of each panel, in pixels.

    Returns
    -------
    A layout of the figures of `map_view`.
    """
    figures = [map_view(data, wells=wells, title=title, height=height) for title, data in panels.items()]
    return style.grid(figures, columns)


def _profile(data: xr.DataArray, wells: xr.Dataset | None) -> hv.Overlay:
    quantity = quantity_of(data)
    axes = [*axes_of(data), dimension(quantity)]
    across, values = data[data.dims[0]].to_numpy(), shown(data, quantity)
    locations = [(at, shown(data.max(), quantity).item(), name) for at, name in well_locations(wells, data)]
    layers = [
        style.line(across, values, axes, color=BLUE, line_width=1.5, tools=["hover"]),
        styled(
            hv.VLines([at for at, *_ in locations], axes[0]), color=GREY, line_width=1, apply_ranges=False
        ),
        style.labels(locations, axes, lift=6, text_baseline="bottom", text_font_style="bold"),
    ]
    return styled(hv.Overlay(layers), invert_yaxis=quantity == "twt", padding=(0, 0.25))
