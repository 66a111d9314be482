"""How much of what the wells' synthetics miss would average out across traces, and how much would not."""

import numpy as np
import xarray as xr

from geonb.forward.convolution import convolve, log_synthetic, taps
from geonb.forward.matching import logs_and_traces
from geonb.inversion.acoustic.calibration import Calibration
from geonb.inversion.acoustic.noise import from_neighbours
from geonb.inversion.ensembles.linear_update import Noise
from geonb.model.seismic import sample_interval

# The wells' noise must exceed what neighbouring traces show by this ratio of powers to count as coherent.
CHANCE = 1.25

# A linear model's own error is always taken as coherent noise of this share of the signal's power.
LEAST_COHERENT = 0.001

# Coherent noise is shared by about this many traces of a lone trace, a line and a cube. Averaging does not lessen
# it, so it weighs that much more than white noise.
SHARED_BY = (1, 5, 20)


def noise_of(stack: xr.DataArray, wells: xr.Dataset, found: Calibration) -> Noise:
    """The noise of a stack that has been calibrated at these wells."""
    interval, volume = sample_interval(stack), stack.data
    weights = taps(found.wavelet, interval)
    spectra = from_neighbours(volume, interval)
    band, total = spectra.band(weights), found.noise**2
    white = min(CHANCE * spectra.levels(weights)[0] ** 2, total)
    signal = found.contrast**2 * (band @ band) / band.sum()

    # Reflectors just outside the record sound in its ends, and no cube can explain that.
    count = volume.shape[-1]
    outside = found.contrast**2 / 4 * (weights @ weights - convolve(np.ones(count - 1), weights**2)).clip(0)
    impedance, traces = logs_and_traces(wells, stack)
    squares = (traces - log_synthetic(impedance, weights)) ** 2
    seen = np.isfinite(squares)
    expected, excess = (
        np.broadcast_to(outside, squares.shape)[seen],
        squares[seen] - np.median(squares[seen]) / 0.455,
    )
    # As if one more well had shown all of it.
    share = np.clip(
        (expected @ excess + outside @ outside) / (expected @ expected + outside @ outside + 1e-300), 0, 1
    )
    coherent = max(total - white, LEAST_COHERENT * signal)
    variance = white + SHARED_BY[volume.ndim - 1] * (coherent + share**2 * outside / 2)
    return Noise(np.sqrt(variance), float(coherent / (white + coherent)))
