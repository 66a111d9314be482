"""A wavelet from the seismic alone: the one under which the fewest boundaries explain it (Gholami, 2015).

Blocky solves alternate with least-squares updates of the wavelet. Left free, those fill the wavelet with noise
and stop in the nearest minimum, so they are confined to the signal's band and started from several phases.
"""

import numpy as np
from scipy import fft, ndimage

from geonb._core.typing import Floats
from geonb.forward.spectra import zero_phase_wavelet
from geonb.forward.wavelets import end_taper, minimum_phase, rotate
from geonb.inversion.acoustic.noise import Spectra
from geonb.inversion.acoustic.objective import EDGE
from geonb.inversion.acoustic.panel import Panel, acoustic, typical_contrast
from geonb.kernels.threads import in_parallel

# The objectives of two phases differ by a part in a thousand, and it takes this many samples to tell.
PANEL_SAMPLES = 80_000

# In degrees. The opposite phases differ only in polarity, which the seismic cannot tell.
PHASES = (0, 45, 90, 135)

# Solver steps before the first update and between updates; updates of every start, and then of the best.
FIRST_STEPS, STEPS_BETWEEN, ROUNDS, LAST_ROUNDS = 16, 4, 14, 10

# The model absorbs most of a wavelet's error in phase, so that part of an update is taken further.
PHASE_GAIN = 2.0


def blind_wavelet(panel: Panel, spectra: Spectra) -> Floats:
    """Centred samples, scaled as for typical rock. Their polarity and time are arbitrary."""
    count = (spectra.data.size - 1) // 2
    signal = (spectra.data - spectra.noise).clip(0)
    signal = (
        np.where(signal > 0.25 * spectra.noise, signal, 0) if (signal > spectra.noise).any() else spectra.data
    )
    start = zero_phase_wavelet(signal, count)
    noise, contrast = spectra.levels(start)
    start *= contrast / typical_contrast(panel.interval)
    starts = [*(rotate(start, phase) for phase in PHASES), _centred(minimum_phase(start))]
    band = signal / (signal + spectra.noise)
    trials = in_parallel(lambda wavelet: _Trial(panel, wavelet, noise, band).improve(ROUNDS), starts)
    return min(trials, key=_Trial.objective).improve(LAST_ROUNDS).wavelet


class _Trial:
    """One wavelet and the model that goes with it."""

    def __init__(self, panel: Panel, wavelet: Floats, noise: float, band: Floats) -> None:
        self.wavelet, self._panel, self._noise = wavelet, panel, noise
        self._size = fft.next_fast_len(panel.data.shape[1] + 2 * wavelet.size, real=True)
        self._band = np.interp(fft.rfftfreq(self._size), np.linspace(0, 0.5, band.size), band)
        self._penalty = panel.penalty(acoustic(wavelet, noise))
        self._solver = panel.solver(acoustic(wavelet, noise)).run(FIRST_STEPS)

    def improve(self, rounds: int) -> "_Trial":
        for _ in range(rounds):
            moved = self.wavelet + self._update()
            self.wavelet = moved * np.linalg.norm(self.wavelet) / np.linalg.norm(moved)
            self._solver.configure(acoustic(self.wavelet, self._noise), self._penalty)
            self._solver.run(STEPS_BETWEEN)
        return self

    def objective(self) -> float:
        """The misfit plus the logarithmic penalty that reweighted total variation descends."""
        edge = EDGE * self._penalty.contrast[0]
        boundaries = (
            2 * edge * self._penalty.weight[0] * np.log1p(np.abs(self._steps()) / edge).sum(dtype=float)
        )
        return float(0.5 * np.square(self._solver.residual() / self._noise).sum(dtype=float) + boundaries)

    def _steps(self) -> np.ndarray:
        return np.diff(self._solver.model[:, 0, 0]) * self._panel.live[:, 1:]

    def _update(self) -> Floats:
        count, size = self.wavelet.size, self._size
        # A step lies half a sample below the one above it.
        reflectivity = fft.rfft(self._steps() / 2, size) * np.exp(-1j * np.pi * fft.rfftfreq(size))
        power = ndimage.uniform_filter1d(np.square(np.abs(reflectivity)).sum(0), 9)
        residual = fft.rfft(self._solver.residual()[:, 0, 0], size)
        change = self._band * (reflectivity.conj() * residual).sum(0) / (power + 0.02 * power.max() + 1e-30)
        now = fft.rfft(np.roll(np.pad(self.wavelet, (0, size - count)), -(count // 2)))
        # The penalty shrinks the model as a whole, which is no reason for the wavelet to grow.
        change -= now * np.vdot(now, change).real / np.vdot(now, now).real
        turn = np.exp(1j * np.angle(now))
        change = turn * ((change / turn).real + 1j * PHASE_GAIN * (change / turn).imag)
        return np.roll(fft.irfft(change, size), count // 2)[:count] * end_taper(count)


def _centred(wavelet: Floats) -> Floats:
    middle = round(np.average(np.arange(wavelet.size), weights=wavelet**2))
    return np.roll(wavelet, wavelet.size // 2 - middle)
