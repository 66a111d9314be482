"""Figures that answer the mouse: a click that picks a sample, and a lasso that lights up a section."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn
import xarray as xr

from geonb import plot
from geonb.model.outline import inside

HINT = "Drag a loop on the crossplot to light up its samples"


def clickable(
    figure: hv.Overlay, cut: xr.DataArray, answer: Callable[[xr.DataArray], list[Any]]
) -> pn.Column:
    """The `figure` of a `cut`, over the figures that `answer` draws for the sample last clicked on it.

    A sample is the cut at one point, whose coordinates say where that is. The first is the middle one.
    """
    across, down = plot.drawn_dims(cut)
    start = cut[tuple(size // 2 for size in cut.shape)]
    tap = hv.streams.Tap(x=start[across].item(), y=start[down].item())

    def sample(x: float, y: float) -> xr.DataArray:
        return cut.sel({across: x, down: y}, method="nearest")

    def redraw(x: float, y: float) -> None:
        below.objects = [_pane(item) for item in answer(sample(x, y))]

    below = pn.Row(sizing_mode="stretch_width")
    tap.add_subscriber(redraw)
    redraw(tap.x, tap.y)
    marked = hv.DynamicMap(lambda x, y: plot.with_marker(figure, cut, sample(x, y)), streams=[tap])
    return pn.Column(_pane(marked), below, sizing_mode="stretch_width")


def lassoed(
    crossplot: hv.Overlay,
    figure: hv.Overlay,
    pair: tuple[xr.DataArray, xr.DataArray],
    outline: Any,
    remember: Callable[[Any], None],
) -> pn.Row:
    """A `crossplot` of the `pair` of cuts, beside a `figure` on which the samples in its lasso light up.

    `outline` is an earlier lasso or None, and `remember` is given each new one. Both are in stored units.
    """
    scale = [plot.unit_factor(cut) for cut in pair]
    lasso = hv.streams.Lasso(geometry=None if outline is None else outline * scale)

    def lit(geometry: Any) -> hv.Overlay:
        outline = None if geometry is None else geometry / scale
        chosen = inside(outline, *pair)
        remember(outline)
        count = f"The lasso holds {int(chosen.sum()):,} of these {int(pair[0].count()):,} samples"
        return plot.with_highlight(figure, chosen, HINT if outline is None else count)

    drawn = hv.DynamicMap(lambda geometry: plot.with_lasso(crossplot, geometry), streams=[lasso])
    section = hv.DynamicMap(lit, streams=[hv.streams.Params(lasso, ["geometry"])])
    return pn.Row(_pane(drawn), _pane(section), sizing_mode="stretch_width")


def _pane(figure: Any) -> Any:
    if isinstance(figure, str):
        return pn.pane.Str(figure)
    return pn.pane.HoloViews(figure, linked_axes=False, sizing_mode="stretch_width")
