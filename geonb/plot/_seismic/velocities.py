"""Gathers, velocity spectra with their picks, and error bars on an image."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from geonb.model.intervals import WIDTH_95
from geonb.plot._elements import style
from geonb.plot._elements.colours import BLUE, GREYS, INK, MARK, RED, series
from geonb.plot._elements.dimensions import axes_of, dimension
from geonb.plot._elements.images import colour_limits, raster
from geonb.plot._rendering.options import styled
from geonb.plot._seismic.sections import section

# Single traces are noisy, and look calmer on a scale this much wider.
GATHER_CLIP = 1.3
# Bars across and down an image, and the share of their spacing that all but the longest may fill.
BARS, FILL = (22, 14), 0.7
# An event whose slope is less sure than this gets no bar.
MIN_CONFIDENCE = 0.5
ERRORS = {"dv": "Velocity", "dt": "Time, at a fixed position", "dx": "Position, at a fixed time"}


def cmp_gather(
    gather: xr.DataArray, *, limits: tuple[float, float] | None = None, title: str = "", height: int = 560
) -> hv.Overlay:
    """Draw one common-midpoint gather in shades of grey.

    Parameters
    ----------
    gather
        On (offset, twt), in m and s.
    limits
        The range of amplitudes, by default that of `colour_limits`. The greys span 1.3 times as much.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay with time downward. Uneven offsets are drawn by their nearest trace, and gaps stay blank.
    """
    low, high = limits or colour_limits([gather])
    image = styled(
        raster(_on_even_offsets(gather), (GATHER_CLIP * low, GATHER_CLIP * high)),
        colorbar=False,
        cmap=GREYS,
        tools=[],
    )
    return style.framed([image], title, height, invert_yaxis=True, xticks=4)


def velocity_spectrum(
    spectrum: xr.DataArray,
    picks: xr.Dataset | None = None,
    *,
    own: pd.DataFrame | None = None,
    title: str = "",
    height: int = 560,
) -> hv.Overlay:
    """Draw one midpoint's velocity spectrum with its picks.

    Parameters
    ----------
    spectrum
        One midpoint of `geonb.imaging.velocity_spectrum`, on (velocity, twt).
    picks
        That midpoint of `geonb.imaging.pick`: `velocity` and `velocity_std` in m/s. They are drawn with their 95%
        interval.
    own
        The user's own picks, with `velocity` in m/s and `twt` in s; drawn as points.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay with time downward.
    """
    values = spectrum.reset_coords(drop=True).rename("coherence").transpose("velocity", "twt")
    # Shallow, where few traces are live, everything is coherent. That must not set the colours.
    image = raster(values, (0, float(np.quantile(np.nan_to_num(values).max(axis=0), 0.9)) or 1))
    # A tooltip would hide the peak that the mouse is about to pick.
    image = styled(image, colorbar=False, tools=["crosshair"])
    axes, layers = axes_of(values), [image]
    if picks is not None:
        twt, middle = picks["twt"].to_numpy(), picks["velocity"].to_numpy()
        half_width = WIDTH_95 * picks["velocity_std"].to_numpy()
        edges = hv.Path([np.column_stack([middle + side * half_width, twt]) for side in (-1, 1)], axes)
        layers.append(styled(edges, color=BLUE, line_width=1, line_dash="dotted", apply_ranges=False))
        line = hv.Path([np.column_stack([middle, twt])], axes)
        layers.append(styled(line, color=BLUE, line_width=1.5, apply_ranges=False))
    if own is not None:
        points = hv.Points(own[["velocity", "twt"]].to_numpy(float), axes)
        layers.append(styled(points, size=11, fill_color=MARK, line_color=INK, apply_ranges=False))
    return style.framed(layers, title, height, invert_yaxis=True, xticks=4)


def velocity_profiles(
    curves: Mapping[str, xr.DataArray], *, title: str = "", height: int = 440
) -> hv.Overlay:
    """Draw velocities against time at one midpoint.

    Parameters
    ----------
    curves
        Velocities in m/s on `twt`, by label.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay of curves, with time downward.
    """
    axes = [hv.Dimension("speed", label="Velocity", unit="m/s"), dimension("twt")]
    lines = [
        style.line(curve, curve["twt"], axes, name, color=colour, line_width=2)
        for (name, curve), colour in zip(curves.items(), series(len(curves)), strict=True)
    ]
    return style.framed(lines, title, height, invert_yaxis=True, show_grid=True, padding=(0.05, 0))


def error_maps(errors: xr.Dataset, *, height: int = 480) -> hv.Layout:
    """Draw the standard deviations of velocity, time and lateral position as sections.

    Parameters
    ----------
    errors
        From `geonb.imaging.position_errors`.
    height
        Of each panel, in pixels.

    Returns
    -------
    Three sections, each with a colour range that fits the clear events.
    """
    clear, panels = errors["confidence"] >= MIN_CONFIDENCE, []
    for name, title in ERRORS.items():
        top = float(errors[name].where(clear | ~clear.any()).quantile(0.9))
        panels.append(section(errors[name], limits=(0, 2 * top or 1), title=title, height=height))
    return style.grid(panels, 3)


def error_bars(
    image: xr.DataArray, errors: xr.Dataset, *, exaggeration: float | None = None, height: int = 640
) -> hv.Overlay:
    """Draw a migrated image with 95% error bars on its strongest events, in time and laterally.

    Parameters
    ----------
    image
        A migrated line on (cdp, twt).
    errors
        From `geonb.imaging.position_errors`, on the same samples.
    exaggeration
        How many times their true length the bars are drawn. By default a round number for each direction, at which
        they can be seen.
    height
        In pixels.

    Returns
    -------
    An overlay whose title gives the bars' exaggeration.
    """
    image = image.transpose("cdp", "twt")
    errors, cdp, twt = errors.transpose("cdp", "twt"), image["cdp"].to_numpy(), image["twt"].to_numpy()
    trace, sample = _events(image.to_numpy(), errors["confidence"].to_numpy())
    per_metre = abs(np.diff(cdp)).mean() / errors.attrs["spacing"]
    down = WIDTH_95 * errors["dt"].to_numpy()[trace, sample]
    lateral = WIDTH_95 * errors["dx"].to_numpy()[trace, sample] * per_metre
    wider = exaggeration or _round_exaggeration(lateral * BARS[0] / np.ptp(cdp))
    taller = exaggeration or _round_exaggeration(down * BARS[1] / np.ptp(twt))
    x, t, down, lateral = cdp[trace], twt[sample], down * taller, lateral * wider
    axes = axes_of(image)
    ends = [*axes, "x1", "y1"]
    opts = {"line_width": 2.5, "apply_ranges": False}
    layers = [
        styled(raster(image, colour_limits([image])), cmap=GREYS, colorbar=False, alpha=0.75),
        styled(hv.Segments((x - lateral, t, x + lateral, t), ends, label="Lateral"), color=BLUE, **opts),
        styled(hv.Segments((x, t - down, x, t + down), ends, label="In time"), color=RED, **opts),
    ]
    scale = "at true scale" if wider == taller == 1 else f"drawn ×{wider:g} laterally and ×{taller:g} in time"
    title = f"Migrated image with 95% error bars, {scale}"
    return style.framed(layers, title, height, invert_yaxis=True)


def _events(image: np.ndarray, confidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The trace and sample of the strongest peak in each cell of a coarse grid, if it is a clear event."""
    traces = np.unique(((np.arange(BARS[0]) + 0.5) * len(image) / BARS[0]).astype(int))
    size = abs(np.nan_to_num(image[traces]))
    span = max(image.shape[1] // BARS[1], 1)
    strength = size * (confidence[traces] >= MIN_CONFIDENCE)
    # Where there is only noise or a mute, the strongest peak is still no event.
    clear = (strength > 0.5 * size.mean()) & (strength > uniform_filter1d(size, span))
    row, sample = np.nonzero(clear & (strength == maximum_filter1d(strength, span)))
    return traces[row], sample


def _round_exaggeration(fractions: np.ndarray) -> float:
    """1, 2 or 5 times a power of ten: what lengthens bars that fill these `fractions` of their spacing to `FILL`."""
    largest = max(FILL / max(np.percentile(fractions, 97), 1e-4), 1) if fractions.size else 1
    power = 10 ** np.floor(np.log10(largest))
    return float(max(step * power for step in (1, 2, 5) if step * power <= largest))


def _on_even_offsets(gather: xr.DataArray) -> xr.DataArray:
    gather = gather.transpose("offset", "twt")
    offsets, values = gather["offset"].to_numpy().astype(np.float64), gather.to_numpy()
    known = np.unique(offsets[np.isfinite(offsets)])
    step = float(np.median(np.diff(known))) if known.size > 1 else 1.0
    low, high = (known[0], known[-1]) if known.size else (0.0, 0.0)
    # Three columns a trace place uneven ones well enough.
    count = min(3 * round((high - low) / step) + 3, 600)
    even = np.linspace(low - step / 3, high + step / 3, count)
    distance = np.nan_to_num(abs(even[:, None] - offsets), nan=np.inf)
    drawn = np.where(distance.min(axis=1)[:, None] <= 0.75 * step, values[distance.argmin(axis=1)], np.nan)
    return xr.DataArray(drawn, {"offset": even, "twt": gather["twt"].to_numpy()}, name="amplitude")
