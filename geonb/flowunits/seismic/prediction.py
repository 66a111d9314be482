"""A fitted relation between attributes and a log, and its answer at any traces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.progress import progress
from geonb._core.typing import Floats
from geonb.flowunits.seismic.attributes import Traces
from geonb.flowunits.seismic.networks import NETWORKS, Network, linear
from geonb.flowunits.seismic.operator_selection import Linear, Selector
from geonb.flowunits.seismic.training import Candidate
from geonb.kernels.threads import in_parallel, pieces


@dataclass(frozen=True)
class Model:
    """Attributes with their operators, the network on them, and the range that its answers are held to."""

    linear: Linear
    network: Network
    bounds: tuple[float, float]

    @classmethod
    def fitted(cls, selector: Selector, folds: frozenset[int], method: str) -> "Model":
        """Chosen and trained on these folds alone."""
        length, count = selector.choose(folds)
        operators, rows = selector.path(folds, length)[count], np.isin(selector.folds, list(folds))
        target, train = selector.target[rows], NETWORKS[method] if count else linear
        reach = 0.1 * np.ptp(target)
        network = train(operators.parts(selector.inputs[rows]), target, selector.folds[rows])
        return cls(operators, network, (target.min() - reach, target.max() + reach))

    def predict(self, inputs: NDArray) -> Floats:
        return self.network(self.linear.parts(inputs)).clip(*self.bounds)


@dataclass(frozen=True)
class Prediction:
    """All that a volume's prediction needs beside its traces.

    Amplitudes count in multiples of `unit`. `shifts` lead from the model's answer to the value and the ends of
    its interval, which are then raised from their `log` or held to a `fraction`.
    """

    model: Model
    chosen: list[Candidate]
    extra: list[str]
    times: NDArray
    unit: float
    shifts: tuple[float, ...]
    log: bool
    fraction: bool

    def __call__(self, stack: NDArray, *extra: NDArray) -> list[NDArray]:
        """A volume for each shift, and where they rest on attributes out of range; a few traces at a time."""
        flat, *others = (volume.reshape(-1, self.times.size) for volume in (stack, *extra))
        values, outside = np.empty(flat.shape, np.float32), np.zeros(flat.shape, bool)

        def fill(at: slice) -> None:
            named = {name: volume[at] for name, volume in zip(self.extra, others, strict=True)}
            traces = Traces((flat[at] / self.unit).astype(np.float32), self.times, named)
            values[at], outside[at] = self._on(traces)
            values[at][np.isnan(flat[at])] = np.nan

        parts = pieces(*flat.shape)
        for first in progress(range(0, len(parts), 32), "Predicting"):
            in_parallel(fill, parts[first : first + 32])
        volumes = [*(self.restored(values + shift) for shift in self.shifts), outside]
        return [volume.reshape(stack.shape) for volume in volumes]

    def restored(self, numbers: NDArray) -> NDArray:
        """In the log's own units."""
        return 10**numbers if self.log else numbers.clip(0, 1) if self.fraction else numbers

    def _on(self, traces: Traces) -> tuple[Floats, NDArray[np.bool_]]:
        shape, model = traces.values.shape, self.model
        parts, outside = np.empty((*shape, len(self.chosen))), np.zeros(shape, bool)
        for index, (candidate, weights) in enumerate(zip(self.chosen, model.linear.weights, strict=True)):
            raw = traces[candidate.attribute].astype(np.float64)
            outside |= (raw < candidate.low) | (raw > candidate.high)
            parts[..., index] = ndimage.correlate1d(candidate.of(raw), weights, mode="nearest")
        points = np.nan_to_num(parts).reshape(traces.values.size, len(self.chosen))
        values = model.network(points).clip(*model.bounds).reshape(shape)
        return np.where(np.isfinite(parts).all(-1), values, np.nan), outside
