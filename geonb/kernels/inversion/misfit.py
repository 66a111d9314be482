"""The convolutional model and its transpose, a trace at a time.

A model is on (inline, crossline, channel, time), and reaches `above` samples higher than the data, which
are on (inline, crossline, stack, time). Stack j is ``taps[j]`` convolved with the channels' steps, summed
with the weights ``mixing[j]`` on (channel, time). The taps are centred, and their number is a multiple of `UNROLL`.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Singles

UNROLL = 8


@numba.njit(cache=True, nogil=True, fastmath=True)
def add_data_forces(
    model: Singles,
    data: Singles,
    live: NDArray[np.bool_],
    taps: Singles,
    mixing: Singles,
    precision: Singles,
    above: int,
    forces: Singles,
) -> None:
    """Add minus the gradient of ½ Σ `precision` × (data − synthetic)², summed over the `live` samples."""
    inlines, crosslines, _, samples = model.shape
    count, half = data.shape[3], taps.shape[1] // 2
    steps, misfit = np.zeros(samples + 2 * half, np.float32), np.zeros(samples + 2 * half, np.float32)
    back, reverse = np.empty(samples, np.float32), taps[:, ::-1].copy()
    inside = misfit[half + above : half + above + count]
    for i in range(inlines):
        for j in range(crosslines):
            for stack in range(data.shape[2]):
                _mixed_steps(model[i, j], mixing[stack], steps[half : half + samples])
                _correlate(steps[above:], reverse[stack], inside)
                trace, recorded, weight = data[i, j, stack], live[i, j, stack], precision[stack]
                for t in range(count):
                    inside[t] = weight * (trace[t] - inside[t]) if recorded[t] else np.float32(0)
                _correlate(misfit, taps[stack], back)
                _add_unmixed(back, mixing[stack], forces[i, j])


@numba.njit(cache=True, nogil=True, fastmath=True)
def predict(model: Singles, taps: Singles, mixing: Singles, above: int, synthetic: Singles) -> None:
    """Set `synthetic` to the model's seismic."""
    samples, half = model.shape[3], taps.shape[1] // 2
    steps, reverse = np.zeros(samples + 2 * half, np.float32), taps[:, ::-1].copy()
    for i in range(model.shape[0]):
        for j in range(model.shape[1]):
            for stack in range(synthetic.shape[2]):
                _mixed_steps(model[i, j], mixing[stack], steps[half : half + samples])
                _correlate(steps[above:], reverse[stack], synthetic[i, j, stack])


@numba.njit(cache=True, nogil=True, fastmath=True)
def add_transpose(data: Singles, taps: Singles, mixing: Singles, above: int, model: Singles) -> None:
    """Add to `model` the transpose of `predict`, applied to `data`."""
    samples, half = model.shape[3], taps.shape[1] // 2
    padded, back = np.zeros(samples + 2 * half, np.float32), np.empty(samples, np.float32)
    inside = padded[half + above :]
    for i in range(model.shape[0]):
        for j in range(model.shape[1]):
            for stack in range(data.shape[2]):
                trace = data[i, j, stack]
                for t in range(trace.size):
                    inside[t] = trace[t]
                _correlate(padded, taps[stack], back)
                _add_unmixed(back, mixing[stack], model[i, j])


@numba.njit(inline="always")
def _add_unmixed(steps: Singles, shares: Singles, channels: Singles) -> None:
    """The transpose of `_mixed_steps`. Here a step stands at the sample below it."""
    for k in range(len(shares)):
        trace, share = channels[k], shares[k]
        for t in range(trace.size - 1):
            trace[t] -= share[t] * steps[t + 1]
        for t in range(trace.size - 1):
            trace[t + 1] += share[t] * steps[t + 1]


@numba.njit(inline="always")
def _mixed_steps(channels: Singles, shares: Singles, steps: Singles) -> None:
    for t in range(steps.size):
        steps[t] = 0
    for k in range(len(shares)):
        trace, share = channels[k], shares[k]
        for t in range(trace.size - 1):
            steps[t] += share[t] * (trace[t + 1] - trace[t])


@numba.njit(inline="always")
def _correlate(series: Singles, taps: Singles, out: Singles) -> None:
    """``out[t] = Σ taps[k] × series[t + k]``. Eight taps a pass keep the sum in registers."""
    for t in range(out.size):
        out[t] = 0
    for k in range(0, taps.size, UNROLL):
        a, b, c, d = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
        e, f, g, h = taps[k + 4], taps[k + 5], taps[k + 6], taps[k + 7]
        s = series[k:]
        for t in range(out.size):
            first = a * s[t] + b * s[t + 1] + c * s[t + 2] + d * s[t + 3]
            out[t] += first + e * s[t + 4] + f * s[t + 5] + g * s[t + 6] + h * s[t + 7]
