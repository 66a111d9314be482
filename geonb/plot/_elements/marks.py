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
    """Name the dimensions of a section or map in the order in which it is drawn.

    Parameters
    ----------
    cut
        A section, a map or a single trace.

    Returns
    -------
    The dimension across, then the one down or up.
    """
    order = in_drawn_order(cut).dims
    return [str(order[0]), str(order[-1])]


def unit_factor(data: xr.DataArray) -> float:
    """Find the factor from an array's stored unit to the one that figures show.

    Parameters
    ----------
    data
        Its name, or else its `units` attribute, says what quantity it holds.

    Returns
    -------
    The factor, such as 1e-3 for a `vp` that is stored in m/s and shown in km/s.
    """
    return QUANTITIES[quantity_of(data)].factor


def with_marker(figure: hv.Overlay, cut: xr.DataArray, sample: xr.DataArray) -> hv.Overlay:
    """Mark one sample of a section or map with a ring.

    Parameters
    ----------
    figure
        The figure of `cut`, from `section` or `map_view`.
    cut
        The samples that the figure draws.
    sample
        `cut` at one point, with that point's coordinates.

    Returns
    -------
    A new overlay with the figure's layers and the ring.
    """
    across, down = (sample[dim].item() for dim in drawn_dims(cut))
    position = (sample.item() * unit_factor(cut) if _is_trace(cut) else across, down)
    ring = hv.Points([position], figure.dimensions()[:2])
    opts = {"size": 15, "fill_alpha": 0, "line_color": MARK, "line_width": 3, "apply_ranges": False}
    return _with_layers(figure, [*figure, styled(ring, **opts)])


def with_highlight(figure: hv.Overlay, chosen: xr.DataArray, title: str) -> hv.Overlay:
    """Highlight some samples of a section or map.

    Parameters
    ----------
    figure
        From `section` or `map_view`.
    chosen
        Booleans on the samples that the figure draws, true for those to highlight.
    title
        Replaces the figure's title.

    Returns
    -------
    A new overlay, with the highlight above the image and below the wells and horizons.
    """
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
    """Give a crossplot a lasso tool, which dragging uses.

    Parameters
    ----------
    crossplot
        From `crossplot`.
    outline
        The last lasso's vertices, to be drawn: rows of (x, y) in the units shown. None draws none.

    Returns
    -------
    A new overlay with the lasso as its active tool.
    """
    loop = np.empty((0, 2)) if outline is None else np.vstack([outline, outline[:1]])
    cloud, *rest = crossplot
    line = styled(hv.Path([loop], cloud.kdims), color=MARK, line_width=2, apply_ranges=False)
    layers = [styled(cloud.clone(), tools=["lasso_select"]), *rest, line]
    return styled(_with_layers(crossplot, layers), active_tools=["lasso_select"])


def _is_trace(cut: xr.DataArray) -> bool:
    return cut.size == cut.sizes.get("twt")


def _with_layers(figure: hv.Overlay, layers: list[Any]) -> hv.Overlay:
    return styled(hv.Overlay(layers), **figure.opts.get("plot", defaults=False).kwargs)
