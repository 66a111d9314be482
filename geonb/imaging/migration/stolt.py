"""Migration at one velocity in the Fourier domain (Stolt, 1978), after dip moveout if there is an offset."""

import numpy as np
from scipy import fft

from geonb._core.typing import Singles
from geonb.imaging.migration.sections import Grid
from geonb.imaging.migration.warps import phasor, warp
from geonb.kernels.threads import in_parallel, pieces
from geonb.kernels.traces.resampling import read_later

# The logarithmic time axis starts at this share of the record's end.
EARLIEST = 0.01


def stolt(section: Singles, offset: float, grid: Grid, velocity: float) -> Singles:
    """Migrate ``section[trace, time]``. Plane reflectors keep their amplitude and phase."""
    if offset:
        section = _zero_offset(section, abs(offset), grid, velocity)
    traces, count = section.shape
    start, middle = grid.times[0] / grid.step, count // 2
    pace = 2 * grid.spacing / grid.step / velocity
    size = fft.next_fast_len(2 * count + int(max(start, 0)), real=True)
    width = fft.next_fast_len(traces + int(min((start + count) / pace, traces)))
    # Centred on time zero, the record has a spectrum smooth enough to interpolate.
    centred = np.zeros((traces, size), np.float32)
    centred[:, : count - middle], centred[:, size - middle :] = section[:, middle:], section[:, :middle]
    spectra = fft.fft(fft.rfft(centred), width, axis=0)
    vertical = np.arange(spectra.shape[1], dtype=np.float32)
    lateral = (fft.fftfreq(width) * size / pace).astype(np.float32)[:, None]

    def remap(at: slice) -> None:
        frequency = np.sqrt(vertical**2 + lateral[at] ** 2)
        shifts, read = frequency - vertical, np.empty(frequency.shape, np.float32)
        for part in (spectra[at].real, spectra[at].imag):
            read_later(np.ascontiguousarray(part), shifts, read)
            part[:] = read
        scale = np.divide(vertical, frequency, out=np.ones_like(read), where=frequency > 0)
        turns = (shifts * float(start) + frequency * middle) / size
        spectra[at] *= scale * (frequency <= vertical[-1]) * phasor(-2 * np.pi * turns)

    in_parallel(remap, pieces(width, vertical.size))
    return fft.irfft(fft.ifft(spectra, axis=0, overwrite_x=True)[:traces], size)[:, :count]


def _zero_offset(section: Singles, offset: float, grid: Grid, velocity: float) -> Singles:
    """Normal moveout, then dip moveout, which is one convolution in the logarithm of time."""
    traces, count = section.shape
    first, last = max(grid.times[0] / 2, EARLIEST * grid.times[-1]), grid.times[-1]
    step = grid.step / last
    corrected = first * np.exp(step * np.arange(int(np.log(last / first) / step) + 2))
    recorded = (np.hypot(corrected, offset / velocity) - grid.times[0]) / grid.step
    size = fft.next_fast_len(int(1.25 * corrected.size), real=True)
    width = fft.next_fast_len(traces + int(min(offset / 2 / grid.spacing, traces)))
    spectra = fft.fft(fft.rfft(warp(recorded, count) @ section.T, size, axis=0), width)
    frequency = 2 * np.pi * fft.rfftfreq(size, step)[1:, None].astype(np.float32)
    wavenumber = (2 * np.pi * offset * fft.fftfreq(width, grid.spacing)).astype(np.float32)
    ratio = (wavenumber / frequency) ** 2
    excess = ratio / (1 + np.sqrt(1 + ratio))
    spectra[1:] *= phasor(-frequency / 2 * (excess - np.log1p(excess / 2)))
    moved = fft.irfft(fft.ifft(spectra, overwrite_x=True)[:, :traces], size, axis=0)
    return (warp(np.log(np.maximum(grid.times, first / 2) / first) / step, size) @ moved).T
