"""Wavelets and their spectra."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import xarray as xr

from geonb import forward
from geonb.plot._elements import style
from geonb.plot._elements.colours import INK, series
from geonb.plot._elements.quantities import dimension, shown
from geonb.plot._elements.tracks import smoothed

# Phase means nothing where the amplitude spectrum is under this share of its peak.
WEAK = 0.1


def wavelets(named: Mapping[str, xr.DataArray], *, height: int = 260) -> hv.Layout:
    """Wavelets, each scaled to a peak of one, with their amplitude and phase spectra. The first is bold."""
    lag, frequency, phase = map(dimension, ("lag", "frequency", "phase"))
    shapes, amplitudes, phases, highest = [], [], [], 0.0
    for number, (name, wavelet) in enumerate(named.items()):
        wavelet = wavelet[np.isfinite(wavelet.to_numpy())]
        look = (
            {"color": series(number)[-1], "line_width": 1.2} if number else {"color": INK, "line_width": 2.5}
        )
        spectrum = forward.spectrum(wavelet)
        hertz, strength, angle = (spectrum[key].to_numpy() for key in ("frequency", "amplitude", "phase"))
        highest = max(highest, hertz[strength > WEAK / 2].max())
        lags, swing = smoothed(shown(wavelet["lag"], "lag"), wavelet.to_numpy())
        shapes.append(style.line(lags, swing / np.abs(swing).max(), [lag, "Relative amplitude"], "", **look))
        amplitudes.append(style.line(hertz, strength, [frequency, "Share of peak"], name, **look))
        phases.append(style.line(hertz, _unbroken(angle, strength), [frequency, phase], "", **look))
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
