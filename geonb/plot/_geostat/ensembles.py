"""How an ensemble converged, and the volumes that its realisations hold."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh.models import AdaptiveTicker

from geonb.plot._elements import style
from geonb.plot._elements.colours import BLUE, RED, series
from geonb.plot._rendering.options import styled


def convergence(
    histories: Mapping[str, Mapping[int, float]],
    *,
    step: str = "Iteration",
    total: int = 0,
    height: int = 320,
) -> hv.Overlay:
    """Draw how the fit to the seismic improves during a stochastic inversion.

    Parameters
    ----------
    histories
        By the name of the run, its best correlation with the seismic at each step.
    step
        The label of the horizontal axis.
    total
        The axis extends to at least this many steps, so that it stays still during a run.
    height
        In pixels.

    Returns
    -------
    An overlay with a curve for each run.
    """
    axes, layers = (step, "Correlation with the seismic"), []
    for (name, history), colour in zip(histories.items(), series(len(histories)), strict=True):
        points = list(history.items())
        layers.append(styled(hv.Curve(points, *axes, label=name), color=colour, line_width=2))
        layers.append(styled(hv.Scatter(points, *axes, label=name), color=colour, size=7, tools=["hover"]))
    last = max(total, 1, *(max(history, default=0) for history in histories.values()))
    least = min(0, 0, *(min(history.values(), default=0) for history in histories.values()))
    axis = {"xlim": (0, 1.04 * last), "xticks": AdaptiveTicker(min_interval=1, num_minor_ticks=0)}
    opts = {"ylim": (least, 1), "legend_position": "bottom_right", "show_grid": True}
    title = "The best realisation's fit to the seismic"
    return style.framed(layers or [hv.Curve([], *axes)], title, height, **axis, **opts)


def exceedance(volumes: xr.Dataset, unit: str, *, title: str = "", height: int = 320) -> hv.Overlay:
    """Draw the probability that the rock volume exceeds each value.

    Parameters
    ----------
    volumes
        From `geonb.inversion.rock_volume`.
    unit
        The unit that the volumes are in, for the axis label. They are not converted.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay with a point for each realisation, and P90, P50 and P10 marked.
    """
    ordered = np.sort(volumes["volume"].to_numpy())
    probabilities = 100 * np.arange(ordered.size, 0, -1) / (ordered.size + 1)
    axes = [
        hv.Dimension("volume", label="Rock volume", unit=unit),
        hv.Dimension("chance", label="Probability of exceedance", unit="%"),
    ]
    cases = [(volumes[f"p{chance}"].item(), chance, f"P{chance}") for chance in (90, 50, 10)]
    layers = [
        style.line(ordered, probabilities, axes, color=BLUE, line_width=1.5),
        styled(hv.Scatter((ordered, probabilities), *axes), color=BLUE, size=4, tools=["hover"]),
        styled(hv.Points(cases, axes, "name"), color=RED, size=9),
        style.labels(
            cases, axes, lift=4, shift=8, text_align="left", text_baseline="bottom", text_font_style="bold"
        ),
    ]
    return style.framed(
        layers, title, height, ylim=(0, 100), padding=(0.06, 0), show_grid=True, show_legend=False
    )
