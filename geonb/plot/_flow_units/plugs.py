"""Core plugs: their flow units, the Lorenz plots, and predictions against them."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from geonb._display.quantities import QUANTITIES
from geonb.flowunits.core.quality import permeability_from_fzi
from geonb.plot._elements import style
from geonb.plot._elements.colours import BASELINE, GREY, INK, PREDICTED, series, unit_colours
from geonb.plot._elements.dimensions import dimension
from geonb.plot._elements.images import with_class_colours
from geonb.plot._rendering.options import styled

BOUND = {"color": INK, "line_dash": "dashed", "line_width": 1.2, "apply_ranges": False}
LOG_LOG = {"logx": True, "logy": True, "show_grid": True, "legend_position": "top_left"}


def with_unit_colours(figure: hv.Overlay, count: int) -> hv.Overlay:
    """Colour a section or map of flow units with one colour for each.

    Parameters
    ----------
    figure
        A figure of `unit`, drawn with the limits 0.5 and `count` + 0.5.
    count
        The number of flow units.

    Returns
    -------
    The same figure, changed in place.
    """
    return with_class_colours(figure, unit_colours(count), {})


def flow_units(plugs: pd.DataFrame, bounds: Sequence[float], *, height: int = 420) -> hv.Layout:
    """Draw core plugs by flow unit.

    Parameters
    ----------
    plugs
        From `geonb.flowunits.from_core`.
    bounds
        The flow zone indicators (FZI) between the units, in µm, increasing.
    height
        Of each panel, in pixels.

    Returns
    -------
    Three panels: the reservoir quality index (RQI) against normalised porosity, permeability against porosity with
    each unit's trend, and a histogram of FZI.
    """
    quality = [hv.Dimension("phi_z", label="φ/(1 − φ)"), hv.Dimension("rqi", label="RQI", unit="µm")]
    rock = [dimension("porosity"), dimension("permeability")]
    colours, ends = unit_colours(len(bounds) + 1), np.array([plugs["phi_z"].min(), plugs["phi_z"].max()])
    left, right = [], []
    for unit, rows in plugs.groupby(plugs["unit"].to_numpy(int)):
        opts = {"color": colours[int(str(unit)) - 1], "size": 4, "alpha": 0.7, "line_alpha": 0}
        hover = [name for name in ("well", "md", "fzi") if name in rows]
        left.append(styled(hv.Points(rows, quality, hover, label=f"Unit {unit}"), **opts, tools=["hover"]))
        right.append(styled(hv.Points((100 * rows["porosity"], rows["permeability"]), rock), **opts))
        phi = np.linspace(rows["porosity"].min(), rows["porosity"].max())
        trend = permeability_from_fzi(porosity=phi, fzi=np.exp(np.log(rows["fzi"]).mean()))
        right.append(style.line(100 * phi, trend, rock, color=INK, line_width=1.2))
    lines = hv.Path([np.column_stack([ends, bound * ends]) for bound in bounds], quality)
    left.append(styled(lines, **BOUND))
    names = [(ends[0], bound * ends[0], f"FZI {bound:.3g}") for bound in bounds]
    left.append(style.labels(names, quality, text_align="left", text_baseline="bottom"))
    ticks = [(tick, f"{tick:g}") for tick in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)]
    panels = [
        style.framed(left, "Flow units and their bounds", height, xticks=ticks, **LOG_LOG),
        style.framed(right, "Porosity–permeability trends", height, logy=True, show_grid=True),
        _histogram(plugs["fzi"], bounds, height),
    ]
    return styled(style.grid(panels, 3), shared_axes=False)


def _histogram(fzi: pd.Series, bounds: Sequence[float], height: int) -> Any:
    counts, edges = np.histogram(np.log10(fzi), 40)
    units = np.searchsorted(np.log10(bounds), (edges[1:] + edges[:-1]) / 2)
    colours = np.array(unit_colours(len(bounds) + 1))[units]
    axis = dimension("log_fzi")
    bars = hv.Histogram((edges, counts, colours), kdims=axis, vdims=["Plugs", "colour"])
    layers = [styled(bars, color="colour", line_alpha=0), styled(hv.VLines(np.log10(bounds), axis), **BOUND)]
    return style.framed(layers, "Histogram", height, show_legend=False)


def lorenz(curves: Mapping[str, Mapping[str, pd.DataFrame]], *, height: int = 420) -> hv.Layout:
    """Draw Lorenz plots: cumulative flow capacity against cumulative storage capacity.

    Parameters
    ----------
    curves
        By title and then by label, tables from `geonb.flowunits.lorenz`, with the fractions `storage` and `flow`.
    height
        Of each panel, in pixels.

    Returns
    -------
    A panel for each title, with a curve for each label and the diagonal of uniform rock.
    """
    axes = (
        hv.Dimension("storage", label="Cumulative storage capacity, φh"),
        hv.Dimension("flow", label="Cumulative flow capacity, kh"),
    )
    panels = []
    for title, each in curves.items():
        layers = [style.line([0, 1], [0, 1], axes, color=GREY, line_dash="dashed", line_width=1)]
        for (label, rows), colour in zip(each.items(), series(len(each)), strict=True):
            layers.append(
                style.line(rows["storage"], rows["flow"], axes, label, color=colour, line_width=1.8)
            )
        panels.append(style.framed(layers, title, height, show_grid=True, legend_position="bottom_right"))
    return style.grid(panels, 2)


def against_core(tests: Mapping[str, pd.DataFrame], quantity: str, *, height: int = 380) -> hv.Layout:
    """Crossplot predictions against the core's measurements, on logarithmic axes.

    Parameters
    ----------
    tests
        By the name of the test, a row for each plug: what was `measured`, the predicted `value`, and the baseline
        `porosity_only`.
    quantity
        What was predicted, such as "permeability" or "fzi".
    height
        Of each panel, in pixels.

    Returns
    -------
    A panel for each test, with the line of perfect agreement.
    """
    label, unit, factor = QUANTITIES[quantity]
    axes = [hv.Dimension(key, label=f"{label}, {key}", unit=unit) for key in ("core", "predicted")]
    panels = []
    for title, rows in tests.items():
        core = factor * rows["measured"].to_numpy()
        ends = [core.min(), core.max()]
        layers = [
            styled(
                hv.Points((core, factor * rows[column]), axes, label=name), color=colour, size=3, alpha=0.6
            )
            for column, name, colour in (
                ("porosity_only", "Porosity alone", BASELINE),
                ("value", "From the logs", PREDICTED),
            )
        ]
        layers.append(style.line(ends, ends, axes, color=INK, line_width=1))
        panels.append(style.framed(layers, title, height, **LOG_LOG))
    return style.grid(panels, 2)
