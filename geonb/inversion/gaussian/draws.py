"""Earths from the posterior, drawn tile by tile so that they join without seams.

Every trace has its own white noise, whichever tile asks for it, and that is coloured across traces by a moving
average of limited reach.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Singles
from geonb.chunked.windows import Window
from geonb.forward.spectra import recorded
from geonb.inversion.gaussian.lateral import Continuity
from geonb.inversion.gaussian.plan import BayesianPlan
from geonb.inversion.gaussian.posterior import Posterior

# The noise of a square of this many traces a side comes from one stream.
BLOCK = 8


def factors(
    plan: BayesianPlan, seed: tuple[int, int], reach: int, window: Window, stacks: NDArray
) -> list[NDArray]:
    """A drawn earth's Vp, Vs and density over their medians, in a `window` of the stacks."""
    model, shape, samples = plan.model, stacks.shape[:-2], stacks.shape[-1]
    # Noise is drawn beyond the window too, even off the survey, so that every trace has a whole average.
    wide = tuple(slice(part.start, part.stop + 2 * reach) for part in window)
    sizes, cycles = tuple(size + 2 * reach for size in shape), fft.rfftfreq(model.size)
    gains = [_gain(axis, cycles, n, reach) for axis, n in zip(model.continuity, sizes, strict=True)]

    def coloured(stream: int, spectrum: NDArray) -> Singles:
        each = spectrum.shape[1], model.size
        noise = Posterior(model, sizes, samples).coloured(
            _white((*seed, stream), wide, each), spectrum, gains
        )
        return noise.reshape(*sizes, *each)[(slice(reach, -reach),) * len(shape)].reshape(-1, *each).copy()

    live = recorded(stacks).reshape(-1, *stacks.shape[-2:])
    rock, shared = coloured(0, model.prior), coloured(1, model.shared)
    unshared = _white((*seed, 2), window, (live.shape[1], model.size))
    error = Posterior(model, shape, samples).error_of(live, rock, shared, unshared.__getitem__)
    ratios = np.exp(plan.forward.ungauged(error[..., :samples]))
    return [ratio.reshape(*shape, samples) for ratio in ratios.swapaxes(0, 1)]


def _white(seed: tuple[int, ...], window: Window, each: tuple[int, int]) -> Singles:
    """On (trace, channel, time)."""
    firsts = [part.start // BLOCK for part in window]
    blocks = [-(-part.stop // BLOCK) - first for part, first in zip(window, firsts, strict=True)]
    noise = np.empty((*(BLOCK * size for size in blocks), *each), np.float32)
    for index in np.ndindex(*blocks):
        key = (*seed[1:], *(first + at for first, at in zip(firsts, index, strict=True)))
        block = noise[tuple(slice(BLOCK * at, BLOCK * (at + 1)) for at in index)]
        rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=key))
        block[...] = rng.standard_normal(block.shape, np.float32)
    inner = (slice(part.start % BLOCK, part.start % BLOCK + part.stop - part.start) for part in window)
    return noise[tuple(inner)].reshape(-1, *each)


def _gain(axis: Continuity, cycles: NDArray, traces: int, reach: int) -> Singles:
    """On (frequency, cosine): that of the average over `reach` traces a side which best imitates `axis`.

    The variance of the kernel's tails is given back as a smooth bump, which adds the least roughness.
    """
    lags, size = np.arange(-reach, reach + 1), 16 * reach
    taper = np.cos(np.pi / 2 * lags / (reach + 1))
    whole = fft.irfft(np.sqrt(axis.spectrum(cycles, size)), 2 * size)[:, lags]
    kernel, bump = (whole - whole[:, :1]), taper / np.linalg.norm(taper)
    overlap = kernel @ bump
    missing = (1 - np.square(kernel).sum(1)).clip(0)
    kernel += (np.sqrt(overlap**2 + missing) - overlap)[:, None] * bump
    kernel /= np.linalg.norm(kernel, axis=1, keepdims=True)
    return np.asarray(kernel @ np.cos(np.pi * np.outer(lags, np.arange(traces)) / traces), np.float32)
