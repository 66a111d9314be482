"""The Bokeh glyph, columns and colours of each kind of HoloViews element that our figures use."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models
from bokeh.models import ColorBar, GlyphRenderer  # type: ignore[attr-defined]

from geonb.plot._rendering.internals import cell_edges, values_of
from geonb.plot._rendering.options import GlyphHook, UnsupportedError, options_of
from geonb.plot._rendering.specs import Spec

Columns = dict[str, Any]

# The columns that hold positions, across and up.
POSITIONS = ("x", "xs", "x0", "x1", "left", "right"), ("y", "ys", "y0", "y1", "bottom", "top")
# A column goes to the browser in single precision if that moves it by less than this share of its range.
SINGLE_PRECISION_ERROR = 1e-5
HOVER = {"formatters": {"@image": "printf", "@value": "printf"}, "visible": False}
WHOLE_NUMBERS = "iline", "xline", "cdp", "trace"
COLOUR_BAR = {"location": (0, 0), "bar_line_color": "black", "major_tick_line_color": "black"}


@dataclass(frozen=True)
class Layer:
    """One element, ready to go on a plot. `extent` holds its least and greatest position along each axis."""

    renderer: Spec
    extent: tuple[list[float], list[float]]
    options: dict[str, Any]
    label: str
    hover: Spec | None
    colour_bar: Spec | None


def layer(element: hv.Element, number: int) -> Layer:
    """The layer of the element that is the `number`th of its kind on a plot."""
    if type(element) not in KINDS:
        raise UnsupportedError(type(element).__name__)
    glyph, read = KINDS[type(element)]
    options, opts = options_of(element, "plot"), options_of(element, "style", number)
    columns = read(element)
    fields: dict[str, Any] = {name: {"field": name} for name in columns if name != "value"}
    is_hovered = "hover" in options.get("tools", ()) or "hover_tooltips" in options
    tooltips = _tooltips(element, columns, options) if is_hovered else None
    mapper = _mapper(element, opts, options) if "clim" in options else None
    if glyph is models.Image:
        fields["color_mapper"] = mapper
    elif "value" in columns or opts.get("color") in element.vdims:
        columns.setdefault("value", _column(element, opts.get("color")) if "color" in opts else None)
        opts["color"] = {"field": "value"} | ({"transform": mapper} if mapper else {})
    for hook in options.pop("hooks", ()):
        if not isinstance(hook, GlyphHook):
            raise UnsupportedError("a hook")
        opts |= hook.properties
    extent = _extent(columns) if options.get("apply_ranges", type(element) is not hv.HLine) else ([], [])
    source = Spec(models.ColumnDataSource, data={name: _compact(one) for name, one in columns.items()})
    drawn = Spec(glyph, **fields, **_visuals(glyph, opts))
    renderer = Spec(GlyphRenderer, data_source=source, glyph=drawn)
    label = element.label if options.get("show_legend", not isinstance(element, hv.Path)) else ""
    hover = tooltips and Spec(models.HoverTool, renderers=[renderer], tooltips=tooltips, **HOVER)
    bar = {"color_mapper": mapper, "title": options.get("clabel")} | options.get("colorbar_opts", {})
    colour_bar = Spec(ColorBar, **COLOUR_BAR | bar) if options.get("colorbar") else None
    return Layer(renderer, extent, options, label, hover, colour_bar)


def _tooltips(element: hv.Element, columns: Columns, options: dict[str, Any]) -> Any:
    """What the mouse shows. The extra values that it needs are added to `columns`."""
    if isinstance(element, hv.Image | hv.QuadMesh):
        x, y = ("{0}" if dim.name in WHOLE_NUMBERS else "{0.[000]}" for dim in element.kdims)
        fields = ["$x" + x, "$y" + y, ("@image" if "image" in columns else "@value") + "{%.4g}"]
    else:
        extra = element.dimensions()[2:]
        columns |= {dim.name: _column(element, dim) for dim in extra if dim.name not in columns}
        fields = ["@x", "@y", *(f"@{{{dim.name}}}" for dim in extra)]
    labels = [dim.pprint_label for dim in element.dimensions()]
    return options.get("hover_tooltips") or list(zip(labels, fields, strict=True))


def _mapper(element: hv.Element, opts: dict[str, Any], options: dict[str, Any]) -> Spec:
    if not isinstance(opts.get("cmap"), list):
        raise UnsupportedError(f"the colours of {type(element).__name__}")
    (low, high), blank = options["clim"], options.get("clipping_colors", {}).get("NaN", "rgba(0, 0, 0, 0)")
    return Spec(models.LinearColorMapper, palette=opts["cmap"], low=low, high=high, nan_color=blank)


def _visuals(glyph: Any, opts: dict[str, Any]) -> dict[str, Any]:
    """HoloViews' style as a glyph's properties. A `color` or an `alpha` is that of its line and its fill."""
    known = glyph.properties()
    both = {
        f"{part}_{key}": opts[key] for key in ("color", "alpha") if key in opts for part in ("line", "fill")
    }
    both["global_alpha"] = opts.get("alpha", 1)
    own = {key: value for key, value in opts.items() if key not in {"color", "alpha", "cmap"}}
    if "angle" in own:
        own["angle"] = np.radians(own["angle"])
    # No glyph is ever selected or muted here.
    unused = ("nonselection_", "muted_", "radius_")
    if unknown := [key for key in own if key not in known and not key.startswith(unused)]:
        raise UnsupportedError(unknown[0])
    return {key: value for key, value in (both | own).items() if key in known}


def _extent(columns: Columns) -> tuple[list[float], list[float]]:
    if "image" in columns:
        (x,), (y,), (width,), (height,) = (columns[name] for name in ("x", "y", "dw", "dh"))
        return [x, x + width], [y, y + height]
    ends = []
    for names in POSITIONS:
        parts = [columns[name] for name in names if name in columns]
        positions = np.concatenate([[], *(one for part in parts for one in _arrays(part))])
        positions = positions[np.isfinite(positions)]
        ends.append([float(positions.min()), float(positions.max())] if positions.size else [])
    return ends[0], ends[1]


def _arrays(column: Any) -> list[np.ndarray]:
    return column if isinstance(column, list) else [column]


def _compact(column: Any) -> Any:
    if isinstance(column, list):
        return [_compact(one) for one in column]
    if not isinstance(column, np.ndarray) or column.dtype != np.float64:
        return column
    known = column[np.isfinite(column)]
    is_fine = known.size and np.abs(known).max() * np.finfo(np.float32).eps < SINGLE_PRECISION_ERROR * np.ptp(
        known
    )
    return column.astype(np.float32) if is_fine else column


def _column(element: hv.Element, dimension: Any) -> Any:
    values = values_of(element, dimension)
    return values if values.dtype.kind in "fiub" else [str(value) for value in values]


def _numbers(element: hv.Element, dimension: int) -> np.ndarray:
    values = values_of(element, dimension)
    if values.size and values.dtype.kind not in "fiu":
        raise UnsupportedError("an axis of names or dates")
    return np.asarray(values, np.float32 if values.dtype == np.float32 else np.float64)


def _columns(*names: str) -> Callable[[hv.Element], Columns]:
    return lambda element: {name: _numbers(element, number) for number, name in enumerate(names)}


def _labels(element: hv.Labels) -> Columns:
    return _columns("x", "y")(element) | {"text": list(map(str, values_of(element, 2)))}


def _image(element: hv.Image) -> Columns:
    left, bottom, right, top = map(float, element.bounds.lbrt())
    picture = np.ascontiguousarray(element.dimension_values(2, flat=False))
    return {"image": [picture], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}


def _mesh(element: hv.QuadMesh) -> Columns:
    across, up = np.meshgrid(*cell_edges(element))
    sides = {"left": across[1:, :-1], "right": across[1:, 1:], "bottom": up[:-1, 1:], "top": up[1:, 1:]}
    sides["value"] = element.dimension_values(2, flat=False)
    return {name: side.ravel() for name, side in sides.items()}


def _paths(element: hv.Path) -> Columns:
    if element.vdims or not all(isinstance(path, np.ndarray) for path in element.data):
        raise UnsupportedError("paths with values")
    return {
        "xs": [path[:, 0].copy() for path in element.data],
        "ys": [path[:, 1].copy() for path in element.data],
    }


def _area(element: hv.Area) -> Columns:
    """A patch for each stretch without gaps."""
    if len(element.vdims) != 2:
        raise UnsupportedError("an area down to zero")
    x, low, high = (_numbers(element, number) for number in range(3))
    known = np.isfinite(x + low + high)
    edges = np.r_[0, np.flatnonzero(np.diff(known)) + 1, known.size]
    runs = [slice(start, end) for start, end in pairwise(edges) if known[start:end].any()]
    return {
        "xs": [np.r_[x[run], x[run][::-1]] for run in runs],
        "ys": [np.r_[low[run], high[run][::-1]] for run in runs],
    }


def _histogram(element: hv.Histogram) -> Columns:
    top = _numbers(element, 1)
    return {"left": element.edges[:-1], "right": element.edges[1:], "bottom": np.zeros_like(top), "top": top}


KINDS: dict[type, tuple[Any, Callable[[Any], Columns]]] = {
    hv.Image: (models.Image, _image),
    hv.QuadMesh: (models.Quad, _mesh),
    hv.Curve: (models.Line, _columns("x", "y")),
    hv.Points: (models.Scatter, _columns("x", "y")),
    hv.Scatter: (models.Scatter, _columns("x", "y")),
    hv.Labels: (models.Text, _labels),
    hv.Path: (models.MultiLine, _paths),
    hv.Polygons: (models.Patches, _paths),
    hv.Area: (models.Patches, _area),
    hv.Segments: (models.Segment, _columns("x0", "y0", "x1", "y1")),
    hv.Rectangles: (models.Quad, _columns("left", "bottom", "right", "top")),
    hv.Histogram: (models.Quad, _histogram),
    hv.HLine: (models.HSpan, lambda element: {"y": np.array([element.data], np.float64)}),
    hv.HLines: (models.HSpan, _columns("y")),
    hv.VLines: (models.VSpan, _columns("x")),
    hv.HSpans: (models.HStrip, _columns("y0", "y1")),
}
