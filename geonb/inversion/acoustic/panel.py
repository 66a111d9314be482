"""A small line that stands for a whole survey, for the trial solves that find a wavelet's shape and scale."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles
from geonb.chunked.sampling import traces_at
from geonb.forward.convolution import interpolator
from geonb.forward.spectra import recorded
from geonb.inversion.acoustic.objective import Operator, Penalty
from geonb.inversion.acoustic.solver import Solver
from geonb.inversion.trends.band import Band
from geonb.model.seismic import sample_interval
from geonb.model.wavelet import centred_lags

# Runs of neighbouring traces, enough of them to hold about this many samples.
RUN, SAMPLES = 8, 30_000

# The standard deviation of steps in ln impedance at 4 ms, about as wells in sedimentary basins show it.
TYPICAL_CONTRAST = 0.06

# A trial solve has no background, and is held to zero below 1 Hz.
TRIAL_BAND = Band(cutoff=1.0)


@dataclass(frozen=True)
class Panel:
    """Runs of traces on (trace, time) with their ln `background`, each run ended by an absent trace."""

    data: Singles
    live: NDArray[np.bool_]
    background: Singles
    interval: float

    @classmethod
    def of(cls, stack: xr.DataArray, background: xr.DataArray, samples: int = SAMPLES) -> "Panel":
        """The liveliest of many runs from all over a trace, line or cube."""
        count = stack.sizes["twt"]
        shape = stack.shape[:-1] or (1,)
        axis = int(np.argmax(shape))
        length, wanted = min(RUN, shape[axis]), max(samples // (RUN * count), 2)
        starts = (*np.delete(shape, axis), shape[axis] // length)
        tried = np.unique(np.linspace(0, np.prod(starts) - 1, 16 * wanted).round().astype(int))

        def runs(volume: xr.DataArray, numbers: NDArray) -> NDArray:
            *indices, run = np.unravel_index(numbers[:, None], starts)
            indices.insert(axis, run * length + np.arange(length))
            return traces_at(volume.data if volume.ndim > 1 else volume.data[None], tuple(indices))

        filled = np.count_nonzero(np.nan_to_num(runs(stack, tried)), axis=(1, 2))
        good = np.flatnonzero(filled >= 0.5 * filled.max())
        chosen = tried[np.unique(good[np.linspace(0, good.size - 1, wanted + 2)[1:-1].round().astype(int)])]
        gaps = np.full((chosen.size, 1, count), np.nan, np.float32)
        traces, levels = (
            np.concatenate([runs(volume, chosen), gaps], axis=1, dtype=np.float32).reshape(-1, count)
            for volume in (stack, background)
        )
        live = recorded(traces) & (levels > 0)
        return cls(np.where(live, traces, 0), live, np.log(np.where(live, levels, 1)), sample_interval(stack))

    def solver(self, operator: Operator) -> Solver:
        """A solve that knows nothing of the background."""
        start = np.where(self.live.any(1, keepdims=True), np.zeros_like(self.data), np.nan)
        data, live = self.data[:, None, None], self.live[:, None, None]
        return Solver(data, live, start[:, None, None], operator, self.penalty(operator))

    def penalty(self, operator: Operator) -> Penalty:
        """That of typical, blocky rock."""
        contrast = np.array([typical_contrast(self.interval)])
        return Penalty(contrast, operator.sensitivity, self.interval, TRIAL_BAND, blockiness=1)


def typical_contrast(interval: float) -> float:
    """The standard deviation of steps in ln impedance between samples `interval` s apart."""
    return TYPICAL_CONTRAST * (interval / 0.004) ** 0.5


def acoustic(wavelet: Floats, noise: float) -> Operator:
    """The operator of one stack, from its wavelet's centred samples."""
    halfway = interpolator(centred_lags(wavelet.size, 1), centred_lags(wavelet.size + 3, 1)) @ wavelet
    return Operator.single(halfway / 2, noise)
