"""The forward model by FFT, for level ground and stations at one height on the cells' own lattice.

One cell's field at every offset is a short Chebyshev series in the logarithm of its depth, so the map's field
is a sum of a few correlations. For any other survey the same sums, interpolated to the stations as if the
ground were level, are a close approximation of the field; the inversion of large surveys steps with that.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats, Singles
from geonb.basement.forward.geometry import Cells
from geonb.basement.forward.sampling import Sampling
from geonb.basement.forward.sources import Source
from geonb.kernels.potential_fields.prisms import face_table, look_up

# Columns of the tables of depth functions.
COLUMNS = 1025
# Terms kept, of the singular value decomposition, in the Jacobian that the solver's inner steps use.
ROUGH_TERMS = 5


@dataclass(frozen=True)
class Correlator:
    """Spectra on (station height, term, ky, kx), for maps padded to `padded`."""

    spectra: NDArray[np.complex64]
    padded: tuple[int, int]
    sampling: Sampling

    def forward(self, maps: Singles) -> Floats:
        (ny, nx), (py, px) = self.sampling.shape, self.padded
        waves = fft.fft(fft.rfft(maps.reshape(-1, ny, nx), px), py, axis=1, overwrite_x=True)
        summed = (self.spectra * waves).sum(axis=1)
        return self.sampling.read(fft.irfft(fft.ifft(summed, axis=1, overwrite_x=True)[:, :ny], px)[..., :nx])

    def adjoint(self, values: Floats) -> Singles:
        (ny, nx), (py, px) = self.sampling.shape, self.padded
        waves = fft.fft(fft.rfft(self.sampling.adjoint(values), px), py, axis=1, overwrite_x=True).conj()
        summed = self.spectra[0] * waves[0]
        for spectra, wave in zip(self.spectra[1:], waves[1:], strict=True):
            summed += spectra * wave
        maps = fft.irfft(fft.ifft(np.conj(summed, out=summed), axis=1, overwrite_x=True)[:, :ny], px)
        return np.asarray(maps[..., :nx].reshape(len(maps), -1))


class Series:
    """The expansion for depths down to `deepest`."""

    def __init__(
        self, cells: Cells, sampling: Sampling, source: Source, deepest: float, precise: bool
    ) -> None:
        self.cells, self.sampling, self.source, self.deepest = cells, sampling, source, deepest
        self.near = float(sampling.heights[0]) + min(cells.dx, cells.dy) / 2
        self.span = float(np.log1p(deepest / self.near))
        self.terms = int(np.ceil(6 + 3 * self.span if precise else 5 + 2 * self.span))
        padded = [fft.next_fast_len(2 * count - 1, real=True) for count in cells.shape]
        self.correlator = self._correlator(np.eye(self.terms), *padded)
        values, _ = _chebyshev_tables(self.terms)
        # ∫Δρ dT from the ground down: any density law changes these functions of depth and nothing else.
        middles = self._depth(np.linspace(0, 1, 2 * COLUMNS - 1)[1::2])
        self.functions = np.zeros(values.shape, np.float32)
        self.functions[:, 1:] = np.cumsum(np.diff(values) * source.law(middles), axis=1)

    def position(self, depth: Floats) -> Floats:
        return np.log1p(depth / self.near) * ((COLUMNS - 1) / self.span)

    @cached_property
    def slopes(self) -> Singles:
        depth = self._depth(np.linspace(0, 1, COLUMNS))
        chain = 2 / (self.span * (depth + self.near))
        _, slopes = _chebyshev_tables(self.terms)
        return np.ascontiguousarray(slopes * chain * self.source.law(depth), np.float32)

    @cached_property
    def rough(self) -> tuple[Correlator, Singles]:
        """Fewer terms and less padding: a fifth of the cost, and near enough to choose a step's direction."""
        sample = self.correlator.spectra.transpose(1, 0, 2, 3).reshape(self.terms, -1).view(np.float32)
        power, axes = np.linalg.eigh((sample @ sample.T).astype(float))
        root = axes * np.sqrt(np.maximum(power, 1e-12 * power[-1]))
        whitened = root.T @ self.slopes
        evened = whitened[:, ::16] / (np.linalg.norm(whitened[:, ::16], axis=0) + 1e-30)
        kept = np.linalg.svd(evened, full_matrices=False)[0][:, : ROUGH_TERMS + self.source.is_magnetic]
        padded = [
            fft.next_fast_len(count + int(min(max(count / 4, 2 * self.deepest / step), count - 1)), real=True)
            for count, step in zip(self.cells.shape, (self.cells.dy, self.cells.dx), strict=True)
        ]
        correlator = self._correlator(kept.T @ np.linalg.inv(root), *padded)
        return correlator, np.ascontiguousarray(kept.T @ whitened, np.float32)

    def _depth(self, fraction: Floats) -> Floats:
        return self.near * np.expm1(fraction * self.span)

    def _correlator(self, mixing: Floats, py: int, px: int) -> Correlator:
        cells, side = self.cells, self.cells.side
        nodes = chebyshev.chebpts1(self.terms + 1)
        # The constant term is the same at a prism's top and bottom, so it drops out.
        basis = chebyshev.chebvander(nodes, self.terms).T[1:]
        fit = mixing @ basis * (2 / nodes.size * self.source.scale(side))
        y = -(np.fft.fftfreq(py, 1 / py) + self.sampling.shift[0]) * cells.dy / side
        x = -(np.fft.fftfreq(px, 1 / px) + self.sampling.shift[1]) * cells.dx / side
        reach = 5.0 if self.source.is_magnetic else 8.0
        spectra = np.empty((self.sampling.heights.size, len(fit), py, px // 2 + 1), np.complex64)
        for level, height in enumerate(self.sampling.heights):
            z = (self._depth((nodes + 1) / 2) + height) / side
            table = face_table(x, y, z, cells.dx / side, cells.dy / side, self.source.factors, reach)
            terms = (fit @ table.reshape(z.size, -1)).astype(np.float32)
            spectra[level] = fft.rfft2(terms.reshape(-1, py, px))
        return Correlator(spectra, (py, px), self.sampling)


@cache
def _chebyshev_tables(terms: int) -> tuple[Floats, Floats]:
    """T₁, T₂ … and their derivatives, on the columns."""
    basis = chebyshev.chebvander(np.linspace(-1, 1, COLUMNS), terms).T
    slopes = chebyshev.chebder(np.eye(terms + 1)).T[1:] @ basis[:-1]
    return np.asarray(basis[1:], np.float64), slopes


@dataclass(frozen=True)
class SeriesJacobian:
    series: Series
    position: Floats
    correlator: Correlator
    slopes: Singles

    def times(self, change: Floats) -> Floats:
        return self.correlator.forward(self.slopes * change.astype(np.float32))

    def transposed(self, values: Floats) -> Floats:
        return np.asarray(np.einsum("kn,kn->n", self.correlator.adjoint(values), self.slopes))

    def rough(self) -> "SeriesJacobian":
        correlator, slopes = self.series.rough
        return SeriesJacobian(self.series, self.position, correlator, look_up(slopes, self.position))


class Convolution:
    method = "fft"

    def __init__(self, cells: Cells, sampling: Sampling, source: Source, *, precise: bool = True) -> None:
        self.cells, self.sampling, self.source, self.precise = cells, sampling, source, precise
        self._series: Series | None = None

    def predict(self, depth: Floats) -> Floats:
        series = self.reaching(float(depth.max()))
        return series.correlator.forward(look_up(series.functions, series.position(depth)))

    def linearise(self, depth: Floats) -> tuple[Floats, SeriesJacobian]:
        series = self.reaching(float(depth.max()))
        position = series.position(depth)
        jacobian = SeriesJacobian(series, position, series.correlator, look_up(series.slopes, position))
        return series.correlator.forward(look_up(series.functions, position)), jacobian

    def reaching(self, deepest: float) -> Series:
        """A series that holds this depth, with a margin for the next calls to go deeper."""
        series = self._series
        if series is None or deepest > series.deepest:
            limit = max(deepest * (1.25 if self.precise else 1.6), 0.01 * self.cells.side)
            series = self._series = Series(self.cells, self.sampling, self.source, limit, self.precise)
        return series
