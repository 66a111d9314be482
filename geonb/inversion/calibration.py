"""Everything that a blocky solve needs to know of a stack, estimated once for the whole survey."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from geonb.forward.convolution import Floats, contrasts, convolve, interpolator, taps
from geonb.forward.matching import SHORTEST_WINDOW, bandwidth, fit_wavelet, logs_and_traces
from geonb.forward.spectra import WAVELET_LENGTH, power_spectrum, some_traces
from geonb.forward.wavelets import lags_of
from geonb.inversion.blind import PANEL_SAMPLES, blind_wavelet
from geonb.inversion.noise import Spectra, from_neighbours
from geonb.inversion.panel import Panel, typical_contrast
from geonb.inversion.shared_band import match_background
from geonb.model.errors import InputError, warn
from geonb.model.seismic import sample_interval
from geonb.model.tied import measured
from geonb.model.wavelet import centred_lags, make_wavelet

# The mean size of a log's steps over their RMS, in smoothly varying rock and in thick, even layers.
SMOOTH, BLOCKY = 0.7, 0.4

# Without logs the rock is taken to be blocky, but less so under band-limited noise, which passes for layers.
FILTERED_NOISE_BLOCKINESS = 0.6

# Without wells, a given wavelet keeps its amplitude unless the background shows it wrong by this factor, or it
# makes the rock's contrasts untypical by this one.
WRONG_SCALE, UNTYPICAL = 2.0, 6.0


@dataclass(frozen=True)
class Calibration:
    """A `wavelet` in the seismic's amplitudes, with the words for where its `shape` and `scale` came from.

    `noise` is the standard deviation of the white noise that matches the real one in band, and `contrast` that
    of the steps in ln impedance between samples.
    """

    wavelet: xr.DataArray
    noise: float
    contrast: float
    blockiness: float
    shape: str
    scale: str


def at_the_wells(stack: xr.DataArray, wells: xr.Dataset, wavelet: xr.DataArray | None) -> Calibration:
    """Fit a wavelet, or scale the given one. What it leaves of the wells' traces is the noise."""
    interval = sample_interval(stack)
    count = lags_of(WAVELET_LENGTH, interval).size
    impedance, traces = logs_and_traces(wells, stack)
    if np.isfinite(traces).sum() * interval < SHORTEST_WINDOW:
        raise InputError(
            f"The wells' measured logs overlap live seismic for under {SHORTEST_WINDOW * 1e3:.0f} ms, too little "
            "to calibrate it. Give longer logs, or leave out wells=."
        )
    shape = "wells" if wavelet is None else "given"
    if wavelet is None:
        wavelet = make_wavelet(fit_wavelet(impedance, traces, interval), interval)
    synthetic = convolve(np.nan_to_num(contrasts(impedance)), taps(wavelet, interval))
    factor = 1.0 if shape == "wells" else _factor(synthetic, traces, count)
    spectra = Spectra(power_spectrum(traces, count), power_spectrum(traces - factor * synthetic, count))
    noise, contrast = spectra.levels(factor * taps(wavelet, interval))
    scale = "given" if shape == "given" and factor == 1 else "wells"
    return Calibration(
        factor * wavelet, noise, contrast, log_blockiness(measured(wells).to_numpy()), shape, scale
    )


def without_wells(
    stack: xr.DataArray, background: xr.DataArray, cutoff: float, wavelet: xr.DataArray | None
) -> Calibration:
    """Find a wavelet blind, or check the given one's scale, against the background alone."""
    interval, volume = sample_interval(stack), stack.to_numpy()
    spectra = from_neighbours(volume, some_traces(volume), lags_of(WAVELET_LENGTH, interval).size)
    if wavelet is None:
        shape, (wavelet, scale) = "blind", _found(Panel.of(stack, background, PANEL_SAMPLES), spectra, cutoff)
    else:
        shape, (wavelet, scale) = "given", _checked(wavelet, Panel.of(stack, background), spectra, cutoff)
    noise, contrast = spectra.levels(taps(wavelet, interval))
    return Calibration(
        wavelet, noise, contrast, 1.0 if spectra.white else FILTERED_NOISE_BLOCKINESS, shape, scale
    )


def log_blockiness(logs: Floats) -> float:
    """From 0 to 1, by how few of the logs' steps carry their energy."""
    steps = np.diff(np.log(logs))
    steps = steps[np.isfinite(steps)]
    if not steps.any():
        return 1.0
    return float(np.interp(np.abs(steps).mean() / np.sqrt(np.square(steps).mean()), (BLOCKY, SMOOTH), (1, 0)))


def _factor(synthetic: Floats, traces: Floats, count: int) -> float:
    """The least-squares scale of a synthetic: exactly 1 unless the traces say otherwise."""
    live = np.isfinite(traces)
    energy = np.square(synthetic[live]).sum()
    if not energy:
        raise InputError("The wells' impedance is constant, so it cannot scale the wavelet. Check the logs.")
    factor = synthetic[live] @ traces[live] / energy
    residual = traces - factor * synthetic
    error = np.sqrt(np.square(residual[live]).mean() / energy / bandwidth(power_spectrum(residual, count)))
    if abs(factor) < 2 * error:
        warn("The given wavelet does not match the seismic at the wells. Check its phase, or leave it out.")
        return float(2 * error)
    if factor < 0:
        warn("The given wavelet has the opposite polarity to the seismic at the wells, so it is reversed.")
    return 1.0 if abs(factor - 1) < min(3 * error, 0.2) else float(factor)


def _found(panel: Panel, spectra: Spectra, cutoff: float) -> tuple[xr.DataArray, str]:
    samples = blind_wavelet(panel, spectra)
    match = match_background(panel, samples, spectra.levels(samples)[0], cutoff, move=True)
    if not match.timed:
        warn(
            "The stack and the background share too little to give the blind wavelet's time, polarity and scale. "
            "It is centred with a positive peak and scaled to typical rock: pass wells= or a wavelet to do better."
        )
        return make_wavelet(
            samples * np.sign(samples[np.abs(samples).argmax()]), panel.interval
        ), "typical rock"
    lags = centred_lags(samples.size, panel.interval)
    wider = centred_lags(samples.size + 2 * round(abs(match.delay) / panel.interval), panel.interval)
    factor = match.factor if match.scaled else np.sign(match.factor)
    wavelet = make_wavelet(factor * interpolator(lags + match.delay, wider) @ samples, panel.interval)
    return wavelet, "background" if match.scaled else "typical rock; time and polarity from the background"


def _checked(
    wavelet: xr.DataArray, panel: Panel, spectra: Spectra, cutoff: float
) -> tuple[xr.DataArray, str]:
    lags = wavelet["lag"].to_numpy()
    centred = centred_lags(2 * round(np.abs(lags).max() / panel.interval) + 1, panel.interval)
    samples = interpolator(lags, centred) @ wavelet.to_numpy()
    noise, contrast = spectra.levels(samples)
    typical = contrast / typical_contrast(panel.interval)
    match = match_background(panel, typical * samples, noise, cutoff, move=False)
    factor, limit, source = typical, UNTYPICAL, "typical rock"
    if match.scaled:
        factor, limit, source = typical * abs(match.factor), WRONG_SCALE, "background"
        if match.factor < 0:
            warn(
                "The stack runs against the background where their bands meet. Check the wavelet's polarity."
            )
    if 1 / limit < factor < limit:
        return wavelet, "given"
    warn(
        f"The wavelet is not in the seismic's amplitudes, so it is multiplied by {factor:.3g} to suit "
        f"{'the background' if match.scaled else source}. Pass wells= to calibrate it."
    )
    return factor * wavelet, source
