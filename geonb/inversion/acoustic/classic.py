"""Model-based inversion as commercial packages do it (Russell and Hampson, 1991), to compare with.

Each trace is fitted on its own, from the background, by Gauss-Newton steps on the exact reflectivity of thin
blocks. Prewhitening and hard bounds are all that steady it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from geonb._core.progress import progress
from geonb._core.typing import Floats, Singles
from geonb.kernels.threads import pieces

STEPS = 10
# In s.
BLOCK = 0.002
PREWHITENING = 0.01
LARGEST_CHANGE = 0.25


def model_based(
    data: Singles,
    live: NDArray[np.bool_],
    background: Singles,
    taps: Floats,
    interval: float,
    strength: float,
) -> tuple[Singles, Singles]:
    """ln impedance and the residual on (trace, time), from ln `background`. `strength` scales the prewhitening."""
    count = data.shape[-1]
    data, live, background = data.reshape(-1, count), live.reshape(-1, count), background.reshape(-1, count)
    samples, edges = (
        np.arange(count),
        np.linspace(-0.5, count - 0.5, max(round(count * interval / BLOCK), 2) + 1),
    )
    centres = (edges[1:] + edges[:-1]) / 2
    to_blocks = _singles(np.maximum(1 - np.abs(samples[:, None] - centres.clip(0, count - 1)), 0))
    to_samples = _singles(np.diff((edges[:, None] - samples).clip(-0.5, 0.5), axis=0))
    forward = _singles(_between_taps(taps, samples - edges[1:-1, None]))
    jacobian = -np.diff(forward.astype(np.float64), axis=0, prepend=0, append=0) / 2
    damping = strength * PREWHITENING * np.square(jacobian).sum(1).max()
    # Reflectivity is so nearly linear that one Jacobian serves every trace and step.
    factor = linalg.cho_factor(jacobian.T @ jacobian + damping * np.eye(count), check_finite=False)
    inverse = _singles(linalg.cho_solve(factor, np.eye(count), check_finite=False))
    linear, bounds = _singles(jacobian), np.log([1 - LARGEST_CHANGE, 1 + LARGEST_CHANGE]).tolist()

    model, residual = np.empty_like(background), np.empty_like(background)
    for at in progress(pieces(len(data), count, 1 << 19), "Model-based inversion"):
        trend = np.nan_to_num(background[at]) @ to_blocks
        change = np.zeros_like(trend)
        for step in range(STEPS + 1):
            residual[at] = np.where(live[at], data[at] - np.tanh(np.diff(trend + change) / 2) @ forward, 0)
            if step < STEPS:
                change = ((residual[at] + change @ linear) @ inverse @ linear.T).clip(*bounds)
        model[at] = background[at] + change @ to_samples
    return model, residual


def _between_taps(taps: Floats, lags: NDArray) -> Floats:
    """The wavelet at any lags in samples."""
    own = np.arange(taps.size) - (taps.size - 1) / 2
    fine = np.arange(own[0], own[-1] + 0.01, 1 / 16)
    return np.interp(lags, fine, np.sinc(fine[:, None] - own) @ taps, left=0, right=0)


def _singles(values: NDArray) -> Singles:
    """Without the denormal numbers that would slow every product a hundredfold."""
    return np.where(np.abs(values) > 1e-9 * np.abs(values).max(), values, 0).astype(np.float32)
