"""What both stochastic inversions start from, and how their cubes are summed up."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from geonb._core.typing import Floats, Singles
from geonb.forward.convolution import contrasts, convolve
from geonb.forward.spectra import recorded
from geonb.geostat.simulator import Simulator
from geonb.geostat.variogram import Variogram
from geonb.kernels.threads import in_parallel, pieces

STATISTICS = ("impedance", "impedance_std", "impedance_low", "impedance_high")


@dataclass(frozen=True)
class Problem:
    """A stack with its wells and zones, as plain arrays on the grid of `like`.

    `data` is 0 where it is not `live`. `taps` turn reflectivity into data. The logs' `values` lie in the flat
    indices `cells`. `zones` are numbered from 0, and `shifts` and `variograms` are by that number. While `like` is
    lazy, `data` and `live` are empty.
    """

    like: xr.DataArray
    data: Singles
    live: NDArray[np.bool_]
    taps: Floats
    cells: NDArray[np.intp]
    values: Floats
    zones: NDArray[np.int8]
    shifts: NDArray[np.int16]
    variograms: list[Variogram]

    def with_seismic(self, samples: NDArray) -> "Problem":
        """With the `data` and `live` of these samples."""
        live = np.ascontiguousarray(recorded(samples))
        return replace(self, data=np.ascontiguousarray(np.where(live, samples, 0), np.float32), live=live)

    def simulator(self) -> Simulator:
        """Of cubes that know the logs and not the seismic."""
        return Simulator(self.like.dims, self.cells, self.values, self.zones, self.shifts, self.variograms)

    def exact(self, impedance: Singles) -> Singles:
        """With the logs themselves put in their cells, where a solve leaves them only to rounding."""
        impedance.put(self.cells, self.values)
        return impedance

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


def statistics(cubes: Singles, level: float) -> dict[str, Singles]:
    """The mean, the deviation and the central interval of cubes on (realization, *grid).

    The interval is Student's for one more draw of ln impedance. The quantiles of a few dozen cubes are noisier,
    and cover less than they say.
    """
    count = len(cubes)
    flat = cubes.reshape(count, -1)
    mean, deviation, low, high = np.empty((4, flat.shape[1]), np.float32)
    width = interval_width(count, level)

    def sum_up(at: slice) -> None:
        # Relative to the first cube, so that a cell that never varies keeps its value exactly.
        first = flat[0, at]
        changes, logs = flat[:, at] - first, np.log(flat[:, at] / first)
        mean[at], deviation[at] = first + changes.mean(0), changes.std(0, ddof=count > 1)
        middle, reach = logs.mean(0), width * logs.std(0, ddof=count > 1)
        low[at], high[at] = first * np.exp(middle - reach), first * np.exp(middle + reach)

    in_parallel(sum_up, pieces(flat.shape[1], count, 1 << 18))
    found = zip(STATISTICS, (mean, deviation, low, high), strict=True)
    return {name: values.reshape(cubes.shape[1:]) for name, values in found}


def interval_width(count: int, level: float) -> np.float32:
    """Half of the central interval, in standard deviations of `count` cubes."""
    return np.float32(special.stdtrit(max(count - 1, 1), 0.5 + level / 2))
