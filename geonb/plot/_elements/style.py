"""What all figures share: their frame, legend and lettering, and the grid that holds several."""

from collections.abc import Sequence
from html import escape
from typing import Any

import holoviews as hv
import numpy as np

from geonb.plot._elements.colours import INK
from geonb.plot._rendering.options import GlyphHook, styled

# Elements hold their columns as they are given, where HoloViews would build a DataFrame.
PLAIN = ["dictionary"]

LEGEND = {"spacing": 0, "padding": 4, "label_height": 12, "glyph_width": 14, "margin": 4}

FRAME: dict[str, Any] = {
    "responsive": True,
    "toolbar": "above",
    "default_tools": ["pan", "box_zoom", "wheel_zoom", "reset", "save"],
    "active_tools": ["box_zoom"],
    "fontsize": {"title": "11pt", "labels": "9pt", "ticks": "8pt", "legend": "8pt"},
    # HoloViews would choose WebGL, which remote desktops often lack.
    "backend_opts": {
        "plot.toolbar.logo": None,
        "plot.output_backend": "canvas",
        # On a small screen a tall plot shrinks, so that it can be seen whole.
        "plot.stylesheets": [":host { max-height: max(420px, 100vh - 200px) !important; }"],
        "xaxis.axis_label_text_font_style": "normal",
        "yaxis.axis_label_text_font_style": "normal",
    },
}


def line(x: Any, y: Any, axes: Sequence[Any], label: str = "", **opts: Any) -> hv.Curve:
    """A curve through the points (`x`, `y`)."""
    return styled(hv.Curve((np.asarray(x), np.asarray(y)), *axes, label=label, datatype=PLAIN), **opts)


def labels(
    rows: list[Any], axes: list[hv.Dimension], *, lift: int = 0, shift: int = 0, **options: Any
) -> hv.Labels:
    """Names that stay legible over an image, `lift` pixels above their positions and `shift` to the right."""
    background = {"background_fill_color": "white", "background_fill_alpha": 0.8, "padding": 2}
    background |= {"x_offset": shift, "y_offset": -lift}
    plain = {"text_font_size": "8pt", "text_color": INK, "apply_ranges": False}
    columns = tuple(np.array([row[number] for row in rows]) for number in range(3))
    return styled(
        hv.Labels(columns, axes, "name", datatype=PLAIN), **plain | options, hooks=[GlyphHook(background)]
    )


def framed(figure: Any, title: str, height: int | None, **options: Any) -> Any:
    """A figure, or the overlay of a list of layers, that fills the page's width."""
    figure = hv.Overlay(figure) if isinstance(figure, list) else figure
    if isinstance(figure, hv.Overlay):
        options.setdefault("legend_opts", LEGEND)
    return styled(figure, **FRAME | options, title=_literal(title), height=height)


def grid(panels: Sequence[Any], columns: int, title: str = "") -> hv.Layout:
    """Arrange figures in rows.

    Parameters
    ----------
    panels
        HoloViews figures, in the order of reading.
    columns
        The number of panels in a row.
    title
        Shown above the whole grid.

    Returns
    -------
    A layout that fills the page's width. Its panels zoom together where they share an axis.
    """
    layout = hv.Layout(list(panels)).cols(columns)
    return styled(
        layout, title=_literal(escape(title)), sizing_mode="stretch_width", fontsize={"title": "11pt"}
    )


def _literal(title: str) -> str:
    """HoloViews takes a title for a format string."""
    return title.replace("{", "{{").replace("}", "}}")
