"""Arrays as images: no larger than a screen can show, over a range of colours that fits them."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh.models import FixedTicker

from geonb._display.colour_maps import robust_limits
from geonb._display.quantities import quantity_of, shown
from geonb.plot._elements.colours import colouring
from geonb.plot._elements.dimensions import axes_of, dimension
from geonb.plot._rendering.options import styled

# An image holds at most this many samples, whatever the survey's size: about what a screen shows.
MOST_SAMPLES = 500_000
# These place a percentile well within a step of the colours.
SAMPLES_FOR_LIMITS = 100_000
COLOUR_LEVELS = 256
# Across, then up.
MAP_AXES = ("xline", "easting", "iline", "northing", "cdp")
COLOUR_BAR = {
    "width": 12,
    "title_standoff": 8,
    "title_text_font_style": "normal",
    "title_text_font_size": "9pt",
}


def colour_limits(arrays: Sequence[xr.DataArray]) -> tuple[float, float]:
    """Find a colour range that a few outliers do not stretch.

    Zeros and NaN are ignored, and a large array is sampled.

    Parameters
    ----------
    arrays
        Arrays of one quantity, which are to share the range.

    Returns
    -------
    The 0.5th and 99.5th percentiles, in the stored unit. For signed amplitudes, minus and plus the 99th percentile
    of their absolute values.
    """
    values = np.concatenate([_every_nth(array, SAMPLES_FOR_LIMITS).to_numpy().ravel() for array in arrays])
    return robust_limits(values, quantity_of(arrays[0]))


def thinned(data: xr.DataArray) -> xr.DataArray:
    """Reduce an array to what a screen can show.

    Parameters
    ----------
    data
        Any array, in memory or lazy.

    Returns
    -------
    Every nth sample, at most 500,000 in all, in memory. The longest axes are thinned first, and time less than the
    others.
    """
    return _every_nth(data, MOST_SAMPLES)


def _every_nth(data: xr.DataArray, most: int) -> xr.DataArray:
    if data.size <= most and data.chunks is None:
        return data
    steps = dict.fromkeys(data.dims, 1)
    # Skipping time samples aliases the wavelet, which skipping traces does not.
    cost = {dim: 3 if dim == "twt" else 1 for dim in data.dims}
    while np.prod([-(-data.sizes[dim] // step) for dim, step in steps.items()]) > most:
        steps[max(steps, key=lambda dim: data.sizes[dim] / steps[dim] / cost[dim])] += 1
    return data.thin(steps).compute()


def in_drawn_order(data: xr.DataArray) -> xr.DataArray:
    """A map or a section with the dimension that is drawn across first."""
    return data.transpose(*(dim for dim in MAP_AXES if dim in data.dims), ...)


def raster(data: xr.DataArray, limits: tuple[float, float]) -> hv.Element:
    """A 2D array, first dimension across, with its colour bar."""
    quantity = quantity_of(data)
    unsorted = [
        dim for dim in data.dims if dim in data.indexes and not data.indexes[dim].is_monotonic_increasing
    ]
    data = thinned(data.sortby(unsorted) if unsorted else data)
    colours = colouring(quantity, limits)
    # Digits finer than the colour scale cannot be seen, and would triple the size of a report.
    step = 2.0 ** np.floor(np.log2(np.ptp(colours["clim"]) / COLOUR_LEVELS))
    values = (np.round(shown(data, quantity) / step) * step).astype(np.float32).T
    across, down = (data[dim].to_numpy().astype(np.float64) for dim in data.dims)
    axes, value = axes_of(data), dimension(quantity)
    if _is_even(across) and _is_even(down):
        (left, right), (bottom, top) = _edges(across), _edges(down)
        element = hv.Image(values[::-1], axes, value, bounds=(left, bottom, right, top), datatype=["image"])
    else:
        element = hv.QuadMesh((across, down, values), axes, value)
    return styled(
        element,
        **colours,
        colorbar=True,
        clabel=value.pprint_label,
        colorbar_opts=dict(COLOUR_BAR),
        tools=["hover"],
    )


def with_class_colours(
    figure: hv.Overlay, colours: list[str], bar: dict[str, Any], **options: Any
) -> hv.Overlay:
    """A section or map of classes that are numbered from 1, with a colour and a tick for each."""
    ticker = FixedTicker(ticks=list(range(1, len(colours) + 1)))
    for image in figure.traverse(specs=[hv.Image, hv.QuadMesh]):
        steps = {"cmap": colours, "clim": (0.5, len(colours) + 0.5)}
        styled(image, **steps, colorbar_opts=COLOUR_BAR | bar | {"ticker": ticker}, **options)
    return figure


def _is_even(positions: np.ndarray) -> bool:
    return positions.size < 3 or bool(np.allclose(np.diff(positions), np.diff(positions).mean(), rtol=1e-2))


def _edges(positions: np.ndarray) -> tuple[float, float]:
    half = np.ptp(positions) / (positions.size - 1) / 2 if positions.size > 1 else 0.5
    return positions[0] - half, positions[-1] + half
