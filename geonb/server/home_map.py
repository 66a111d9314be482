"""The home page's map: surveys, lines, wells and stations, with no tiles behind them."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, HoverTool, NumeralTickFormatter
from bokeh.plotting import figure

from geonb.stages.inventory import Inventory

# The legend's entries, from the bottom layer up, each with its colour and the marker and size of its points.
LAYERS = {
    "Ground grid": ("#a08a6a", "circle", 2),
    "Magnetics": ("#b58ac9", "circle", 2),
    "Gravity": ("#e0a13c", "circle", 3),
    "Seismic": ("#1f6fb2", "diamond", 10),
    "Gathers": ("#1e8a6e", "diamond", 10),
    "Boreholes": ("#7a4a1e", "triangle", 8),
    "Wells": ("#1c2733", "circle", 7),
}
LAYER_OF = {"surface": "Ground grid", "magnetic": "Magnetics", "gravity": "Gravity", "gathers": "Gathers"}
LAYER_OF |= {"boreholes": "Boreholes", "logs": "Wells"}
NEAR = ("Seismic", "Gathers", "Wells")


def map_item(found: Inventory) -> str | None:
    """As JSON: the figure for ``Bokeh.embed.embed_item``, and boxes to show. None if nothing can be placed."""
    kinds = {file.name: file.holding.kind for file in found.files}
    wells = {well.logs: well.name for well in found.wells}
    layers: dict[str, dict[str, list[tuple[str, np.ndarray]]]] = defaultdict(lambda: defaultdict(list))
    drawn = set()
    for name, footprint in found.map.placed.items():
        layer = LAYER_OF.get(kinds[name], "Seismic")
        # Angle stacks share their outline.
        if layer != "Seismic" or (outline := footprint.points.tobytes()) not in drawn:
            layers[layer][footprint.shape].append((wells.get(name, name), footprint.points.round(1)))
            drawn |= {outline} if layer == "Seismic" else set()
    if not layers:
        return None
    plot = _frame()
    for layer in LAYERS:
        for shape, items in layers.get(layer, {}).items():
            _draw(plot, layer, shape, items)
    plot.legend[0].update(
        click_policy="hide", orientation="horizontal", border_line_color=None, padding=2, margin=2
    )
    plot.legend[0].update(label_text_font_size="12px", spacing=10)
    plot.add_layout(plot.legend[0], "above")
    points = {
        layer: [rows for some in shapes.values() for _, rows in some] for layer, shapes in layers.items()
    }
    boxes = {
        "all": _box([rows for some in points.values() for rows in some]),
        "near": _box([rows for layer in NEAR for rows in points.get(layer, [])]),
        "wells": _box(points.get("Wells", [])),
    }
    # Or Bokeh would consult its current document, which after an error may be that of a closed tab.
    Document().add_root(plot)
    return json.dumps({"item": json_item(plot), **boxes})


def _frame() -> Any:
    options: dict[str, Any] = {"tools": "pan,wheel_zoom,zoom_in,zoom_out", "active_scroll": None}
    # The page sets the ranges, once it knows the frame's shape.
    options |= {
        "x_range": (0, 1),
        "y_range": (0, 1),
        "x_axis_label": "Easting (m)",
        "y_axis_label": "Northing (m)",
    }
    plot: Any = figure(height=470, sizing_mode="stretch_width", **options)
    plot.toolbar.logo = None
    plot.toolbar.tools[1].zoom_on_axis = False
    plot.axis.formatter = NumeralTickFormatter(format="0,0")
    plot.xaxis.ticker.desired_num_ticks = 4
    for axis in plot.axis:
        axis.update(
            axis_label_text_font_style="normal", minor_tick_line_color=None, axis_line_color="#b9c4cf"
        )
    plot.grid.grid_line_color = "#eef1f5"
    return plot


def _draw(plot: Any, layer: str, shape: str, items: list[tuple[str, np.ndarray]]) -> None:
    colour, marker, size = LAYERS[layer]
    names, rows = zip(*items, strict=True)
    look = {"color": colour, "legend_label": layer}
    if shape == "points":
        x, y = np.concatenate(rows).T
        labels = [name for name, own in items for _ in own]
        source = ColumnDataSource({"x": x.copy(), "y": y.copy(), "name": labels})
        drawn = plot.scatter("x", "y", source=source, marker=marker, size=size, line_width=0, **look)
        if layer == "Wells":
            text = {"text_font_size": "11px", "x_offset": 5, "y_offset": -3, "name": "names"}
            plot.text("x", "y", "name", source=source, text_color=colour, **text)
    else:
        x, y = ([own[:, axis].copy() for own in rows] for axis in (0, 1))
        source = ColumnDataSource({"x": x, "y": y, "name": list(names)})
        if shape == "area":
            drawn = plot.patches("x", "y", source=source, fill_alpha=0.15, line_width=1.5, **look)
        else:
            drawn = plot.multi_line("x", "y", source=source, line_width=2.5, **look)
    plot.add_tools(HoverTool(renderers=[drawn], tooltips="@name", visible=False, limit=1))


def _box(rows: list[np.ndarray]) -> list[float] | None:
    """West, south, east and north."""
    return [*np.concatenate(rows).min(axis=0), *np.concatenate(rows).max(axis=0)] if rows else None
