"""A Bayesian inversion with everything estimated once, which any window of the survey can be put through."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft, ndimage

from geonb.forward.avo import avo_weights
from geonb.forward.convolution import Floats
from geonb.forward.matching import SHORTEST_WINDOW, comparable
from geonb.forward.spectra import recorded
from geonb.inversion.angles import AngleCalibration
from geonb.inversion.bayesian_lateral import Continuity, Runs
from geonb.inversion.bayesian_posterior import Complexes, Gaussian, Posterior, through
from geonb.inversion.bayesian_prior import Spectrometer, lacking, noise_spectra
from geonb.inversion.rock import PARAMETERS
from geonb.kernels.misfit import Singles
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.errors import InputError
from geonb.model.tied import at_wells, measured

# In s: the unrecorded time that parts a trace's end from its start, which the Fourier transform joins.
PADDING = 0.2

# The number of values that the wells have to fix in a wavelet: its whole shape, or its scale.
FITTED = {"wells": 12.0, "given": 1.0}

# How far (Vs/Vp)² is followed from its mean. Beyond, the stacks would be read as Vs that no well shows.
K_RATIOS = (0.7, 1.4)

# In s: this near to the edge of the data, a sample is as uncertain as one beyond it in part.
EDGE = 0.04


@dataclass(frozen=True)
class BayesianPlan:
    """The survey's `model`, and the stacks' response `to_steps` in the logarithms, on (frequency, angle, 3).

    Both are for the mean Vs/Vp. Where that is higher, the same change in rigidity reflects more: `gauge`, on
    (time, 3, 3), turns the rock into that which reflects alike at the mean.
    """

    model: Gaussian
    to_steps: Complexes
    gauge: Floats
    interval: float

    @classmethod
    def estimated(
        cls, stacks: xr.DataArray, background: xr.Dataset, wells: xr.Dataset, found: AngleCalibration
    ) -> "BayesianPlan":
        """From inputs that have passed their checks."""
        size = 2 * fft.next_fast_len(
            -(-(stacks.sizes["twt"] + round(PADDING / found.interval)) // 2), real=True
        )
        meter, gauge = Spectrometer(size, found.interval), _gauge(found.k_in_time)
        weights = avo_weights(stacks["angle"].to_numpy(), found.k)
        to_steps = _transform(found.operator().taps, size)[..., None] * weights
        response = to_steps * (1 - np.exp(-2j * np.pi * fft.rfftfreq(size)))[:, None, None]

        logs = np.log(np.stack([wells[name].to_numpy() for name in PARAMETERS], axis=1), dtype=float)
        trends = np.log(np.stack([at_wells(background[name], wells) for name in PARAMETERS], axis=1))
        taught, guessed = _teachers(wells, np.isfinite(logs - trends).all(1), found.interval)
        rock = np.where(taught[:, None], _mixed(gauge, logs), np.nan)
        prior = lacking(
            meter, rock - _mixed(gauge, trends), np.where(taught[:, None], logs, np.nan), found.band, guessed
        )

        traces = at_wells(stacks, wells).to_numpy().astype(float)
        usable = recorded(traces) & (comparable(wells) & np.isfinite(logs).all(1))[:, None]
        misfits = np.where(usable, traces - _synthetic(to_steps, gauge, logs), np.nan)
        signal = np.einsum("fjk,fkl,fjl->fj", response, prior, response.conj()).real
        unshared, continuity = _across_traces(stacks.to_numpy(), size)
        noise = noise_spectra(meter, misfits, signal, unshared, found.noise, FITTED[found.shape])
        return cls(Gaussian(response, prior, *noise, continuity), to_steps, gauge, found.interval)

    def window(self, stacks: NDArray, background: list[NDArray]) -> "Window":
        """Invert stacks on (lateral dimensions, angle, time), about the background's Vp, Vs and density."""
        shape, (angles, samples) = stacks.shape[:-2], stacks.shape[-2:]
        flat = stacks.reshape(-1, angles, samples)
        trends = [volume.reshape(-1, samples) for volume in background]
        posterior = Posterior(self.model, shape, samples)
        live = np.empty(flat.shape, bool)
        data = np.empty((len(flat), angles, self.model.size), np.float32)
        logs = np.empty((len(flat), len(PARAMETERS), samples), np.float32)
        chunks = pieces(len(flat), data[0].size)

        def begin(at: slice) -> None:
            values = np.stack([trend[at] for trend in trends], axis=1)
            logs[at] = np.log(np.where((values > 0) & (values < np.inf), values, np.nan))
            live[at] = recorded(flat[at])
            data[at, :, :samples] = flat[at] - _synthetic(self.to_steps, self.gauge, logs[at])

        in_parallel(begin, chunks)
        residual = data[..., :samples].copy()
        departure = posterior.mean(data, live)

        def finish(at: slice) -> None:
            residual[at] -= through(self.model.response, departure[at])[..., :samples]
            residual[at][~live[at]] = np.where(np.isfinite(flat[at][~live[at]]), 0, np.nan)
            logs[at] += _mixed(inverse, departure[at, :, :samples])

        inverse = np.linalg.inv(self.gauge)
        in_parallel(finish, chunks)
        return Window(logs, residual.reshape(stacks.shape), live, posterior, inverse, self.interval)


@dataclass(frozen=True)
class Window:
    """The posterior `mean` of the logarithms on (trace, 3, time), with the `residual` of the stacks."""

    mean: Singles
    residual: Singles
    live: NDArray[np.bool_]
    posterior: Posterior
    to_rock: Floats
    interval: float

    def covariance(self) -> Singles:
        """On (3, 3, trace, time), with one trace for all if they are muted alike.

        Each set of live angles has its own, and they are blended where they meet. Without any it is the prior.
        """
        live = self.live[:1] if (self.live == self.live[0]).all() else self.live
        packed = np.ascontiguousarray(np.packbits(live, axis=1).swapaxes(1, 2))
        codes = packed.view(f"V{packed.shape[-1]}" if packed.shape[-1] > 1 else np.uint8)[..., 0]
        angles, half = live.shape[1], max(round(EDGE / self.interval), 1)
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
        return self.mean + _mixed(
            self.to_rock, self.posterior.error(self.live, rng)[..., : self.mean.shape[-1]]
        )

    def _in_rock(self, covariance: Floats) -> Singles:
        return np.moveaxis(self.to_rock @ covariance @ self.to_rock.mT, 0, -1).astype(np.float32)


def _gauge(k: Floats) -> Floats:
    """Aki and Richards' term in k is k times the step in ln ρVs², which a change of ln Vs alone can match."""
    ratio = (k / k.mean()).clip(*K_RATIOS)
    gauge = np.tile(np.eye(len(PARAMETERS)), (k.size, 1, 1))
    gauge[:, 1, 1], gauge[:, 1, 2] = ratio, (ratio - 1) / 2
    return gauge


def _mixed(gauge: Floats, logs: NDArray) -> NDArray:
    """Logarithms on (trace, 3, time) through a gauge or its inverse, which change Vs alone."""
    mixed, (own, density) = logs.copy(), gauge[:, 1, 1:].T.astype(logs.dtype)
    mixed[:, 1] = own * logs[:, 1] + density * logs[:, 2]
    return mixed


def _synthetic(to_steps: Complexes, gauge: Floats, logs: NDArray) -> NDArray:
    steps = _mixed(gauge, np.diff(logs, prepend=logs[..., :1]))
    return through(to_steps, np.where(np.isfinite(steps), steps, 0))[..., : logs.shape[-1]]


def _transform(taps: Floats, size: int) -> Complexes:
    """On (frequency, angle), for steps that stand at the later of their two samples."""
    wrapped = np.zeros((size, len(taps)))
    np.add.at(wrapped, (np.arange(taps.shape[1]) - taps.shape[1] // 2) % size, taps.T)
    return fft.rfft(wrapped, axis=0)


def _teachers(wells: xr.Dataset, known: NDArray, interval: float) -> tuple[NDArray, NDArray]:
    """The samples that give the prior, measured ones where there are enough, and which logs are estimates."""
    if known.sum() * interval < SHORTEST_WINDOW:
        raise InputError(
            f"The wells have vp, vs and density together for under {SHORTEST_WINDOW * 1e3:.0f} ms, too little "
            "for a prior. Give longer logs."
        )
    guessed = np.zeros(len(PARAMETERS), bool)
    for k, name in enumerate(PARAMETERS):
        fewer = known & np.isfinite(measured(wells, name).to_numpy())
        guessed[k] = fewer.sum() * interval < min(3 * SHORTEST_WINDOW, 0.5 * known.sum() * interval)
        known = known if guessed[k] else fewer
    return known, guessed


def _across_traces(stacks: NDArray, size: int) -> tuple[Floats | None, tuple[Continuity, ...]]:
    """The power on (frequency, angle) that neighbours do not share, and the continuity of the rest."""
    axes = [Runs.along(stacks, axis) for axis in range(stacks.ndim - 2)]
    if not (seen := [runs for runs in axes if runs is not None]):
        return None, (Continuity(),) * len(axes)
    unshared = np.min([runs.unshared() for runs in seen], axis=0)
    unshared += 1e-6 * seen[0].power.mean(1).max(0)
    continuity = tuple(Continuity() if runs is None else runs.continuity(unshared) for runs in axes)
    levels = [np.interp(fft.rfftfreq(size), seen[0].cycles, level) for level in np.log(unshared.T)]
    return np.exp(levels).T, continuity
