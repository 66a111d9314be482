"""Stacks as a processing house would deliver them: band-limited, blurred, noisy and on no known scale."""

import numpy as np
import xarray as xr
from scipy import fft
from scipy.ndimage import gaussian_filter

from geonb.forward import zoeppritz
from geonb.model.seismic import CUBE
from geonb.synthetic.earth import Rock
from geonb.synthetic.recipe import Reals, Recipe, random_stream
from geonb.synthetic.survey import MARGIN, grid

# Reflections are placed on a time grid this many times finer than the record's.
REFINEMENT = 4
# Two-point Gauss quadrature over a stack's range of angles, as shares of that range.
QUADRATURE = np.array([0.2113, 0.7887])


def band(frequency: Reals, corners: list[float]) -> Reals:
    """An amplitude spectrum that is flat between the middle corners, with cosine flanks."""
    return np.sin(np.pi / 2 * np.interp(frequency, corners, [0, 1, 1, 0])) ** 2


def wavelet_spectrum(stack: Recipe, count: int, interval: float) -> np.ndarray:
    """The `rfft` of a stack's wavelet on `count` samples, scaled so that its envelope peaks at 1."""
    amplitude = band(fft.rfftfreq(count, interval), stack["corners"])
    return amplitude * count / (2 * amplitude.sum()) * np.exp(1j * np.radians(stack["phase"]))


def traces(recipe: Recipe, stack: Recipe, rock: Rock, times: Reals) -> Reals:
    """Noise-free traces of columns whose cells end at `times`, each interface reflecting at its own time."""
    survey = recipe["survey"]
    step, lead = survey["interval"] / REFINEMENT, round(MARGIN / survey["interval"]) * REFINEMENT
    count = fft.next_fast_len(survey["samples"] * REFINEMENT + 2 * lead, real=True)
    place = (times[:, :-1] - survey["start"]) / step + lead
    first = int(np.argmax(place.max(axis=0) >= 0))
    angles = np.interp(QUADRATURE, [0, 1], stack["angles"])
    coefficients = zoeppritz(rock.vp[:, first:], rock.vs[:, first:], rock.density[:, first:], angles).mean(1)

    spectrum = fft.rfft(onto_samples(coefficients.real, place[:, first:], count))
    if coefficients.imag.any():
        spectrum += 1j * fft.rfft(onto_samples(coefficients.imag, place[:, first:], count))
    # The wavelet ends below the record's Nyquist frequency, so it is the anti-alias filter too.
    fine = fft.irfft(spectrum * wavelet_spectrum(stack, count, step), count)
    return fine[:, lead::REFINEMENT][:, : survey["samples"]].astype(np.float32)


def onto_samples(values: Reals, place: Reals, count: int) -> Reals:
    """Share each value between the two samples around its fractional `place`; drop those off the ends."""
    place = np.clip(place + 1, 0, count + 1)
    before = place.astype(np.intp)
    late = values * (place - before)
    width = count + 3
    index = (before + width * np.arange(len(values))[:, None]).ravel()
    total = np.bincount(index, (values - late).ravel(), width * len(values))
    total += np.bincount(index + 1, late.ravel(), total.size)
    return np.asarray(total, np.float64).reshape(-1, width)[:, 1 : count + 1]


def migrated(recipe: Recipe, signal: Reals) -> Reals:
    """Traces (iline, xline, twt) with the survey's lateral resolution and amplitude scale."""
    survey = recipe["survey"]
    blur = survey["resolution"] / survey["spacing"]
    return survey["gain"] * gaussian_filter(signal, (blur, blur, 0), mode="nearest")


def coloured(white: Reals, interval: float, corners: list[float]) -> Reals:
    """Noise filtered to a `band` along its last axis."""
    count = white.shape[-1]
    return fft.irfft(fft.rfft(white) * band(fft.rfftfreq(count, interval), corners), count)


def noise(recipe: Recipe, stack: Recipe, signal: Reals) -> Reals:
    """Coloured noise, mostly correlated from trace to trace, at the stack's signal-to-noise ratio."""
    shape, survey = recipe["noise"], recipe["survey"]
    rng = random_stream(recipe, f"noise at {stack['angles']}")
    reach = shape["reach"] / survey["spacing"]
    smooth, rough = rng.standard_normal((2, *signal.shape), np.float32)
    smooth = gaussian_filter(smooth, (reach, reach, 0), mode="wrap")
    mixed = smooth / smooth.std() * (1 - shape["uncorrelated"]) ** 0.5 + rough * shape["uncorrelated"] ** 0.5
    banded = coloured(mixed, survey["interval"], shape["corners"])
    return banded * (signal.std(dtype=np.float64) / banded.std() * 10 ** (-stack["signal_to_noise"] / 20))


def recorded(recipe: Recipe, stack: Recipe, modelled: Reals) -> xr.DataArray:
    """The cube that is delivered, from a stack's noise-free traces (iline, xline, twt)."""
    like, signal = grid(recipe), migrated(recipe, modelled)
    values = (signal + noise(recipe, stack, signal)).astype(np.float32)
    return xr.DataArray(values, like.coords, (*CUBE, "twt"), "amplitude", like.attrs)
