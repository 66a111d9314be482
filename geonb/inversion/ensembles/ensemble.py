"""What both stochastic inversions start from, and how their cubes are summed up."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

from geonb.forward.convolution import Floats, contrasts, convolve
from geonb.geostat.variogram import Variogram
from geonb.kernels.misfit import Singles
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.units import unit_attrs


@dataclass(frozen=True)
class Problem:
    """A stack with its wells and zones, as plain arrays on the grid of `like`.

    `data` is 0 where it is not `live`. `taps` turn reflectivity into data, and `noise` is the standard deviation
    of what they leave at the wells. The logs' `values` lie in the flat indices `cells`. `zones` are numbered from
    0, and `shifts` and `variograms` are by that number.
    """

    like: xr.DataArray
    data: Singles
    live: NDArray[np.bool_]
    taps: Floats
    noise: float
    cells: NDArray[np.intp]
    values: Floats
    zones: NDArray[np.int8]
    shifts: NDArray[np.int16]
    variograms: list[Variogram]

    def synthetic(self, impedance: Singles) -> Singles:
        """A cube's seismic where there is some to compare it with, and 0 elsewhere."""
        return convolve(contrasts(impedance), self.taps) * self.live

    def fit(self, impedance: Singles) -> float:
        """The correlation of a cube's synthetic with the seismic."""
        pair = self.synthetic(impedance)[self.live], self.data[self.live]
        ours, theirs = (values - values.mean(dtype=np.float64) for values in pair)
        return float(
            (ours * theirs).sum() / (np.sqrt(np.square(ours).sum() * np.square(theirs).sum()) + 1e-300)
        )


def statistics(cubes: Singles, dims: tuple[Any, ...], level: float) -> dict[str, Any]:
    """The mean, the deviation and the central interval of cubes on (realization, *grid).

    The interval is Student's for one more draw of ln impedance. The quantiles of a few dozen cubes are noisier,
    and cover less than they say.
    """
    count = len(cubes)
    flat = cubes.reshape(count, -1)
    mean, deviation, low, high = np.empty((4, flat.shape[1]), np.float32)
    width = np.float32(stats.t.ppf(0.5 + level / 2, max(count - 1, 1)))

    def sum_up(at: slice) -> None:
        # Relative to the first cube, so that a cell that never varies keeps its value exactly.
        first = flat[0, at]
        changes, logs = flat[:, at] - first, np.log(flat[:, at] / first)
        mean[at], deviation[at] = first + changes.mean(0), changes.std(0, ddof=count > 1)
        middle, reach = logs.mean(0), width * logs.std(0, ddof=count > 1)
        low[at], high[at] = first * np.exp(middle - reach), first * np.exp(middle + reach)

    in_parallel(sum_up, pieces(flat.shape[1], count, 1 << 18))
    named = {"impedance": mean, "impedance_std": deviation, "impedance_low": low, "impedance_high": high}
    return {
        name: (dims, values.reshape(cubes.shape[1:]), unit_attrs("impedance"))
        for name, values in named.items()
    }
