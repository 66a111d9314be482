"""The seismic within each zone: without the borders' reflections, flattened on its layers and on its mean dip."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats, Singles
from geonb.geostat.layers import flattened
from geonb.geostat.pairs import overlap

# A dip counts if following it raises the covariance of traces by this share.
CLEAR_DIP = 0.1

# Traces that correlate less show no dip, unless they are so many that chance gives less still.
COHERENT = 0.1

# Once the covariance has faded to this share of that of neighbours, its peak wanders by chance.
FADED = 0.4

WAVELET_TAPS = 32


def without_borders(data: Singles, means: Singles) -> Singles:
    """Less whatever one filter can make of the contrasts in `means`, the zones' mean ln impedance on the grid."""
    if not (contrasts := np.diff(means, prepend=means[..., :1])).any():
        return data
    size = fft.next_fast_len(data.shape[-1] + WAVELET_TAPS, real=True)
    live = np.isfinite(data).any(-1)
    borders, traces = fft.rfft(contrasts[live], size), fft.rfft(np.nan_to_num(data[live]), size)
    power = np.square(np.abs(borders)).sum(0)
    response = (traces * borders.conj()).sum(0) / (power + 1e-3 * power.mean() + np.float32(1e-30))
    rest = data.copy()
    rest[live] -= fft.irfft(borders * response, size)[:, : data.shape[-1]]
    return rest


def shared_wavelet(data: Singles) -> Floats:
    """Zero-phase taps with the spectrum that neighbouring traces share, which noise does not reach."""
    traces = fft.rfft(np.nan_to_num(data), 2 * data.shape[-1] + WAVELET_TAPS)
    pairs = (overlap(traces, step) for step in np.eye(data.ndim, dtype=np.int64)[:-1])
    shared = np.sum([(a * b.conj()).real.reshape(-1, traces.shape[-1]).sum(0) for a, b in pairs], 0).clip(0)
    lags = np.arange(WAVELET_TAPS) - (WAVELET_TAPS - 1) / 2
    waves = np.cos(np.outer(lags, np.linspace(0, np.pi, shared.size)))
    return waves @ np.sqrt(shared) * np.hanning(WAVELET_TAPS + 2)[1:-1]


def along_layers(
    data: Singles, parts: NDArray[np.int16], shifts: NDArray[np.int16]
) -> tuple[dict[int, Singles], list[Floats]]:
    """The flattened seismic of the `parts`, two a zone, and each zone's dip in samples a trace along each axis."""
    parts = np.where(np.isfinite(data), parts, -1)
    flats, dips = {}, []
    for zone, shift in enumerate(shifts):
        filled = np.nan_to_num(flattened(data, parts // 2 == zone, shift))
        dips.append(np.array([_dip(filled, axis) for axis in range(data.ndim - 1)]))
        plane = np.tensordot(dips[-1], np.indices(shift.shape), 1)
        moved = _read_later(data, plane - np.rint(plane)) if plane.any() else data
        for part in (2 * zone, 2 * zone + 1):
            if (inside := parts == part).any():
                flats[part] = flattened(moved, inside, shift + np.rint(plane).astype(np.int16))
    return flats, dips


def _read_later(data: Singles, samples: Floats) -> Singles:
    """Shifted in phase alone: an interpolator would smooth some traces' noise more than others'."""
    size = fft.next_fast_len(data.shape[-1] + 8, real=True)
    turn = np.exp(2j * np.pi * samples[..., None] * fft.rfftfreq(size)).astype(np.complex64)
    return fft.irfft(fft.rfft(np.nan_to_num(data), size) * turn, size)[..., : data.shape[-1]]


def _dip(flat: Singles, axis: int) -> float:
    """Follow the peak of the cross-covariance out to ever further traces, for as long as they correlate."""
    least = max(COHERENT, 8 / np.sqrt(np.count_nonzero(flat) + 1)) * np.square(flat).sum(dtype=np.float64)

    def covariance(traces: int, samples: int) -> float:
        offset = np.zeros(flat.ndim, np.int64)
        offset[[axis, -1]] = traces, samples
        return float(np.multiply(*overlap(flat, offset)).sum())

    dip, clear = 0.0, False
    for traces in (1, 2, 4, 8, 16):
        tried = round(dip * traces) + np.arange(-2, 3)
        values = [covariance(traces, int(samples)) for samples in tried]
        peak = 1 + int(np.argmax(values[1:-1]))
        before, top, after = values[peak - 1 : peak + 2]
        if top <= least or before + after >= 2 * top:
            break
        least = max(least, FADED * top)
        beyond = np.clip((before - after) / (2 * (before - 2 * top + after)), -1, 1)
        dip = (tried[peak] + beyond) / traces
        clear = clear or covariance(traces, 0) < (1 - CLEAR_DIP) * (top + beyond * (after - before) / 4)
    return dip if clear else 0.0
