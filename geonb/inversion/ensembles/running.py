"""What is kept of some cubes once they are gone. Two such summaries merge into that of all their cubes."""

from dataclasses import dataclass

import numpy as np

from geonb._core.typing import Floats, Singles
from geonb.inversion.ensembles.ensemble import Problem, interval_width


@dataclass(frozen=True)
class Moments:
    """Of `count` departures of ln impedance from some cube, and of the relative changes that they stand for.

    `means` and the sums of `squares` about them are on (2, *grid). They merge as in Chan et al. (1979).
    """

    count: int
    means: Singles
    squares: Singles

    @classmethod
    def of(cls, departures: Singles) -> "Moments":
        """From an array on (realization, *grid)."""
        kinds = departures, np.expm1(departures)
        squares = np.stack([kind.var(0) for kind in kinds]) * np.float32(len(departures))
        return cls(len(departures), np.stack([kind.mean(0) for kind in kinds]), squares)

    def merged(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.means - self.means
        squares = self.squares + other.squares + np.square(gap) * np.float32(self.count * other.count / count)
        return Moments(count, self.means + gap * np.float32(other.count / count), squares)

    def statistics(self, base: Singles, problem: Problem, level: float) -> tuple[Singles, ...]:
        """Those of `ensemble.statistics`, in its order, for departures from the ln impedance `base`."""
        scale, deviations = np.exp(base), np.sqrt(self.squares / np.float32(max(self.count - 1, 1)))
        reach, std = interval_width(self.count, level) * deviations[0], scale * deviations[1]
        std.put(problem.cells, 0)
        low, high = (problem.exact(scale * np.exp(self.means[0] + end)) for end in (-reach, reach))
        return problem.exact(scale + scale * self.means[1]), std, low, high


@dataclass(frozen=True)
class Best:
    """The `fits` of some cubes to the seismic, and the `cube` that fits best."""

    fits: Floats
    cube: Singles

    @classmethod
    def of(cls, cubes: Singles, fits: Floats) -> "Best":
        return cls(fits, cubes[fits.argmax()].copy())

    def merged(self, later: "Best") -> "Best":
        return Best(
            np.r_[self.fits, later.fits], (later if later.fits.max() > self.fits.max() else self).cube
        )
