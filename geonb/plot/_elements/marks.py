"""What the mouse leaves on a figure: a picked sample, a lasso, and the samples that it holds."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from geonb._display.quantities import QUANTITIES, quantity_of
from geonb.plot._elements.colours import MARK
from geonb.plot._elements.images import in_drawn_order, raster
from geonb.plot._rendering.options import styled


def drawn_dims(cut: xr.DataArray) -> list[str]:
    """The dimensions of a section or map as it is drawn: across, then down or up."""
    order = in_drawn_order(cut).dims
    return [str(order[0]), str(order[-1])]


def unit_factor(data: xr.DataArray) -> float:
    """From an array's stored unit to the one that figures show."""
    return QUANTITIES[quantity_of(data)].factor


def with_marker(figure: hv.Overlay, cut: xr.DataArray, sample: xr.DataArray) -> hv.Overlay:
    """The figure of a `cut`, with a ring around one of its samples."""
    across, down = (sample[dim].item() for dim in drawn_dims(cut))
    position = (sample.item() * unit_factor(cut) if _is_trace(cut) else across, down)
    ring = hv.Points([position], figure.dimensions()[:2])
    opts = {"size": 15, "fill_alpha": 0, "line_color": MARK, "line_width": 3, "apply_ranges": False}
    return _with_layers(figure, [*figure, styled(ring, **opts)])


def with_highlight(figure: hv.Overlay, chosen: xr.DataArray, title: str) -> hv.Overlay:
    """The figure of a cut, with the samples that are `chosen` mask up."""
    first, *rest = figure
    if _is_trace(chosen):
        times, half = chosen["twt"].to_numpy(), np.gradient(chosen["twt"]) / 2
        spans = np.column_stack([times - half, times + half])[chosen.to_numpy().ravel()]
        highlight = styled(
            hv.HSpans(spans), fill_color=MARK, fill_alpha=0.4, line_alpha=0, apply_ranges=False
        )
    else:
        mask = chosen.astype(np.float32).rename("selected").transpose(*drawn_dims(chosen))
        highlight = styled(
            raster(mask, (0, 1)), cmap=["#00000000", MARK], colorbar=False, tools=[], apply_ranges=False
        )
    return styled(_with_layers(figure, [first, highlight, *rest]), title=title)


def with_lasso(crossplot: hv.Overlay, outline: np.ndarray | None) -> hv.Overlay:
    """A crossplot on which dragging draws a lasso, with the last one's `outline` in the units shown."""
    loop = np.empty((0, 2)) if outline is None else np.vstack([outline, outline[:1]])
    cloud, *rest = crossplot
    line = styled(hv.Path([loop], cloud.kdims), color=MARK, line_width=2, apply_ranges=False)
    layers = [styled(cloud.clone(), tools=["lasso_select"]), *rest, line]
    return styled(_with_layers(crossplot, layers), active_tools=["lasso_select"])


def _is_trace(cut: xr.DataArray) -> bool:
    return cut.size == cut.sizes.get("twt")


def _with_layers(figure: hv.Overlay, layers: list[Any]) -> hv.Overlay:
    return styled(hv.Overlay(layers), **figure.opts.get("plot", defaults=False).kwargs)
