"""Wavelets and their spectra."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import xarray as xr

from geonb import forward
from geonb._display.quantities import shown
from geonb.plot._elements import style
from geonb.plot._elements.colours import INK, series
from geonb.plot._elements.dimensions import dimension
from geonb.plot._elements.tracks import smoothed

# Phase means nothing where the amplitude spectrum is under this share of its peak.
WEAK = 0.1


def wavelets(named: Mapping[str, xr.DataArray], *, height: int = 260) -> hv.Layout:
    """Draw wavelets with their amplitude and phase spectra.

    Parameters
    ----------
    named
        Wavelets on `lag` in s, by label.
    height
        Of each panel, in pixels.

    Returns
    -------
    Three panels. Each wavelet is scaled to a peak of one, and the first is bold. Phase is left out where the
    amplitude spectrum is under a tenth of its peak.
    """
    lag, frequency, phase = map(dimension, ("lag", "frequency", "phase"))
    shapes, amplitudes, phases, highest = [], [], [], 0.0
    for number, (name, wavelet) in enumerate(named.items()):
        wavelet = wavelet[np.isfinite(wavelet.to_numpy())]
        opts = (
            {"color": series(number)[-1], "line_width": 1.2} if number else {"color": INK, "line_width": 2.5}
        )
        spectrum = forward.spectrum(wavelet)
        hertz, amplitude, angle = (spectrum[key].to_numpy() for key in ("frequency", "amplitude", "phase"))
        highest = max(highest, hertz[amplitude > WEAK / 2].max())
        lags, values = smoothed(shown(wavelet["lag"], "lag"), wavelet.to_numpy())
        shapes.append(
            style.line(lags, values / np.abs(values).max(), [lag, "Relative amplitude"], "", **opts)
        )
        amplitudes.append(style.line(hertz, amplitude, [frequency, "Normalised amplitude"], name, **opts))
        phases.append(style.line(hertz, _wrapped(angle, amplitude), [frequency, phase], "", **opts))
    band = {"xlim": (0, 1.3 * highest), "show_grid": True}
    circle = {"ylim": (-190, 190), "yticks": [-180, -90, 0, 90, 180]}
    panels = [
        style.framed(shapes, "Wavelet", height, show_grid=True),
        style.framed(amplitudes, "Amplitude spectrum", height, **band, show_legend=len(named) > 1),
        style.framed(phases, "Phase spectrum", height, **band, **circle),
    ]
    return style.grid(panels, 3)


def _wrapped(phase: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """Phase within ±180°, with gaps where it is meaningless or wraps."""
    wrapped = (phase + 180) % 360 - 180
    jumps = np.abs(np.diff(wrapped, prepend=wrapped[0])) > 180
    return np.where((amplitude > WEAK) & ~jumps, wrapped, np.nan)
