"""A Bayesian inversion with everything estimated once, which any window of the survey can be put through."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import InputError
from geonb._core.typing import Floats, Singles
from geonb.chunked.sampling import traces_at
from geonb.forward.elastic import ELASTIC
from geonb.forward.matching import SHORTEST_WINDOW, comparable
from geonb.forward.spectra import recorded
from geonb.inversion.avo.angles import AngleCalibration
from geonb.inversion.avo.trends import Trends
from geonb.inversion.gaussian.forward import Reflection, logarithm, logarithms
from geonb.inversion.gaussian.lateral import Runs, across_traces, cosine_spectra, some_runs
from geonb.inversion.gaussian.model import Gaussian, through
from geonb.inversion.gaussian.posterior import Posterior
from geonb.inversion.gaussian.prior import (
    SpectrumEstimator,
    background_errors,
    lacking,
    likeliest_uncertainty,
    noise_spectra,
)
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.tied import Indices, measured, trace_indices

# The number of values that the wells have to fix in a wavelet: its whole shape, or its scale.
FITTED = {"wells": 18.0, "given": 1.0}

# The stacks show the background's uncertainty up to this multiple of its cutoff.
UNCERTAIN_BAND = 1.3

# The uncertainty to expect across a survey whose background has one well, which cannot show it.
ONE_WELL_UNCERTAINTY = 0.4

# In s: this near to the edge of the data, a sample is as uncertain as one beyond it in part.
EDGE = 0.024


@dataclass(frozen=True)
class BayesianPlan:
    """The survey's statistics, of the gauged rock, and the `uncertainty` of its background."""

    forward: Reflection
    model: Gaussian
    uncertainty: float

    @classmethod
    def estimated(
        cls, stacks: xr.DataArray, trends: Trends, wells: xr.Dataset, found: AngleCalibration
    ) -> "BayesianPlan":
        """From inputs that have passed their checks."""
        forward = Reflection.of(found)
        estimator = SpectrumEstimator(forward.size, found.interval)
        paths, count = trace_indices(wells, stacks), wells.sizes["well"]
        logs = logarithms([wells[name].to_numpy().astype(float) for name in ELASTIC])

        departures = logs - logarithm(_along(trends, paths, count))
        training, guessed = _training_samples(wells, np.isfinite(departures).all(1), found.interval)
        one_well = found.band.known and count == 1 and paths
        uncertainty = ONE_WELL_UNCERTAINTY if one_well else found.band.uncertainty
        rock, detail = (np.where(training[:, None], x, np.nan) for x in (logs, forward.gauged(departures)))
        wrong, misplaced = background_errors(estimator, rock, found.band, uncertainty)
        prior = lacking(estimator, detail, guessed) + wrong

        traces = _along(partial(traces_at, stacks.data), paths, count)
        usable = recorded(traces) & (comparable(wells) & np.isfinite(logs).all(1))[:, None]
        misfits = np.where(usable, traces - forward.synthetic(logs), np.nan)
        signal = np.einsum("fjk,fkl,fjl->fj", forward.response, prior, forward.response.conj()).real
        runs = [some_runs(stacks.data, axis) for axis in range(len(paths))]
        unshared, continuity = across_traces([Runs.of(run[1]) if run else None for run in runs], forward.size)
        noise = noise_spectra(estimator, misfits, signal, unshared, found.noise, FITTED[found.shape])
        model = Gaussian(forward.response, prior, *noise, continuity)

        if seen := next(((axis, *run) for axis, run in enumerate(runs) if run), None):
            axis, at, traces = seen
            left = traces - forward.synthetic(logarithm(trends(at)))
            spectra = cosine_spectra(left, recorded(traces), forward.size)
            low = estimator.frequencies < UNCERTAIN_BAND * found.band.cutoff
            uncertainty = likeliest_uncertainty(model, misplaced, spectra[..., low], axis, uncertainty)
        return cls(forward, replace(model, prior=prior + uncertainty * misplaced), uncertainty)

    def window(self, stacks: NDArray, background: list[NDArray]) -> "WindowPosterior":
        """Invert stacks on (lateral dimensions, angle, time), about the background's Vp, Vs and density."""
        forward, (angles, samples) = self.forward, stacks.shape[-2:]
        flat = stacks.reshape(-1, angles, samples)
        trends = [volume.reshape(-1, samples) for volume in background]
        live = np.empty(flat.shape, bool)
        data = np.empty((len(flat), angles, forward.size), np.float32)
        logs = np.empty((len(flat), len(ELASTIC), samples), np.float32)
        chunks = pieces(len(flat), data[0].size)

        def begin(at: slice) -> None:
            logs[at], live[at] = logarithms([trend[at] for trend in trends]), recorded(flat[at])
            data[at, :, :samples] = flat[at] - forward.synthetic(logs[at])

        in_parallel(begin, chunks)
        posterior = Posterior(self.model, stacks.shape[:-2], samples)
        departure, residual = posterior.mean(data, live), data[..., :samples]

        def finish(at: slice) -> None:
            residual[at] -= through(forward.response, departure[at])[..., :samples]
            np.copyto(residual[at], np.where(np.isfinite(flat[at]), np.float32(0), np.nan), where=~live[at])
            logs[at] += forward.ungauged(departure[at, :, :samples])

        in_parallel(finish, chunks)
        return WindowPosterior(logs, residual.reshape(stacks.shape), live, posterior, forward)


@dataclass(frozen=True)
class WindowPosterior:
    """The posterior `mean` of the logarithms on (trace, 3, time), with the `residual` of the stacks."""

    mean: Singles
    residual: Singles
    live: NDArray[np.bool_]
    posterior: Posterior
    forward: Reflection

    def covariance(self) -> Singles:
        """On (3, 3, trace, time), with one trace for all if they are muted alike.

        Each set of live angles has its own, and they are blended where they meet. Without any it is the prior.
        """
        live = self.live[:1] if (self.live == self.live[0]).all() else self.live
        packed = np.ascontiguousarray(np.packbits(live, axis=1).swapaxes(1, 2))
        codes = packed.view(f"V{packed.shape[-1]}" if packed.shape[-1] > 1 else np.uint8)[..., 0]
        angles, half = live.shape[1], max(round(EDGE / self.forward.interval), 1)
        prior = self._in_rock(self.posterior.covariance(np.zeros(angles, bool)))
        result = np.repeat(prior[:, :, None], len(live), axis=2)
        for code in np.unique(codes):
            kept = np.unpackbits(np.frombuffer(code.tobytes(), np.uint8))[:angles] > 0
            explained = prior - self._in_rock(self.posterior.covariance(kept))
            share = ndimage.uniform_filter1d(np.float32(1) * (codes == code), 2 * half + 1, mode="constant")
            for entry in np.ndindex(prior.shape[:2]):
                result[entry] -= explained[entry] * share
        return result

    def draw(self, rng: np.random.Generator) -> Singles:
        """One earth from the posterior, as `mean` is laid out."""
        return self.mean + self.forward.ungauged(
            self.posterior.error(self.live, rng)[..., : self.mean.shape[-1]]
        )

    def _in_rock(self, covariance: Floats) -> Singles:
        inverse = self.forward.inverse_gauge
        return np.moveaxis(inverse @ covariance @ inverse.mT, 0, -1).astype(np.float32)


def _along(read: Callable[[Indices], NDArray], paths: Indices, wells: int) -> Floats:
    """On (well, channel, time), the samples of a volume whose traces are `read` on (trace, channel, time)."""
    if not paths:
        return np.repeat(read(())[None], wells, axis=0).astype(float)
    places, which = np.unique(np.reshape(paths, (len(paths), -1)), axis=1, return_inverse=True)
    traces = read(tuple(places))
    return traces[which.reshape(wells, -1), :, np.arange(traces.shape[-1])].swapaxes(1, 2).astype(float)


def _training_samples(wells: xr.Dataset, known: NDArray, interval: float) -> tuple[NDArray, NDArray]:
    """The samples that give the prior, measured ones where there are enough, and which logs are estimates."""
    if known.sum() * interval < SHORTEST_WINDOW:
        raise InputError(
            f"The wells have vp, vs and density together for under {SHORTEST_WINDOW * 1e3:.0f} ms, too little "
            "for a prior. Give longer logs."
        )
    guessed = np.zeros(len(ELASTIC), bool)
    for k, name in enumerate(ELASTIC):
        fewer = known & np.isfinite(measured(wells, name).to_numpy())
        guessed[k] = fewer.sum() * interval < min(3 * SHORTEST_WINDOW, 0.5 * known.sum() * interval)
        known = known if guessed[k] else fewer
    return known, guessed
