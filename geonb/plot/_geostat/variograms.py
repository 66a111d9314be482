"""Zones: where they lie, their histograms and their variograms."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import holoviews as hv
import numpy as np
import xarray as xr

from geonb._display.quantities import QUANTITIES
from geonb.plot._elements import style
from geonb.plot._elements.colours import BLUE, GREY, INK, ORANGE, series
from geonb.plot._elements.dimensions import dimension
from geonb.plot._elements.images import with_class_colours
from geonb.plot._rendering.options import styled

if TYPE_CHECKING:
    from geonb.geostat import Variogram

DIRECTIONS = {"twt": "down", "iline": "across inlines", "xline": "across crosslines", "cdp": "along the line"}

# Points from few pairs can lie far above the sill, and would squash the rest.
VARIOGRAM_FRAME = {"ylim": (0, 1.75), "show_grid": True, "legend_position": "top_left"}
VARIOGRAM_FRAME["legend_opts"] = style.LEGEND | {"orientation": "horizontal", "spacing": 6}


def zone_numbers(labels: xr.DataArray, names: Mapping[int, str]) -> xr.DataArray:
    """Renumber zones as 1, 2, 3 and so on, for drawing.

    Parameters
    ----------
    labels
        Each sample's integer zone label.
    names
        The zones' names by label, in increasing order of label.

    Returns
    -------
    An array named `zone`. Draw it, and give the figure to `with_zone_colours`.
    """
    return labels.copy(data=1.0 + np.searchsorted(list(names), labels)).rename("zone")


def with_zone_colours(figure: hv.Overlay, names: Mapping[int, str]) -> hv.Overlay:
    """Colour a section or map of zones, with their names on the colour bar.

    Parameters
    ----------
    figure
        A figure of `zone_numbers`.
    names
        The zones' names by label, as given to `zone_numbers`.

    Returns
    -------
    The same figure, changed in place.
    """
    bar = {"major_label_overrides": dict(enumerate(names.values(), start=1)), "scale_alpha": 0.6}
    return with_class_colours(figure, series(len(names)), bar, alpha=0.6, clabel="", tools=[])


def histograms(logs: Mapping[str, np.ndarray], *, height: int = 300) -> hv.Overlay:
    """Draw a histogram of the logged impedance in each zone.

    Parameters
    ----------
    logs
        By the name of the zone, its log samples of impedance in kg/m²/s.
    height
        In pixels.

    Returns
    -------
    An overlay of histograms with the same bins.
    """
    values = {name: log * QUANTITIES["impedance"].factor for name, log in logs.items()}
    edges = np.histogram_bin_edges(np.concatenate(list(values.values())), 36)
    axis, bars = dimension("impedance"), []
    for (name, log), colour in zip(values.items(), series(len(logs)), strict=True):
        counts = hv.Histogram(np.histogram(log, edges), kdims=axis, vdims="Log samples", label=name)
        bars.append(styled(counts, fill_color=colour, fill_alpha=0.6, line_color="white"))
    return style.framed(bars, "Logged impedance by zone", height)


def variograms(
    measured: Mapping[str, xr.Dataset],
    models: Mapping[int, "Variogram"],
    names: Mapping[int, str],
    *,
    fitted: Mapping[int, "Variogram"] | None = None,
    height: int = 270,
) -> hv.Layout:
    """Draw each zone's experimental variograms and its model.

    Parameters
    ----------
    measured
        Results of `geonb.geostat.experimental`: of the wells under "Logs", and of the seismic under "Seismic".
    models
        The variogram of each zone to draw, by label.
    names
        The zones' names, by label.
    fitted
        The fitted variograms, by label. One that differs from the zone's model is drawn dashed beside it.
    height
        Of each panel, in pixels.

    Returns
    -------
    A row for each zone, with a panel for each dimension: γ as a fraction of the sill, against the lag in samples or
    traces.
    """
    logs, seismic = measured["Logs"], measured["Seismic"]
    dims = [dim for dim in DIRECTIONS if dim in seismic["direction"]]
    panels = []
    for zone, model in models.items():
        for dim in dims:
            unit = "samples" if dim == "twt" else "traces"
            axes = [hv.Dimension(f"lag_{dim}", label=f"Lag ({unit})"), "γ / sill"]
            of_logs = logs.sel(zone=zone, direction="twt" if dim == "twt" else "lateral")
            layers = [styled(_points(of_logs, axes, "Logs"), color=INK, size=6)]
            if dim != "twt":
                rings = _points(seismic.sel(zone=zone, direction=dim), axes, "Seismic")
                layers.append(styled(rings, fill_color="white", line_color=ORANGE, size=5))
            layers = [layer for layer in layers if len(layer)]
            max_lag = 1.04 * max([4, *(layer.dimension_values(0).max() for layer in layers)])
            lags = np.linspace(1e-3, max_lag, 120)
            if fitted is not None and fitted[zone] != model:
                before = fitted[zone].along(dim, lags)
                layers.append(
                    style.line(lags, before, axes, "Fitted", color=GREY, line_dash="dashed", line_width=1.5)
                )
            layers.append(style.line(lags, model.along(dim, lags), axes, "Model", color=BLUE, line_width=2))
            title = f"{names[zone]}, {DIRECTIONS[dim]}"
            panels.append(style.framed(layers, title, height, xlim=(0, max_lag), **VARIOGRAM_FRAME))
    return styled(style.grid(panels, len(dims)), shared_axes=False)


def _points(table: xr.Dataset, axes: list[Any], label: str) -> hv.Scatter:
    seen = np.isfinite(table["gamma"].to_numpy()) & (table["pairs"].to_numpy() > 0)
    columns = tuple(table[name].to_numpy()[seen] for name in ("distance", "gamma"))
    return hv.Scatter(columns, *axes, label=label, datatype=style.PLAIN)
