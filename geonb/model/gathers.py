"""The live samples of gathers, and the ranges of angles that they are stacked over."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geonb._core.arrays import as_floats
from geonb._core.errors import InputError
from geonb._core.typing import Floats

Ranges = Sequence[Sequence[float]]


def unmuted(traces: NDArray) -> NDArray[np.bool_]:
    """The finite samples from each trace's first that is not 0 to its last."""
    finite = np.isfinite(traces)
    signal = finite & (traces != 0)
    index = np.arange(traces.shape[-1])
    first, from_end = signal.argmax(-1)[..., None], signal[..., ::-1].argmax(-1)[..., None]
    return finite & (index >= first) & (index[::-1] >= from_end) & signal.any(-1)[..., None]


def as_ranges(ranges: Ranges) -> Floats:
    wanted = "pairs of degrees, such as [(0, 15), (15, 30)]"
    limits = as_floats(ranges, "ranges", wanted).copy()
    if limits.ndim != 2 or limits.shape[1] != 2 or not (limits[:, 0] <= limits[:, 1]).all():
        raise InputError(f"ranges must be {wanted}, but is {ranges!r}.")
    return limits
