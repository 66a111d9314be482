"""The local slopes of events, by plane-wave destruction (Fomel, 2002)."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.arrays import interpolated
from geonb._core.errors import InputError, as_number
from geonb._core.typing import Singles
from geonb.kernels.imaging.plane_waves import LONG, WIDE, destruction_sums
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, lateral_dims

STEPS = 5

# In samples a trace. Steeper events are aliased at any usual bandwidth.
STEEPEST = 10.0

# Where events have this share of the mean energy, their slope and confidence are halved.
FAINT = 1e-6


def slopes(image: xr.DataArray, *, traces: float = 3.0, samples: float = 6.0) -> xr.Dataset:
    """The local slopes of events, by plane-wave destruction.

    Parameters
    ----------
    image
        A line or a cube.
    traces, samples
        The standard deviations of the Gaussian window in which a slope is fitted.

    Returns
    -------
    A slope and a confidence for each lateral dimension, such as ``slope_cdp`` and ``confidence_cdp``.
        Slopes are in samples a trace, positive where time grows along the axis. The confidence is the correlation
        of neighbouring traces along the slope, from 0 in noise to 1. Both are 0 deep in mutes and holes.

    References
    ----------
    Fomel (2002).
    """
    image = as_stack(image, "image")
    dims = lateral_dims(image)
    if not dims:
        raise InputError("image is a lone trace, which has no slope. Pass a line or a cube.")
    traces, samples = as_number(traces, "traces", above=0), as_number(samples, "samples", above=0)
    values = image.to_numpy().reshape(image.shape[0], -1, image.shape[-1])
    variables = {}
    for axis, dim in enumerate(dims):
        found = plane_slopes(values.swapaxes(0, axis), (traces, traces, samples))
        for name, array, unit in zip(("slope", "confidence"), found, ("samples/trace", "1"), strict=True):
            array = array.swapaxes(0, axis).reshape(image.shape)
            variables[f"{name}_{dim}"] = (image.dims, array, {"units": unit})
    attrs = provenance("plane-wave destruction", traces=traces, samples=samples)
    return xr.Dataset(variables, image.coords, attrs)


def plane_slopes(values: NDArray, window: tuple[float, float, float]) -> tuple[Singles, Singles]:
    """How far events move along the last of three axes for each step of the first, and the confidence."""
    image = np.array(values, np.float32, order="C")
    image[~np.isfinite(image)] = 0
    # Squares of amplitudes in arbitrary units must stay inside single precision.
    image /= max(image.max(), -image.min()) or 1
    sizes = (WIDE, WIDE, LONG)
    cells = tuple(-(-count // size) for count, size in zip(image.shape, sizes, strict=True))
    widths = [width / size * (count > 1) for width, size, count in zip(window, sizes, cells, strict=True)]
    smooth = partial(ndimage.gaussian_filter, sigma=widths, mode="constant", truncate=3.0)
    slope, sums = np.zeros(cells, np.float32), np.empty((4, *cells), np.float32)

    def add_up(at: slice) -> None:
        sums[:, at] = 0
        destruction_sums(image, slope, at.start, at.stop, sums)

    def ratio(pair: Singles) -> Singles:
        above, below = in_parallel(smooth, pair)
        return above / (below + FAINT * below.mean() + 1e-35)

    for _ in range(STEPS):
        in_parallel(add_up, pieces(cells[0], WIDE * image[0].size))
        slope[:] = ratio(sums[:2]).clip(-STEEPEST, STEEPEST)
    fine = in_parallel(partial(_refined, shape=image.shape), (slope, ratio(sums[2:]).clip(0, 1)))
    return fine[0], fine[1]


def _refined(coarse: Singles, shape: tuple[int, ...]) -> Singles:
    # A cell's pairs of traces centre half a trace further along the first axis than its traces do.
    for axis, size, centre in ((2, LONG, (LONG - 1) / 2), (1, WIDE, (WIDE - 1) / 2), (0, WIDE, WIDE / 2)):
        coarse = interpolated(coarse, (np.arange(shape[axis]) - centre) / size, axis)
    return coarse
