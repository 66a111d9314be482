"""The slopes of a model's layers, along which the blocky solve takes its lateral differences."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.typing import Singles
from geonb.kernels.inversion.variation import CELL, slope_sums
from geonb.kernels.threads import in_parallel, pieces

# Sums are smoothed on a grid this many samples coarse, by a Gaussian of these widths in its cells.
COARSE, ACROSS, DOWN = 4, 2.0, 1.6

# In samples a trace: a parabola through three samples reaches no further.
STEEPEST = 2.0

# Where the layers' energy is this share of the mean, their slope is halved.
FAINT = 0.02


def layer_slopes(model: Singles, present: NDArray[np.bool_]) -> Singles:
    """Least-squares slopes in samples a trace, on (lateral axis, cell, cell, time)."""
    inlines, crosslines, _, samples = model.shape
    axes, cells = 2 if crosslines > 1 else 1, (-(-inlines // CELL), -(-crosslines // CELL))
    sums = np.empty((*cells, 2, -(-samples // COARSE)), np.float32)
    position = ((np.arange(samples, dtype=np.float32) - 1) / COARSE).clip(0, sums.shape[-1] - 1.001)
    upper, share = position.astype(int), position % 1
    slopes = np.empty((axes, *cells, samples), np.float32)

    def add_up(axis: int, at: slice) -> None:
        fine = np.zeros((*sums[at].shape[:-1], sums.shape[-1] * COARSE), np.float32)
        slope_sums(model, present, axis, at.start, fine)
        sums[at] = sum(fine[..., phase::COARSE] for phase in range(COARSE))

    for axis in range(axes):
        in_parallel(partial(add_up, axis), pieces(cells[0], CELL * model[0].size))
        widths = (ACROSS / axes, ACROSS / axes * (axes - 1), 0, DOWN)
        products, squares = np.moveaxis(ndimage.gaussian_filter(sums, widths, truncate=2.5), 2, 0)
        slope = (products / (squares + FAINT * squares.mean() + 1e-30)).clip(-STEEPEST, STEEPEST)
        slopes[axis] = slope[..., upper] * (1 - share) + slope[..., upper + 1] * share
    return slopes
