"""Everything that an elastic inversion needs to know of its angle stacks, estimated once for the whole survey."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.chunked.derived import combined
from geonb.forward.avo import avo_weights
from geonb.forward.convolution import log_synthetic, taps
from geonb.forward.elastic import ELASTIC
from geonb.forward.matching import comparable
from geonb.forward.spectra import recorded
from geonb.inversion.acoustic.calibration import against_logs, without_wells
from geonb.inversion.acoustic.noise import from_neighbours
from geonb.inversion.acoustic.objective import Operator
from geonb.inversion.avo.angle_wavelets import as_angle_wavelets, carried_across, joined
from geonb.inversion.avo.rock import covariance_of_logs, covariance_of_trend, resolution, resolution_note
from geonb.inversion.avo.trends import sampled, shear_ratio
from geonb.inversion.inputs import trusted
from geonb.inversion.trends.band import Band
from geonb.kernels.threads import one_blas_thread
from geonb.model.provenance import provenance
from geonb.model.seismic import sample_interval
from geonb.model.tied import at_wells
from geonb.wells.alignment import correlation

# A stack that does not tie is given this many times the noise that its residual shows.
UNTIED_NOISE = 3.0

# A given wavelet is rescaled if its stack is this many times louder or fainter than the nearest one predicts.
UNBALANCED = 3.0


@dataclass(frozen=True)
class AngleCalibration:
    """Each stack's `wavelet` in its own amplitudes and its `noise`, as `Calibration` has them, and the rock's prior.

    `covariance` is that of the steps in ln Vp, ln Vs and ln density, and `k_in_time` the background's (Vs/Vp)² at
    each time. `ties` holds each stack's `tie_correlation`, `tie_chance` and `tied`, if there were wells.
    """

    wavelet: xr.DataArray
    noise: Floats
    covariance: Floats
    k_in_time: Floats
    blockiness: float
    band: Band
    interval: float
    shape: str
    scale: str
    ties: dict[str, NDArray]

    @property
    def k(self) -> float:
        """The mean (Vs/Vp)²."""
        return float(self.k_in_time.mean())

    def operator(self) -> Operator:
        """From ln Vp, ln Vs and ln density to the stacks."""
        weights = avo_weights(self.wavelet["angle"].to_numpy()[:, None], self.k_in_time)
        halves = np.stack([taps(wavelet, self.interval) / 2 for wavelet in self.wavelet])
        return Operator(halves, weights.swapaxes(1, 2), self.noise)

    def resolution(self) -> Floats:
        """See `geonb.inversion.avo.rock.resolution`."""
        information = self.operator().information(128).mean(0)
        return resolution(self.covariance, information, np.einsum("fkk->f", information))

    def result(
        self, method: str, volumes: dict[str, Any], stacks: xr.DataArray, trend: xr.Dataset, **settings: Any
    ) -> xr.Dataset:
        """An inversion's `volumes`, with what was found of each angle and parameter, and its `settings`."""
        resolved = self.resolution()
        variables = volumes | {"wavelet": self.wavelet.assign_attrs(source=self.shape)}
        variables |= {name: ("angle", values) for name, values in ({"noise": self.noise} | self.ties).items()}
        variables["resolution"] = ("parameter", resolved, {"units": "1"})
        attrs = {"wavelet_source": self.shape, "wavelet_scale_source": self.scale, "k": self.k}
        attrs |= self.band.attrs | settings | resolution_note(resolved, stacks.sizes["angle"]) | trend.attrs
        coords = {**stacks.coords, "parameter": list(ELASTIC)}
        return xr.Dataset(variables, coords, provenance(method, **attrs, crs=stacks.attrs.get("crs")))


@one_blas_thread()
def calibrate(
    stacks: xr.DataArray, background: xr.Dataset, wavelet: xr.DataArray | None, wells: xr.Dataset | None
) -> AngleCalibration:
    """From stacks, a background and wells that have passed their checks."""
    given = None if wavelet is None else as_angle_wavelets(wavelet, stacks["angle"].to_numpy())
    trend = sampled(background)
    k, band = shear_ratio(trend), Band.of(background["vp"])
    if wells is not None:
        return at_the_wells(stacks, wells, given, k, band)
    return _without_wells(stacks, background, given, k, band, covariance_of_trend(trend))


def at_the_wells(
    stacks: xr.DataArray, wells: xr.Dataset, given: list[xr.DataArray] | None, k: Floats, band: Band
) -> AngleCalibration:
    """Each stack against the logs' own reflectivity at its angle."""
    angles, interval, wells = stacks["angle"].to_numpy(), sample_interval(stacks), trusted(wells)
    traces = at_wells(stacks, wells).to_numpy().astype(np.float64).swapaxes(0, 1)
    traces = np.where(recorded(traces) & comparable(wells), traces, np.nan)
    dead = np.isnan(traces).all((1, 2))
    if dead.any() and not dead.all():
        raise InputError(
            f"The {angles[dead][0]:g}° stack is muted or dead wherever the wells have logs, so it cannot be "
            "calibrated. Leave that stack out."
        )
    logs = _elastic_logs(wells, angles)
    each = [
        against_logs(logs[j], traces[j], interval, given[j] if given else None) for j in range(angles.size)
    ]
    synthetics = [
        log_synthetic(log, taps(found.wavelet, interval)) for log, found in zip(logs, each, strict=True)
    ]
    scores, chance = np.transpose([_tie(*pair) for pair in zip(synthetics, traces, strict=True)])
    tied = (scores > chance) & _tied_before(wells, angles)
    if not tied.all():
        warn(
            f"Stacks that do not beat chance at the wells: {', '.join(f'{angle:g}°' for angle in angles[~tied])}. "
            + ("They weigh less than the others." if tied.any() else "Do not trust the result.")
        )
    noise = np.array([found.noise for found in each]) * np.where(tied | ~tied.any(), 1, UNTIED_NOISE)
    shape = covariance_of_logs(wells, interval)
    sizes = np.array([found.contrast for found in each]) / _contrasts(shape, angles, k)
    return AngleCalibration(
        joined([found.wavelet for found in each], stacks["angle"]),
        noise,
        shape * np.median(sizes[tied | ~tied.any()]) ** 2,
        k,
        each[angles.argmin()].blockiness,
        band,
        interval,
        each[0].shape,
        "given" if all(found.scale == "given" for found in each) else "wells",
        {"tie_correlation": scores, "tie_chance": chance, "tied": tied},
    )


def _without_wells(
    stacks: xr.DataArray,
    background: xr.Dataset,
    given: list[xr.DataArray] | None,
    k: Floats,
    band: Band,
    shape: Floats,
) -> AngleCalibration:
    """The nearest stack against the background, and the others against the nearest."""
    angles, interval, volume = stacks["angle"].to_numpy(), sample_interval(stacks), stacks.data
    order = np.argsort(angles)
    powers = avo_weights(angles[order[0]], k.mean()).tolist()
    trend = combined(partial(_impedance, powers), [background[name] for name in ELASTIC])
    nearest = without_wells(
        stacks.isel(angle=order[0], drop=True), trend, band, given[order[0]] if given else None
    )
    spectra = [from_neighbours(volume[..., j, :], interval) for j in range(angles.size)]
    spectra = [each.noisier(nearest.least_noise) for each in spectra]
    if given is None:
        wavelets = carried_across(nearest.wavelet, volume, spectra, order, interval)
    else:
        factor = float(abs(nearest.wavelet).max() / abs(given[order[0]]).max())
        wavelets = [factor * wavelet for wavelet in given]
    noise, found = np.transpose(
        [each.levels(taps(w, interval)) for each, w in zip(spectra, wavelets, strict=True)]
    )
    expected = _contrasts(shape, angles, k)
    size = nearest.contrast / expected[order[0]]
    factors = found / (size * expected)
    if given is not None:
        if (unbalanced := np.abs(np.log(factors)) > np.log(UNBALANCED)).any():
            warn(
                "The stacks are not on one amplitude scale, so their wavelets are rescaled to suit the background."
            )
        factors = factors if unbalanced.any() else np.ones(angles.size)
    scaled = joined(
        [factor * wavelet for factor, wavelet in zip(factors, wavelets, strict=True)], stacks["angle"]
    )
    return AngleCalibration(
        scaled,
        noise,
        shape * size**2,
        k,
        nearest.blockiness,
        band,
        interval,
        nearest.shape,
        nearest.scale,
        {},
    )


def _impedance(powers: list[float], *rock: NDArray) -> NDArray:
    return np.exp(sum(power * np.log(volume) for volume, power in zip(rock, powers, strict=True)))


def _elastic_logs(wells: xr.Dataset, angles: NDArray) -> Floats:
    """On (angle, well, twt), impedances whose contrasts are Aki-Richards' with each interface's own Vs/Vp."""
    logs = np.log([wells[name].to_numpy().astype(np.float64) for name in ELASTIC])
    k = np.exp(logs[1, :, 1:] + logs[1, :, :-1] - logs[0, :, 1:] - logs[0, :, :-1])
    steps = np.einsum("jwtp,pwt->jwt", avo_weights(angles[:, None, None], k), np.diff(logs))
    levels = np.cumsum(np.pad(np.nan_to_num(steps), [(0, 0), (0, 0), (1, 0)]), axis=-1)
    return np.where(np.isfinite(logs).all(0), np.exp(levels), np.nan)


def _contrasts(covariance: Floats, angles: NDArray, k: Floats) -> Floats:
    weights = avo_weights(angles, k.mean())
    return np.sqrt(np.einsum("jk,kl,jl->j", weights, covariance, weights))


def _tie(synthetic: Floats, traces: Floats) -> tuple[float, float]:
    """The correlation, and the best that the synthetic reaches backwards, at any shift and constant phase."""
    live = np.isfinite(traces)
    ours, theirs = synthetic[live][::-1], traces[live]
    envelope = np.abs(fft.ifft(2 * fft.rfft(ours).conj() * fft.rfft(theirs), ours.size))
    chance = envelope.max() / (np.linalg.norm(ours) * np.linalg.norm(theirs) + 1e-300)
    return correlation(synthetic, traces), float(chance)


def _tied_before(wells: xr.Dataset, angles: NDArray) -> NDArray[np.bool_]:
    """Which stacks beat chance at any well in `geonb.wells.tie_stacks`, if the wells come from there."""
    if "stack_tied" not in wells:
        return np.ones(angles.size, bool)
    return (wells["stack_tied"] != 0).any("well").reindex(angle=angles, fill_value=True).to_numpy()
