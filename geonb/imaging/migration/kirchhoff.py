"""Anti-aliased Kirchhoff time migration of a common-offset section."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Singles
from geonb.imaging.migration.sections import Grid
from geonb.kernels.imaging.kirchhoff import FINE, SMOOTH, sum_rows, sum_traces
from geonb.kernels.lanes import LANES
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
    out = _aligned_zeros(*((count, -(-traces // LANES) * LANES) if by_rows else (traces, count)))
    kernel = sum_rows if by_rows else sum_traces
    in_parallel(
        lambda at: kernel(copies, paces, half, start, max(reach, 1), at.start, at.stop, out),
        pieces(out.shape[0], out.shape[1], 1 << 14),
    )
    return out[:, :traces].T if by_rows else out


def _filtered(section: Singles, levels: int, by_rows: bool) -> Singles:
    """The section's half derivative, finely sampled, through each of the low-passes."""
    traces, count = section.shape
    size = 2 * fft.next_fast_len((count + PADDING) // 2, real=True)
    # Two real traces make one complex one, which is transformed in place and needs no transposing.
    pairs = np.zeros((size, traces + traces % 2), np.float32)
    pairs[:count, :traces] = section.T
    spectra = fft.fft(pairs.view(np.complex64), axis=0, overwrite_x=True)
    copies = np.empty((levels, FINE * size, pairs.shape[1] + 2 * LANES), np.float32)
    by_traces = np.empty((0 if by_rows else traces, levels, FINE * count), np.float32)

    def fill(level: int) -> None:
        fine = FINE if level < SMOOTH else 1
        rows, response = copies[level, : fine * size], _response(size, level, fine)
        rows[:] = 0
        copy = rows[:, LANES:-LANES].view(np.complex64)
        kept = len(response)
        np.multiply(spectra[:kept], response, out=copy[:kept])
        np.multiply(spectra[1 - kept :], response[:0:-1].conj(), out=copy[1 - kept :])
        done = fft.ifft(copy, axis=0, overwrite_x=True)
        if not np.may_share_memory(done, copy):
            copy[:] = done
        if not by_rows:
            valid = min(fine * count + 1, FINE * count)
            by_traces[:, level, :valid] = rows[:valid, LANES : LANES + traces].T

    in_parallel(fill, range(levels))
    return copies if by_rows else by_traces


@lru_cache(64)
def _response(size: int, level: int, fine: int) -> NDArray[np.complex64]:
    """√(−iω) through one low-pass, as a column that ends where it stops."""
    cutoff = 0.5 / 2 ** (level / 2)
    frequency = np.arange(max(int(min(STOP * cutoff, 0.5) * size), 2))[:, None] / size
    taper = np.sin(np.pi / 2 * ((STOP - frequency / cutoff) / (STOP - PASS)).clip(0, 1)) ** 2
    # The sinc undoes what linear interpolation loses on average.
    return (fine * np.sqrt(-1j * frequency) / np.sinc(frequency / fine) ** 2 * taper).astype(np.complex64)


def _aligned_zeros(rows: int, columns: int) -> Singles:
    """Zeros that start on a cache line, since a vector stored across two costs several times more."""
    flat = np.zeros(rows * columns + LANES, np.float32)
    return flat[-flat.ctypes.data // flat.itemsize % LANES :][: rows * columns].reshape(rows, columns)
