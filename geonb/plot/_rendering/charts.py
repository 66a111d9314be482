"""The spec of a whole figure: its plots with their axes, legends and tools, alone or in a grid."""

import re
from collections import Counter
from dataclasses import dataclass
from html import unescape
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models, plotting
from bokeh.models import Legend, LegendItem, Pane, Title, dom  # type: ignore[attr-defined]

from geonb.plot._rendering.glyphs import Layer, layer
from geonb.plot._rendering.options import UnsupportedError, options_of
from geonb.plot._rendering.specs import Spec

# A plot takes these from the first of its elements that has them, unless it has its own.
SHARED = {"title", "height", "responsive", "fontsize", "backend_opts", "padding", "show_grid", "show_frame"}
SHARED |= {"toolbar", "default_tools", "active_tools", "invert_yaxis", "legend_position", "legend_opts"}
SHARED |= {name.format(axis) for axis in "xy" for name in ("{}axis", "{}label", "{}lim", "{}ticks", "log{}")}
OWN = {"apply_ranges", "show_legend", "tools", "hover_tooltips", "clim", "clipping_colors", "clabel"}
OWN |= {"colorbar", "colorbar_opts"}
TOOLS = {
    "pan": (models.PanTool, {}),
    "box_zoom": (models.BoxZoomTool, {}),
    "wheel_zoom": (models.WheelZoomTool, {}),
    "reset": (models.ResetTool, {}),
    "save": (models.SaveTool, {}),
    "crosshair": (models.CrosshairTool, {}),
    # It reports its outline, and leaves the points as they are.
    "lasso_select": (models.LassoSelectTool, {"renderers": [], "continuous": False}),
}
PADDING = {hv.Image: 0, hv.QuadMesh: 0, hv.Curve: (0, 0.1), hv.Area: (0, 0.1)}
SIDES = "above", "below", "left", "right"
# It shares its last line with the toolbar.
HEADING = {"font-weight": "bold", "line-height": "20px", "margin": "8px 200px -25px 5px"}
# Bokeh would take these for the start of a formula.
FORMULA = re.compile(r"\$\$|\\\[|\\\(")


@dataclass(frozen=True)
class _Panel:
    first: hv.Element
    dimensions: list[hv.Dimension]
    layers: list[Layer]
    options: dict[str, Any]


def chart(figure: Any) -> Spec:
    """Of an element, an overlay or a layout. Raises `UnsupportedError` for what our own figures never use."""
    if not isinstance(figure, hv.Layout):
        return _plot(_panel(figure), {}, is_alone=True)
    options, ranges = options_of(figure, "plot"), dict[str, Spec]()
    if unknown := set(options) - {"title", "sizing_mode", "fontsize", "shared_axes"}:
        raise UnsupportedError(min(unknown))
    is_shared, columns = options.get("shared_axes", True), figure.shape[1]
    plots = [_plot(_panel(one), ranges if is_shared else {}, is_alone=False) for one in figure]
    grid = Spec(
        models.GridPlot,
        children=[(plot, *divmod(number, columns)) for number, plot in enumerate(plots)],
        toolbar=_joint_toolbar([plot.properties["toolbar"] for plot in plots]),
        toolbar_location="above",
        sizing_mode="stretch_width",
    )
    if not (title := options.get("title", "").format()):
        return grid
    # Not the widget Div, each change of which has the browser lay out the whole page again.
    text = Spec(dom.Div, children=[Spec(dom.Text, content=unescape(title))])
    styles = HEADING | {"font-size": options.get("fontsize", {}).get("title", "11pt")}
    heading = Spec(Pane, elements=[text], styles=styles)
    return Spec(models.Column, children=[heading, grid], sizing_mode="stretch_width")


def _panel(figure: Any) -> _Panel:
    elements = figure.values() if isinstance(figure, hv.Overlay) else [figure]
    seen, layers = Counter[type](), []
    for element in elements:
        layers.append(layer(element, seen[type(element)]))
        seen[type(element)] += 1
    options = {key: value for one in layers[::-1] for key, value in one.options.items() if key in SHARED}
    options |= options_of(figure, "plot")
    if unknown := set(options).union(*(one.options for one in layers)) - SHARED - OWN:
        raise UnsupportedError(min(unknown))
    if not layers or not options.get("responsive") or not options.get("height"):
        raise UnsupportedError("a figure that does not fill the page's width")
    return _Panel(elements[0], elements[0].dimensions(), layers, options)


def _plot(panel: _Panel, ranges: dict[str, Spec], *, is_alone: bool) -> Spec:
    options, parts = panel.options, {side: list[Spec]() for side in (*SIDES, "center")}
    overrides: dict[str, dict[str, Any]] = {"plot": {}, "plot.toolbar": {}, "xaxis": {}, "yaxis": {}}
    for path, value in options.get("backend_opts", {}).items():
        target, _, name = path.rpartition(".")
        if target not in overrides:
            raise UnsupportedError(path)
        overrides[target][name] = value
    frame = overrides["plot"]
    for number, (name, side) in enumerate([("x", "below"), ("y", "left")]):
        axis = _axis(panel, number, overrides[f"{name}axis"])
        parts[side].append(axis)
        if options.get("show_grid"):
            parts["center"].append(Spec(models.Grid, axis=axis, dimension=number))
        frame[f"{name}_range"] = _range(panel, number, ranges)
        frame[f"{name}_scale"] = Spec(models.LogScale if options.get(f"log{name}") else models.LinearScale)
    parts["right"] += [one.colour_bar for one in panel.layers if one.colour_bar]
    if legend := _legend(panel):
        position = options.get("legend_position")
        parts[position if position in SIDES else "center"].append(legend)
    size = options.get("fontsize", {}).get("title", "12pt")
    title = _text(options.get("title", "").format())
    return Spec(
        plotting.figure,
        width=None,
        renderers=[one.renderer for one in panel.layers],
        title=Spec(Title, text=title, text_font_size=size, text_color="black"),
        toolbar=_toolbar(panel),
        toolbar_location=options.get("toolbar", "right") if is_alone else None,
        height=options["height"],
        sizing_mode="stretch_width",
        **parts,
        **frame,
    )


def _text(text: str) -> Any:
    return Spec(models.PlainText, text=text) if FORMULA.search(text) else text


def _axis(panel: _Panel, number: int, overrides: dict[str, Any]) -> Spec:
    options, name, sizes = panel.options, "xy"[number], panel.options.get("fontsize", {})
    kind, ticks = options.get(f"{name}axis", True), options.get(f"{name}ticks")
    is_log = options.get(f"log{name}")
    opts = {
        "visible": kind is True,
        "axis_label": _text(options.get(f"{name}label", panel.dimensions[number].pprint_label)),
        "axis_label_text_font_size": sizes.get("labels", "10pt"),
        "major_label_text_font_size": sizes.get("ticks", "8pt"),
    }
    if kind not in (True, "bare", None):
        raise UnsupportedError("an axis on the far side")
    if isinstance(ticks, int):
        opts["ticker"] = Spec(models.LogTicker if is_log else models.BasicTicker, desired_num_ticks=ticks)
    elif isinstance(ticks, list):
        names: dict[float, str] = dict(tick for tick in ticks if isinstance(tick, tuple))
        opts["ticker"] = Spec(models.FixedTicker, ticks=list(names) or ticks)
        opts["major_label_overrides"] = names
    elif ticks is not None:
        opts["ticker"] = ticks
    return Spec(models.LogAxis if is_log else models.LinearAxis, **opts | overrides)


def _range(panel: _Panel, number: int, ranges: dict[str, Spec]) -> Spec:
    """Plots with the same quantity on an axis share a range, which holds them all. It is named for that."""
    name, dimension = "xy"[number], panel.dimensions[number]
    is_inverted = bool(number and panel.options.get("invert_yaxis"))
    key = f"{name} {dimension.name} {dimension.pprint_label} {is_inverted} {panel.options.get(f'log{name}')}"
    ends = _limits(panel, number)
    if key in ranges:
        ends = (*ends, ranges[key].properties["start"], ranges[key].properties["end"])
    start, end = (max(ends), min(ends)) if is_inverted else (min(ends), max(ends))
    shared = ranges.setdefault(key, Spec(models.Range1d, name=key))
    shared.properties |= {"start": start, "end": end, "reset_start": start, "reset_end": end}
    return shared


def _limits(panel: _Panel, number: int) -> tuple[float, ...]:
    name = "xy"[number]
    if limits := panel.options.get(f"{name}lim"):
        if None in limits:
            raise UnsupportedError("a range with one end")
        return tuple(map(float, limits))
    is_log = panel.options.get(f"log{name}")
    positions = np.array([at for one in panel.layers for at in one.extent[number]])
    positions = np.log10(positions[positions > 0]) if is_log else positions
    low, high = (positions.min(), positions.max()) if positions.size else (0, 1)
    if low == high:
        low, high = low - 1, high + 1
    padding = panel.options.get("padding", PADDING.get(type(panel.first), 0.1))
    below, above = np.broadcast_to(padding[number] if isinstance(padding, tuple) else padding, 2)
    if number and isinstance(panel.first, hv.Histogram):
        below = 0
    ends = np.array([low - below * (high - low), high + above * (high - low)])
    return tuple((10**ends if is_log else ends).tolist())


def _legend(panel: _Panel) -> Spec | None:
    named: dict[str, list[Spec]] = {}
    for one in panel.layers:
        if one.label:
            named.setdefault(one.label, []).append(one.renderer)
    options = panel.options
    if not named or len(panel.layers) < 2 or not options.get("show_legend", True):
        return None
    items = [Spec(LegendItem, label={"value": name}, renderers=own) for name, own in named.items()]
    position = options.get("legend_position", "top_right")
    size = options.get("fontsize", {}).get("legend", "10pt")
    opts = {"location": "top" if position in SIDES else position, "label_text_font_size": size}
    return Spec(Legend, items=items, click_policy="hide", **opts | options.get("legend_opts", {}))


def _toolbar(panel: _Panel) -> Spec:
    names = [*panel.options.get("default_tools", ["pan", "box_zoom", "wheel_zoom", "reset", "save"])]
    names += [name for one in panel.layers for name in one.options.get("tools", ()) if name != "hover"]
    if not all(isinstance(name, str) and name in TOOLS for name in names):
        raise UnsupportedError("a tool")
    tools = {name: Spec(TOOLS[name][0], **TOOLS[name][1]) for name in names}
    drag = next((tools[name] for name in panel.options.get("active_tools", ())), "auto")
    hovers = [one.hover for one in panel.layers if one.hover]
    return Spec(models.Toolbar, tools=[*tools.values(), *hovers], active_drag=drag, logo=None)


def _joint_toolbar(toolbars: list[Spec]) -> Spec:
    """One button for each kind of tool. Saving gives a picture of the whole grid."""
    kinds: dict[Any, list[Spec]] = {}
    for toolbar in toolbars:
        for tool in toolbar.properties["tools"]:
            if tool.kind is not models.HoverTool:
                kinds.setdefault(tool.kind, []).append(tool)
    buttons = {
        kind: Spec(kind) if kind is models.SaveTool else Spec(models.ToolProxy, tools=tools)
        for kind, tools in kinds.items()
    }
    drag = buttons.get(getattr(toolbars[0].properties["active_drag"], "kind", None), "auto")
    return Spec(models.Toolbar, tools=list(buttons.values()), active_drag=drag, logo=None)
