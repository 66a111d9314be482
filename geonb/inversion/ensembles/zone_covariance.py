"""One zone's covariance of ln impedance, given its logs, applied to a whole cube by fast transforms."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from geonb._core.typing import Singles
from geonb.geostat.variogram import Variogram

# This share of the sill is taken as the logs' error, which keeps a smooth model's kriging stable.
JITTER = 2e-4

# Cosines serve a turned variogram if its mirror images differ from it by less than this correlation.
ASYMMETRY = 0.15


class ZoneCovariance:
    """The zone is flattened into a box, where its covariance is diagonal in cosines or, if `exact`, in waves.

    Cosines mirror the box at its sides, and cannot tell a variogram's azimuth or dip from the opposite one.
    Waves need a box longer by the range, and are several times slower.
    """

    def __init__(
        self,
        inside: NDArray[np.bool_],
        shift: NDArray[np.int16],
        variogram: Variogram,
        dims: tuple,
        variance: float,
        logged: NDArray[np.intp],
        *,
        exact: bool = False,
    ) -> None:
        self.cells, self._exact = np.flatnonzero(inside), exact
        *lateral, times = np.unravel_index(self.cells, inside.shape)
        places = [index - index.min() for index in (*lateral, times - shift[tuple(lateral)])]
        reach = np.linalg.norm(np.linalg.inv(variogram.metric(dims)), axis=1)
        extents = [int(index.max()) + 1 for index in places]
        margins = [int(min(size, far)) * exact for size, far in zip(extents, reach, strict=True)]
        self._shape = tuple(
            fft.next_fast_len(size + more, True) for size, more in zip(extents, margins, strict=True)
        )
        self._places = np.ravel_multi_index(places, self._shape)
        self._spectrum = variance * power(variogram, dims, self._shape, exact=exact)

        self.logged = logged[inside.ravel()[logged]]
        traces, self._times = np.divmod(
            self._places[np.searchsorted(self.cells, self.logged)], self._shape[-1]
        )
        traces, self._traces = np.unique(traces, return_inverse=True)
        impulses = np.zeros((traces.size, np.prod(self._shape[:-1], dtype=int)), np.float32)
        impulses[np.arange(traces.size), traces] = 1
        axes = range(1, len(dims))
        self._across = self._forward(impulses.reshape(-1, *self._shape[:-1]), axes).reshape(traces.size, -1)
        self._inverse = linalg.inv(self._among_logs() + JITTER * variance * np.eye(self.logged.size))

    def apply(self, values: Singles, out: Singles) -> None:
        """Set the zone's cells of flat `out` to the covariance times flat `values`."""
        box = np.zeros(self._shape, np.float32)
        box.ravel()[self._places] = values[self.cells]
        spectrum = self._forward(box)
        spectrum *= self._spectrum
        at_logs = self._back(self._across.conj() @ spectrum.reshape(-1, self._shape[-1]), [1])
        spectrum -= self._kriged(at_logs[self._traces, self._times])
        out[self.cells] = self._back(spectrum).ravel()[self._places]

    def krige(self, logs: NDArray) -> Singles:
        """Simple kriging, at the zone's `cells`, of departures from its mean at the `logged` ones."""
        return self._back(self._kriged(logs)).ravel()[self._places]

    def _kriged(self, logs: NDArray) -> NDArray:
        weights = np.zeros((len(self._across), self._shape[-1]), np.float32)
        weights[self._traces, self._times] = self._inverse @ logs
        spectrum = (self._across.T @ self._forward(weights, [1])).reshape(self._shape)
        spectrum *= self._spectrum
        return spectrum

    def _among_logs(self) -> NDArray:
        down = self._forward(np.eye(self._shape[-1]), [1])[self._times]
        spectrum = self._spectrum.reshape(-1, self._shape[-1]).astype(np.float64)
        covariance = np.empty((self.logged.size, self.logged.size))
        for trace, across in enumerate(self._across):
            between, rows = (across.conj() * self._across) @ spectrum, self._traces == trace
            covariance[rows] = (down[rows].conj() @ (between[self._traces] * down).T).real
        return covariance

    def _forward(self, values: NDArray, axes: range | list[int] | None = None) -> NDArray:
        return (fft.fftn if self._exact else fft.dctn)(values, axes=axes, norm="ortho", overwrite_x=True)

    def _back(self, spectrum: NDArray, axes: list[int] | None = None) -> NDArray:
        return (fft.ifftn if self._exact else fft.idctn)(
            spectrum, axes=axes, norm="ortho", overwrite_x=True
        ).real


def power(variogram: Variogram, dims: tuple, shape: tuple[int, ...], *, exact: bool = False) -> Singles:
    """The variance of each cosine of a box, or with `exact` of each wave, for a sill of 1."""
    axes = [fft.fftfreq(size, 1 / size) if exact else np.arange(size + 1) for size in shape]
    offsets = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    if exact:
        return fft.fftn(variogram.correlation(dims, offsets)).real.clip(1e-7).astype(np.float32)
    mirrored = np.mean(
        [variogram.correlation(dims, offsets * signs) for signs in _mirrors(variogram, dims)], axis=0
    )
    return fft.dctn(mirrored, type=1)[tuple(map(slice, shape))].clip(1e-7).astype(np.float32)


def is_turned(variogram: Variogram, dims: tuple) -> bool:
    """Whether cosines would blur this variogram's direction."""
    offsets = 0.5 * np.linalg.inv(variogram.metric(dims)) @ np.linalg.svd(variogram.metric(dims))[0]
    images = [variogram.correlation(dims, offsets.T * signs) for signs in _mirrors(variogram, dims)]
    return bool(np.ptp(images, axis=0).max() > ASYMMETRY)


def _mirrors(variogram: Variogram, dims: tuple) -> list[NDArray]:
    turned = any(part.azimuth or part.dip for part in (variogram, *(other for _, other in variogram.nested)))
    flips = np.ndindex(*[1 + turned] * (len(dims) - 1))
    return [np.array([*(1 - 2 * flip for flip in signs), 1]) for signs in flips]
