"""A wavelet's scale, polarity and time without wells, from the few hertz that stack and background share.

The stack is weak there, but the blocks of a blocky solve carry those frequencies too. So the stack is inverted
with no background at all, and the result is matched to the background just below its cutoff.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from geonb._core.typing import Floats
from geonb.forward.spectra import soft_edges
from geonb.inversion.acoustic.panel import Panel, acoustic
from geonb.inversion.trends.band import Band, low_pass

# As a share of the background's cutoff: the band's corners.
LOWEST, HIGHEST = 0.5, 2.0

# The share of its peak power at which the background's spectrum is taken to end.
FAINTEST = 1e-3

# In s: the furthest that a wavelet's energy may lie from its reflector.
FURTHEST = 0.1
SUBSAMPLES = 8

STEPS = 24

MATCH_WEIGHT = 0.7

# A match sets the time and the scale from these correlations up, if so many standard errors above chance.
TIMED, SCALED, SIGNIFICANCE = 0.35, 0.55, 2.5


@dataclass(frozen=True)
class Match:
    """The wavelet fits the background when multiplied by `factor` and delayed by `delay` s.

    `correlation` is 0 if the match is no better than chance.
    """

    factor: float
    delay: float
    correlation: float

    @property
    def cautious_factor(self) -> float:
        """The factor is good to about a third, so typical rock, for which it is 1, has some weight too."""
        return float(np.sign(self.factor) * np.clip(abs(self.factor), 1 / 4, 4) ** MATCH_WEIGHT)

    @property
    def timed(self) -> bool:
        """Whether polarity and delay can be trusted."""
        return self.correlation > TIMED

    @property
    def scaled(self) -> bool:
        """Whether the size of the factor can be trusted too."""
        return self.correlation > SCALED


def match_background(panel: Panel, wavelet: Floats, noise: float, held: Band, *, move: bool) -> Match:
    """Match a wavelet that is scaled as for typical rock. It keeps its time unless it may `move`."""
    model = panel.solver(acoustic(wavelet, noise)).run(STEPS).model[:, 0, 0]
    cutoff = held.cutoff
    size = fft.next_fast_len(2 * model.shape[1], real=True)
    f = fft.rfftfreq(size, panel.interval)
    weights = soft_edges(panel.live[:, 1:] & panel.live[:, :-1], round(1 / (cutoff * panel.interval)) + 1)
    ours, theirs = (_step_spectra(levels, weights, size) for levels in (model, panel.background))
    cross, our_power, their_power = (
        (a * b.conj()).sum(0) for a, b in ((ours, theirs), (ours, ours), (theirs, theirs))
    )
    band = 1 - low_pass(f, LOWEST * cutoff)
    if min(band @ our_power.real, band @ their_power.real) < 1e-10 * size * weights.sum():
        return Match(1.0, 0.0, 0.0)

    # Time is best told by the highest frequencies that the background has at all, however faint.
    ours_smooth, theirs_smooth = (
        ndimage.gaussian_filter1d(power.real * band**2, 0.1 * cutoff / f[1])
        for power in (our_power, their_power)
    )
    present = (
        band
        * low_pass(f, HIGHEST * cutoff)
        * theirs_smooth
        / (theirs_smooth + FAINTEST * theirs_smooth.max())
    )
    coherence = present * band**2 * cross / np.sqrt(ours_smooth * theirs_smooth + 1e-30)
    reach = int(min(FURTHEST / panel.interval, model.shape[1] / 4) * SUBSAMPLES) if move else 0
    lags = np.arange(-reach, reach + 1)
    agreement = fft.irfft(coherence, size * SUBSAMPLES)[lags] * size * SUBSAMPLES / 2 / present.sum()
    best = np.abs(agreement).argmax()
    delay, correlation = lags[best] * panel.interval / SUBSAMPLES, min(abs(agreement[best]), 0.999)
    # Neighbouring traces repeat each other, so only the length of one counts as evidence.
    independent = 2 * present.sum() * f[1] * weights.sum(1).max() * panel.interval
    significant = np.arctanh(correlation) * np.sqrt(independent) > SIGNIFICANCE

    # The solve is an expectation given the data, so the truth is regressed on it and not the other way round.
    gain = held.gain(f)
    shared = (band**2 * gain) @ (cross * np.exp(2j * np.pi * f * delay)).real
    factor = (band * gain) ** 2 @ our_power.real / (shared or 1e-30)
    return Match(
        float(factor), float(delay), float(correlation * (significant and factor * agreement[best] > 0))
    )


def _step_spectra(levels: np.ndarray, weights: Floats, size: int) -> np.ndarray:
    """Without their mean, the compaction trend, which no seismic holds."""
    steps = np.diff(levels)
    mean = (steps * weights).sum(1, keepdims=True) / np.maximum(weights.sum(1, keepdims=True), 1)
    return fft.rfft((steps - mean) * weights, size)
