"""Wavelets and their spectra."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import xarray as xr

from geonb import forward
from geonb.plot import _style as style
from geonb.plot._colours import INK, series
from geonb.plot._options import styled
from geonb.plot._quantities import dimension, shown
from geonb.plot._tracks import smoothed

# Phase means nothing where the amplitude spectrum is under this share of its peak.
WEAK = 0.1


def wavelets(named: Mapping[str, xr.DataArray], *, height: int = 260) -> hv.Layout:
    """Wavelets, each scaled to a peak of one, with their amplitude and phase spectra. The first is bold."""
    lag, frequency, phase = map(dimension, ("lag", "frequency", "phase"))
    shapes, amplitudes, phases, highest = [], [], [], 0.0
    for number, (name, wavelet) in enumerate(named.items()):
        wavelet = wavelet.dropna("lag")
        colour = series(number)[-1] if number else INK
        line = {"color": colour, "line_width": 1.2 if number else 2.5}
        spectrum = forward.spectrum(wavelet)
        hertz = spectrum["frequency"].to_numpy()
        strength = (spectrum["amplitude"] / spectrum["amplitude"].max()).to_numpy()
        highest = max(highest, hertz[strength > WEAK / 2].max())
        lags, swing = smoothed(shown(wavelet["lag"], "lag"), wavelet.to_numpy())
        shape = (lags, swing / np.abs(swing).max())
        angle = _unbroken(spectrum["phase"].to_numpy(), strength)
        shapes.append(styled(hv.Curve(shape, lag, "Relative amplitude"), **line))
        amplitudes.append(styled(hv.Curve((hertz, strength), frequency, "Share of peak", label=name), **line))
        phases.append(styled(hv.Curve((hertz, angle), frequency, phase), **line))
    band = {"xlim": (0, 1.3 * highest), "show_grid": True}
    legend = {"show_legend": len(named) > 1, "legend_opts": style.LEGEND}
    panels = [
        style.framed(hv.Overlay(shapes), "Wavelet", height, show_grid=True),
        style.framed(hv.Overlay(amplitudes), "Amplitude spectrum", height, **band, **legend),
        style.framed(
            hv.Overlay(phases),
            "Phase spectrum",
            height,
            **band,
            ylim=(-190, 190),
            yticks=[-180, -90, 0, 90, 180],
        ),
    ]
    return style.grid(panels, 3)


def _unbroken(phase: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Phase within ±180°, with gaps where it is meaningless or wraps."""
    wrapped = (phase + 180) % 360 - 180
    jumps = np.abs(np.diff(wrapped, prepend=wrapped[0])) > 180
    return np.where((strength > WEAK) & ~jumps, wrapped, np.nan)
