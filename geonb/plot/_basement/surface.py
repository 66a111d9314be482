"""A surface in three dimensions, painted on a plain canvas: it needs no WebGL, network or running kernel."""

from importlib import resources
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh import models
from bokeh.models import ColorBar  # type: ignore[attr-defined]

from geonb._display.colour_maps import COLOUR_MAPS
from geonb.plot._basement.basins import sized
from geonb.plot._elements.colours import GREY, INK
from geonb.plot._rendering.options import styled

# Nodes along the longer side: a browser repaints this many facets as fast as the mouse moves.
MOST_NODES = 72
# The relief's height by default, as a share of the map's longer side.
RELIEF = 0.28
BARE: dict[str, Any] = {"xaxis": None, "yaxis": None, "show_frame": False}
BARE |= {"toolbar": None, "default_tools": [], "active_tools": []}
BARE["backend_opts"] = {"plot.output_backend": "canvas"}


def basin_surface(
    depth: xr.DataArray,
    surface: float | xr.DataArray = 0.0,
    *,
    exaggeration: float | None = None,
    height: int = 560,
) -> hv.Element:
    """Draw the top of basement in three dimensions, coloured by depth.

    Dragging turns and tilts it. It needs no WebGL, network or running kernel.

    Parameters
    ----------
    depth
        Depth to basement in m below `surface`, on (northing, easting).
    surface
        The ground's elevation in m: a number, or a map like `depth`.
    exaggeration
        Vertical exaggeration. By default the whole number that makes the relief about 0.28 of the map's longer
        side.
    height
        In pixels.

    Returns
    -------
    An element whose grid is thinned to at most 72 nodes a side.
    """
    step = -(-max(depth.shape) // MOST_NODES)
    deepest = max(float(depth.max()), 1.0)
    top, depth = (one.transpose("northing", "easting").thin(step) for one in (surface - depth, depth))
    east, north = (depth[name].to_numpy() - float(depth[name].mean()) for name in ("easting", "northing"))
    side, (low, high) = max(np.ptp(east), np.ptp(north)), (float(top.min()), float(top.max()))
    exaggeration = exaggeration or max(1, round(RELIEF * side / max(high - low, side / 500)))
    scene = {
        "east": (east / side).tolist(),
        "north": (north / side).tolist(),
        "up": _rows((top - (low + high) / 2) * exaggeration / side, 4),
        "shade": _rows(depth / deepest, 3),
        "palette": COLOUR_MAPS["depth"],
        "sides": [f"{np.ptp(axis) / 1e3:.3g} km" for axis in (east, north)],
        "levels": [f"{level:.0f} m" for level in (low, high)],
    }
    title = f"Top of basement, vertical exaggeration × {exaggeration:g}. Drag to turn it"
    blank = styled(hv.Curve([]), xlim=(-0.8, 0.8), ylim=(-0.55, 0.55), hooks=[_painter(scene, deepest)])
    return sized(blank, title, int(1.45 * height), height, **BARE)


def _rows(values: xr.DataArray, digits: int) -> list[list[float | None]]:
    return [[None if np.isnan(one) else one for one in row] for row in values.round(digits).values.tolist()]


def _painter(scene: dict[str, Any], deepest: float) -> Any:
    def add(plot: Any, _: Any) -> None:
        figure = plot.state
        # The browser fills these, and need not send them back.
        facets, box, names = (
            models.ColumnDataSource({column: [] for column in columns}, syncable=False)
            for columns in (("xs", "ys", "colour"), ("xs", "ys"), ("x", "y", "text"))
        )
        figure.multi_line("xs", "ys", source=box, color=GREY)
        figure.patches("xs", "ys", source=facets, color="colour", line_width=0.8)
        lettering = {"text_font_size": "9pt", "text_align": "center", "text_baseline": "middle"}
        figure.text("x", "y", "text", source=names, color=INK, **lettering)
        colours = models.LinearColorMapper(palette=scene["palette"], low=0, high=deepest)
        bar = ColorBar(color_mapper=colours, title="Depth (m)", title_text_font_style="normal", width=12)
        figure.add_layout(bar, "right")
        code = resources.files(__package__).joinpath("surface.js").read_text(encoding="utf-8")
        paint = models.CustomJS(
            args={"scene": scene, "facets": facets, "box": box, "names": names}, code=code
        )
        figure.js_on_change("inner_width", paint)  # It is set when the figure is first laid out.
        for event in "panstart", "pan":
            figure.js_on_event(event, paint)

    return add
