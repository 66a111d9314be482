"""Move simulated cubes to fit the seismic, by one linear update of the whole cube.

    ln z += Σ Gᵀ (G Σ Gᵀ + N)⁻¹ (data + fresh noise − synthetic)

Σ is the zones' covariance given the logs, so the wells stay as they are. The system is solved by conjugate
gradients: to the end for the mean, and roughly for each cube's departure from it. A rough gain leaves the
departures a little larger than they need be, as a rule, so the ensemble errs on the side of caution.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats, Singles
from geonb.inversion.ensembles.ensemble import Problem
from geonb.inversion.ensembles.zone_covariance import ZoneCovariance, is_turned, power
from geonb.kernels.inversion import misfit

# The most steps, and the share of the first residual at which to stop: for the mean, and for a departure.
MEAN, DEPARTURE = (36, 0.003), (14, 0.02)

# The standard deviation always comes from this many cubes or more, which are updated so many at a time.
FEWEST, BATCH = 12, 4

# A zone's vertical trend is kept in so far as it is this many standard errors from none.
TREND_EVIDENCE = 2.5


@dataclass(frozen=True)
class Noise:
    """At each time, the standard deviation of the `white` noise that would mislead as much as the real one.

    That is more than its own if some of it is `coherent` from trace to trace; this is that part's share of its power.
    """

    white: Floats
    coherent: float


@dataclass(frozen=True)
class Prior:
    """ln impedance before the logs' detail: each zone's `level`, with its `trend` apart, and its `variances`."""

    level: Singles
    trend: Singles
    variances: list[float]

    @classmethod
    def of(
        cls, zones: NDArray[np.int8], shifts: NDArray[np.int16], cells: NDArray[np.intp], impedance: Floats
    ) -> "Prior":
        """Straight lines in each zone's flattened time, constant beyond its logs."""
        logs = np.log(impedance)
        level, trend, variances = np.zeros(zones.shape, np.float32), np.zeros(zones.shape, np.float32), []
        for zone, shift in enumerate(shifts):
            inside, own = zones == zone, zones.ravel()[cells] == zone
            times = np.arange(zones.shape[-1]) - shift[..., None]
            t, values = times.ravel()[cells[own]], logs[own]
            slope = _slope(t, values)
            trend[inside] = slope * (times[inside].clip(t.min(), t.max()) - t.mean())
            level[inside] = values.mean()
            variances.append(max(float((values - slope * t).var()), 1e-8))
        return cls(level, trend, variances)


class Update:
    """The gain of one problem."""

    def __init__(self, problem: Problem, prior: Prior, noise: Noise) -> None:
        self.problem, self.prior, self.noise = problem, prior, noise
        dims, self._shape = problem.like.dims, problem.data.shape
        self._rough, self._exact = [], []
        for zone, variogram in enumerate(problem.variograms):
            parts = problem.zones == zone, problem.shifts[zone], variogram, dims, prior.variances[zone]
            rough = ZoneCovariance(*parts, problem.cells)
            exact = ZoneCovariance(*parts, problem.cells, exact=True) if is_turned(variogram, dims) else rough
            self._rough.append(rough)
            self._exact.append(exact)
        # Amplitudes are in units of the noise, which keeps any scale within single precision.
        self._unit = float(noise.white.min())
        extra = -problem.taps.size % misfit.UNROLL // 2
        self._taps = np.pad(problem.taps / (2 * self._unit), extra).astype(np.float32)[None]
        self._white = (noise.white / self._unit).astype(np.float32)
        self._prepare_preconditioner()

    def kriged(self) -> Singles:
        """The mean ln impedance given the zones and the logs alone."""
        model = (self.prior.level + self.prior.trend).ravel()
        residuals = np.log(self.problem.values) - model[self.problem.cells]
        for zone in self._exact:
            model[zone.cells] += zone.krige(residuals[np.searchsorted(self.problem.cells, zone.logged)])
        return model.reshape(self._shape)

    def mean(self, start: Singles) -> Singles:
        """The mean given the seismic too."""
        residual = (self.problem.data - self.problem.synthetic(np.exp(start))) / np.float32(self._unit)
        return start + self._gain(residual, self._exact, *MEAN)

    def departure(self, draw: Singles, rng: np.random.Generator) -> Singles:
        """What the seismic leaves of a cube's departure from the mean."""
        residual = self._white * rng.standard_normal(self._shape, np.float32) * self.problem.live
        return draw + self._gain(residual - self._forward(draw), self._rough, *DEPARTURE)

    def _gain(self, data: Singles, zones: list[ZoneCovariance], steps: int, tolerance: float) -> Singles:
        """Conjugate gradients overshoot wildly on their way, so a second iterate follows them only downhill."""
        variance, residual = self._white**2, data.copy()
        weights, best, best_fit = np.zeros((3, *self._shape), np.float32)
        direction = self._precondition(residual)
        first = size = _dot(residual, direction)
        for _ in range(steps):
            if size <= tolerance**2 * first:
                break
            change = self._forward(self._covariance(self._transpose(direction), zones))
            change += variance * direction
            step = np.float32(size / _dot(direction, change))
            weights += step * direction
            residual -= step * change
            # The least of misfit plus prior, on the line from the best so far through the new weights.
            towards, left = weights - best, data - best_fit
            gain = left - residual - variance * weights
            slope, curvature = _dot(gain, left / variance - best), _dot(gain, gain / variance + towards)
            share = np.float32(slope / curvature if curvature > 0 else 0)
            best += share * towards
            best_fit += share * gain
            better = self._precondition(residual)
            before, size = size, _dot(residual, better)
            direction *= np.float32(size / before)
            direction += better
        return self._covariance(self._transpose(best), zones)

    def _covariance(self, values: Singles, zones: list[ZoneCovariance]) -> Singles:
        flat = values.ravel()
        for zone in zones:
            zone.apply(flat, flat)
        return flat.reshape(self._shape)

    def _forward(self, model: Singles) -> Singles:
        traces = np.empty(self._shape, np.float32)
        misfit.predict(_as_traces(model), self._taps, self._ones, 0, _as_traces(traces))
        traces *= self.problem.live
        return traces

    def _transpose(self, traces: Singles) -> Singles:
        model = np.zeros(self._shape, np.float32)
        misfit.add_transpose(_as_traces(traces), self._taps, self._ones, 0, _as_traces(model))
        return model

    def _prepare_preconditioner(self) -> None:
        """The inverse of the system with one mean spectrum everywhere, flattened on the zones' mean shift."""
        problem, count = self.problem, self._shape[-1]
        self._ones = np.ones((1, 1, count), np.float32)
        shares = np.bincount(problem.zones.ravel()) / problem.zones.size
        shift = np.rint(np.tensordot(shares, problem.shifts, 1)).astype(int)
        self._box = tuple(
            fft.next_fast_len(size, True) for size in (*shift.shape, count + int(np.ptp(shift)))
        )
        *lateral, times = np.ix_(*map(np.arange, self._shape))
        self._places = np.ravel_multi_index((*lateral, times + (shift.max() - shift)[..., None]), self._box)
        spectra = (
            share * variance * power(variogram, problem.like.dims, self._box)
            for share, variance, variogram in zip(
                shares, self.prior.variances, problem.variograms, strict=True
            )
        )
        cycles = np.arange(self._box[-1]) / (2 * self._box[-1])
        gain = np.abs(np.exp(2j * np.pi * np.outer(cycles, np.arange(self._taps.size))) @ self._taps[0]) ** 2
        system = sum(spectra) * gain * 4 * np.sin(np.pi * cycles) ** 2 + 1
        self._inverse = (1 / system).astype(np.float32)

    def _precondition(self, residual: Singles) -> Singles:
        if self._box == self._shape:
            box = residual.copy()
        else:
            box = np.zeros(self._box, np.float32)
            box.ravel()[self._places] = residual
        spectrum = fft.dctn(box, norm="ortho", overwrite_x=True)
        spectrum *= self._inverse
        box = fft.idctn(spectrum, norm="ortho", overwrite_x=True)
        return (box if self._box == self._shape else box.ravel()[self._places]) * self.problem.live


def detrended(problem: Problem, prior: Prior) -> Problem:
    """The problem whose logs have lost their zones' trends, for simulating what lies about those."""
    return replace(problem, values=problem.values / np.exp(prior.trend.ravel()[problem.cells]))


def _slope(times: NDArray, values: Floats) -> float:
    """The least-squares slope, shrunk to 0 unless it stands out."""
    centred = times - times.mean()
    if not centred.any():
        return 0.0
    slope = centred @ values / (centred @ centred)
    rest = values - slope * centred
    # So many samples in a row count as one, as they would in a first-order autoregression.
    correlated = max(4 * rest.var() / (np.square(np.diff(rest)).mean() + 1e-30) - 1, 1)
    # Wells share their layers, so the evidence grows with the times covered and hardly with the wells.
    independent = np.unique(times).size * (times.size / np.unique(times).size) ** 0.5 / correlated
    threshold = TREND_EVIDENCE**2 * rest.var() / (centred.var() * independent)
    return float(slope * max(1 - (threshold / (slope**2 + 1e-30)) ** 2, 0))


def _as_traces(volume: Singles) -> Singles:
    return volume.reshape(-1, 1, 1, volume.shape[-1])


def _dot(first: Singles, second: Singles) -> float:
    return float(np.einsum("...t,...t->...", first, second).sum(dtype=np.float64))
