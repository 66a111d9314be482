"""Anti-aliased Kirchhoff time migration of a common-offset section."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb.imaging.sections import Grid
from geonb.kernels.kirchhoff import FINE, Singles, sum_rows, sum_traces
from geonb.kernels.threads import in_parallel, pieces

# A low-pass tapers off between these multiples of 1 / (2 Δx |∂t/∂y|). Flat events alias at twice that.
PASS, STOP = 0.8, 1.6

# Samples after the record, which keep the filter's tail from wrapping round.
PADDING = 48


def kirchhoff(
    section: Singles, offset: float, grid: Grid, velocity: NDArray, aperture: float = np.inf
) -> Singles:
    """Migrate ``section[trace, time]`` in v(t) or v(x, t). A flat reflector keeps its amplitude and phase."""
    paces = (2 * grid.spacing / grid.step / velocity).astype(np.float32)
    half, start = abs(offset) / 2 / grid.spacing, float(grid.times[0] / grid.step)
    traces, count = section.shape
    reach = int(min(aperture / grid.spacing, (start + count) / paces.min(), traces - 1)) + 1
    levels = max(round(2 * np.log2(paces.max())), 0) + 1
    by_rows = velocity.ndim == 1
    copies = _filtered(section, levels, by_rows)
    out = np.zeros((count, traces) if by_rows else (traces, count), np.float32)
    kernel = sum_rows if by_rows else sum_traces
    in_parallel(
        lambda at: kernel(copies, paces, half, start, max(reach, 1), at.start, at.stop, out),
        pieces(out.shape[0], out.shape[1], 1 << 14),
    )
    return out.T if by_rows else out


def _filtered(section: Singles, levels: int, by_rows: bool) -> Singles:
    """The section's half derivative, finely sampled, through each of the low-passes."""
    traces, count = section.shape
    size = fft.next_fast_len(count + PADDING, real=True)
    frequency = fft.rfftfreq(size)
    # The sinc undoes what linear interpolation loses on average.
    shaping = FINE * np.sqrt(-1j * frequency) / np.sinc(frequency / FINE) ** 2
    cutoffs = 0.5 / 2 ** (np.arange(levels)[:, None] / 2)
    tapers = np.sin(np.pi / 2 * ((STOP - frequency / cutoffs) / (STOP - PASS)).clip(0, 1)) ** 2
    filters = (shaping * tapers).astype(np.complex64)
    samples = FINE * count
    copies = np.empty((levels, samples, traces) if by_rows else (traces, levels, samples), np.float32)
    by_level = copies.transpose(0, 2, 1) if by_rows else copies.transpose(1, 0, 2)

    def fill(at: slice) -> None:
        spectra = fft.rfft(section[at], size)
        padded = np.zeros((len(spectra), FINE * size // 2 + 1), np.complex64)
        for level, response in enumerate(filters):
            np.multiply(spectra, response, out=padded[:, : frequency.size])
            by_level[level, at] = fft.irfft(padded, FINE * size)[:, :samples]

    in_parallel(fill, [slice(first, first + 32) for first in range(0, traces, 32)])
    return copies
