"""The two penalties on relief: squared curvature for smooth basins, and total variation for faulted ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geonb._core.arrays import laplacian_eigenvalues
from geonb._core.typing import Floats
from geonb.basement.forward.geometry import Cells
from geonb.kernels.potential_fields.differences import diffuse, squared_slope


@dataclass(frozen=True)
class Quadratic:
    """Half a penalty's Hessian at one relief: its action, its typical DCT spectrum, and noise of that covariance."""

    apply: Callable[[Floats], Floats]
    spectrum: Floats
    draw: Callable[[np.random.Generator], Floats]


class Roughness:
    """Differences are taken over the longer side of a cell."""

    name: str

    def __init__(self, cells: Cells) -> None:
        self.shape, self.side = cells.shape, cells.side
        self.stretch = (cells.side / cells.dx) ** 2, (cells.side / cells.dy) ** 2
        along_y, along_x = map(laplacian_eigenvalues, cells.shape)
        self.laplacian_spectrum = self.stretch[0] * along_x + self.stretch[1] * along_y[:, None]

    def value(self, depth: Floats) -> float:
        raise NotImplementedError

    def around(self, depth: Floats) -> Quadratic:
        raise NotImplementedError

    def on(self, cells: Cells) -> tuple["Roughness", float]:
        """The same penalty on other cells, and the factor that its weight needs there."""
        raise NotImplementedError

    def _diffusion(self, weight: Floats) -> Callable[[Floats], Floats]:
        along_x, along_y = (weight * stretch for stretch in self.stretch)
        return lambda values: diffuse(values.reshape(self.shape), along_x, along_y).ravel()


class Curvature(Roughness):
    name = "smooth"

    def __init__(self, cells: Cells) -> None:
        super().__init__(cells)
        self._laplacian = self._diffusion(np.ones(self.shape))

    def value(self, depth: Floats) -> float:
        curvature = self._laplacian(depth)
        return float(curvature @ curvature)

    def around(self, depth: Floats) -> Quadratic:
        laplacian = self._laplacian
        return Quadratic(
            lambda values: laplacian(laplacian(values)),
            self.laplacian_spectrum**2,
            lambda rng: laplacian(rng.standard_normal(depth.size)),
        )

    def on(self, cells: Cells) -> tuple[Roughness, float]:
        return Curvature(cells), (self.side / cells.side) ** 4


class Variation(Roughness):
    """Quadratic for slopes gentler than `knee`, and linear beyond, so that a step costs no more than a ramp."""

    name = "faults"

    def __init__(self, cells: Cells, knee: float) -> None:
        super().__init__(cells)
        self.knee = knee

    def value(self, depth: Floats) -> float:
        return float(2 * (self.knee * self.side) ** 2 * (self._steepness(depth) - 1).sum())

    def around(self, depth: Floats) -> Quadratic:
        weight = 1 / self._steepness(depth)

        def draw(rng: np.random.Generator) -> Floats:
            x, y = (np.sqrt(weight * stretch) * rng.standard_normal(self.shape) for stretch in self.stretch)
            across = np.diff(x[:, :-1], axis=1, prepend=0, append=0)
            return (across + np.diff(y[:-1], axis=0, prepend=0, append=0)).ravel()

        return Quadratic(self._diffusion(weight), weight.mean() * self.laplacian_spectrum, draw)

    def on(self, cells: Cells) -> tuple[Roughness, float]:
        return Variation(cells, self.knee), (self.side / cells.side) ** 2

    def _steepness(self, depth: Floats) -> Floats:
        slope = squared_slope(depth.reshape(self.shape), *self.stretch)
        return np.sqrt(1 + slope / (self.knee * self.side) ** 2)


class Slope(Variation):
    """The squared slope, which levels off between and beyond boreholes instead of carrying their trends on."""

    name = "boreholes"

    def __init__(self, cells: Cells) -> None:
        super().__init__(cells, knee=100.0)


class Mixture(Roughness):
    """The first penalty plus `share` times the second."""

    name = "mixed"

    def __init__(self, cells: Cells, first: Roughness, second: Roughness, share: float) -> None:
        super().__init__(cells)
        self.first, self.second, self.share = first, second, share

    def value(self, depth: Floats) -> float:
        return self.first.value(depth) + self.share * self.second.value(depth)

    def around(self, depth: Floats) -> Quadratic:
        first, second, share = self.first.around(depth), self.second.around(depth), self.share
        return Quadratic(
            lambda values: first.apply(values) + share * second.apply(values),
            first.spectrum + share * second.spectrum,
            lambda rng: first.draw(rng) + np.sqrt(share) * second.draw(rng),
        )

    def on(self, cells: Cells) -> tuple[Roughness, float]:
        (first, growth), (second, other) = self.first.on(cells), self.second.on(cells)
        return Mixture(cells, first, second, self.share * other / growth), growth
