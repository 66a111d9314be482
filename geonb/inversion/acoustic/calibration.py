"""Everything that a blocky solve needs to know of a stack, estimated once for the whole survey."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.forward.convolution import centred_samples, interpolator, log_synthetic, taps
from geonb.forward.matching import SHORTEST_WINDOW, bandwidth, fit_wavelet, logs_and_traces
from geonb.forward.spectra import WAVELET_LENGTH, power_spectrum
from geonb.forward.wavelets import lags_of
from geonb.inversion.acoustic.blind import PANEL_SAMPLES, blind_wavelet
from geonb.inversion.acoustic.noise import Spectra, from_neighbours
from geonb.inversion.acoustic.panel import Panel, typical_contrast
from geonb.inversion.acoustic.shared_band import Match, match_background
from geonb.inversion.trends.band import Band
from geonb.model.seismic import sample_interval
from geonb.model.wavelet import centred_lags, make_wavelet

# The mean size of a log's steps over their RMS, in smoothly varying rock and in thick, even layers.
SMOOTH, BLOCKY = 0.7, 0.4

# Migration smears noise over many traces, where no difference between neighbours finds it, and it then passes
# for layers. So without wells, a stack whose noise is not white is given at least this share of noise and this
# blockiness: if it bears out the background, and if not. The latter are about what real ties show.
CONFIRMED, UNCONFIRMED = (0.02, 0.9), (0.25, 0.2)

# Without wells, a given wavelet keeps its amplitude unless the background shows it wrong by this factor. If that
# shows nothing, the rock's contrasts must come out between these multiples of typical ones.
WRONG_SCALE, PLAUSIBLE = 2.5, (0.08, 5.0)


@dataclass(frozen=True)
class Calibration:
    """A `wavelet` in the seismic's amplitudes, with the words for where its `shape` and `scale` came from.

    `noise` is the standard deviation of the white noise that matches the real one in band, and `contrast` that
    of the steps in ln impedance between samples. `least_noise` is the share of the power that had to be noise.
    """

    wavelet: xr.DataArray
    noise: float
    contrast: float
    blockiness: float
    shape: str
    scale: str
    least_noise: float = 0.0


def at_the_wells(stack: xr.DataArray, wells: xr.Dataset, wavelet: xr.DataArray | None) -> Calibration:
    """Fit a wavelet, or scale the given one. What it leaves of the wells' traces is the noise."""
    return against_logs(*logs_and_traces(wells, stack), sample_interval(stack), wavelet)


def against_logs(
    impedance: Floats, traces: Floats, interval: float, wavelet: xr.DataArray | None
) -> Calibration:
    """The same, from logs and traces on (well, twt), the traces NaN wherever the two should not be compared."""
    count = lags_of(WAVELET_LENGTH, interval).size
    if np.isfinite(traces).sum() * interval < SHORTEST_WINDOW:
        raise InputError(
            f"The wells' measured logs overlap live seismic for under {SHORTEST_WINDOW * 1e3:.0f} ms, too little "
            "to calibrate it. Give longer logs, or invert without wells."
        )
    shape = "wells" if wavelet is None else "given"
    if wavelet is None:
        wavelet = make_wavelet(fit_wavelet(impedance, traces, interval), interval)
    weights = taps(wavelet, interval)
    synthetic = log_synthetic(impedance, weights)
    factor = 1.0 if shape == "wells" else _factor(synthetic, traces, count)
    spectra = Spectra(power_spectrum(traces, count), power_spectrum(traces - factor * synthetic, count))
    noise, contrast = spectra.levels(factor * weights)
    scale = "given" if shape == "given" and factor == 1 else "wells"
    blockiness = log_blockiness(np.where(np.isfinite(traces), impedance, np.nan))
    return Calibration(wavelet.copy(data=factor * wavelet.data), noise, contrast, blockiness, shape, scale)


def without_wells(
    stack: xr.DataArray, background: xr.DataArray, band: Band, wavelet: xr.DataArray | None
) -> Calibration:
    """Find a wavelet blind, or check the given one's scale, against the background alone."""
    interval = sample_interval(stack)
    spectra = from_neighbours(stack.data, interval)
    trial = spectra if spectra.white else spectra.noisier(2 * CONFIRMED[0])
    shape = "blind" if wavelet is None else "given"
    if wavelet is None:
        wavelet, scale, match = _found(Panel.of(stack, background, PANEL_SAMPLES), trial, band)
    else:
        wavelet, scale, match = _checked(wavelet, Panel.of(stack, background), trial, band)
    share, blockiness = (0.0, 1.0) if spectra.white else CONFIRMED if match.timed else UNCONFIRMED
    noise, contrast = spectra.noisier(share).levels(taps(wavelet, interval))
    return Calibration(wavelet, noise, contrast, blockiness, shape, scale, share)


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


def _found(panel: Panel, spectra: Spectra, band: Band) -> tuple[xr.DataArray, str, Match]:
    samples = blind_wavelet(panel, spectra)
    match = match_background(panel, samples, spectra.levels(samples)[0], band, move=True)
    if not match.timed:
        warn(
            "The stack and the background share too little to give the blind wavelet's time, polarity and scale. "
            "It is centred with a positive peak and scaled to typical rock: give wells or a wavelet to do better."
        )
        upright = samples * np.sign(samples[np.abs(samples).argmax()])
        return make_wavelet(upright, panel.interval), "typical rock", match
    lags = centred_lags(samples.size, panel.interval)
    wider = centred_lags(samples.size + 2 * round(abs(match.delay) / panel.interval), panel.interval)
    factor = match.cautious_factor if match.scaled else np.sign(match.factor)
    wavelet = make_wavelet(factor * interpolator(lags + match.delay, wider) @ samples, panel.interval)
    source = "background" if match.scaled else "typical rock; time and polarity from the background"
    return wavelet, source, match


def _checked(
    wavelet: xr.DataArray, panel: Panel, spectra: Spectra, band: Band
) -> tuple[xr.DataArray, str, Match]:
    samples = centred_samples(wavelet, panel.interval)
    noise, contrast = spectra.levels(samples)
    typical = contrast / typical_contrast(panel.interval)
    match = match_background(panel, typical * samples, noise, band, move=False)
    factor, source = (
        (typical * abs(match.cautious_factor), "background") if match.scaled else (typical, "typical rock")
    )
    if match.scaled and match.factor < 0:
        warn("The stack runs against the background where their bands meet. Check the wavelet's polarity.")
    confirmed = match.scaled and min(abs(np.log([factor, typical * abs(match.factor)]))) < np.log(WRONG_SCALE)
    if confirmed or (not match.scaled and PLAUSIBLE[0] < typical < PLAUSIBLE[1]):
        return wavelet, "given", match
    warn(
        f"The wavelet is not in the seismic's amplitudes, so it is multiplied by {factor:.3g} to suit "
        f"{'the background' if match.scaled else source}. Give wells to calibrate it."
    )
    return factor * wavelet, source, match
