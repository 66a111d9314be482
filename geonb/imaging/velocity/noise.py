"""What a few traces say about the window that semblance should use, and about the noise within it."""

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Singles
from geonb.chunked.sampling import loaded

# The window in dominant periods; its limits in samples, and its length where no period stands out.
PERIODS, SHORTEST, LONGEST, USUAL = 1.15, 5, 61, 11
PAIRS_IN_GATHER, GATHERS = 12, 4


def neighbouring_pairs(gathers: NDArray, offsets: NDArray) -> Singles:
    """Some pairs of live traces that are next to each other in offset, on (2, pair, time), each scaled to 1."""
    pairs = [np.zeros((2, 0, gathers.shape[-1]), np.float32)]
    count = len(gathers)
    # The middle of each part of the line first, since its ends have the least fold.
    middles = list(dict.fromkeys((2 * part + 1) * count // (2 * GATHERS) for part in range(GATHERS)))
    for tried, at in enumerate([*middles, *range(count)]):
        if tried >= len(middles) and sum(pair.shape[1] for pair in pairs) >= 1:
            break
        gather = np.asarray(loaded(gathers[at]), np.float32)
        peaks = np.fmax(np.fmax.reduce(gather, axis=1), -np.fmin.reduce(gather, axis=1))
        live = np.flatnonzero((peaks > 0) & (peaks < np.inf) & np.isfinite(offsets[at]))
        live = live[np.argsort(abs(offsets[at, live]), kind="stable")]
        first = np.arange(0, live.size - 1, max(live.size // PAIRS_IN_GATHER, 1))
        chosen = live[np.stack([first, first + 1])]
        pair = gather[chosen] / peaks[chosen].max(axis=0)[:, None]
        pair[np.isnan(pair)] = 0
        pairs.append(pair)
    return np.concatenate(pairs, axis=1)


def window_length(pairs: Singles) -> int:
    """The odd number of samples nearest to 1.15 dominant periods."""
    power = (abs(np.fft.rfft(pairs[0])) ** 2).sum(axis=0, dtype=np.float64)[1:]
    width = power.size // 25 + 1
    power = np.convolve(power, np.ones(width), "same")
    # White noise is a floor under the spectrum, and squaring favours the peak over what is left of it.
    floor = np.sort(power)[power.size // 2] * (1 + 3.5 / np.sqrt(max(pairs.shape[1], 1) * width))
    weight = np.maximum(power - floor, 0) ** 2
    if not weight.any():
        return USUAL
    period = pairs.shape[-1] * weight.sum() / (weight @ np.arange(1, power.size + 1))
    return int(min(max(2 * int(PERIODS * period / 2) + 1, SHORTEST), LONGEST))


def independent_samples(pairs: Singles, length: int) -> float:
    """How many independent samples of noise a window holds: ``L² / Σ ρ(k − l)²``.

    The difference of two neighbours is mostly noise. Its strong stretches are turned down, so that what is
    left of the reflections does not set the autocorrelation ρ.
    """
    piece = min(4 * length, pairs.shape[-1])
    noise = (pairs[0] - pairs[1])[:, : pairs.shape[-1] // piece * piece].reshape(-1, piece).astype(np.float64)
    energy = np.einsum("ij,ij->i", noise, noise)
    if piece < length + 2 or not energy.any():
        return max(length / 3, 1.0)
    usual = np.sort(energy[energy > 0])[np.count_nonzero(energy) // 2]
    power = (1 / np.maximum(energy, usual)) @ abs(np.fft.rfft(noise, 2 * piece)) ** 2
    # Moveout reads between samples, which smooths the noise.
    power *= 2 + np.cos(np.pi * np.arange(piece + 1) / piece)
    lags = np.arange(length)
    covariance = np.fft.irfft(power)[:length] / (piece - lags)
    count = length**2 / (2 * (length - lags) @ (covariance / covariance[0]) ** 2 - length)
    # That smoothing takes a third of white noise's energy, but none of it from the signal's band.
    return float(min(count, 2 * length / 3))
