"""The 2D line: unmigrated CMP gathers, in which every point of the earth beneath it scatters."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from geonb._core.progress import progress
from geonb.forward import zoeppritz
from geonb.kernels.imaging.scattering import scatter
from geonb.model.units import unit_attrs
from geonb.synthetic import seismic
from geonb.synthetic.earth import CELL, Earth
from geonb.synthetic.recipe import Reals, Recipe, random_stream
from geonb.synthetic.survey import MARGIN, position

# Arrivals are placed on a time grid this many times finer than the record's.
REFINEMENT = 4
# In degrees: where exact reflectivity is sampled, and the incidence at which it has faded out.
ANGLES, WIDEST = np.array([0.0, 22.0, 36.0]), 48.0


@dataclass(frozen=True)
class Section:
    """The earth under the line and its margins, on (column, vertical two-way time).

    `terms` are the three coefficients of reflectivity in the squared angle. Velocities are those that rays
    feel: `rms`, `interval`, and `heterogeneity`, the fourth moment over the square of the second.
    """

    twt: Reals
    terms: Reals
    interval: Reals
    rms: Reals
    heterogeneity: Reals


def line_grid(recipe: Recipe) -> xr.Dataset:
    """The coordinates of the gathers."""
    line = recipe["line"]
    easting, northing = _positions(recipe, 0)
    offsets = line["offsets"]["first"] + line["offsets"]["step"] * np.arange(line["offsets"]["count"])
    coords = {
        "cdp": line["cdps"]["first"] + np.arange(line["cdps"]["count"]),
        "offset": ("offset", offsets, unit_attrs("offset")),
        "twt": ("twt", np.round(line["interval"] * np.arange(line["samples"]), 6), unit_attrs("twt")),
        "easting": ("cdp", easting, unit_attrs("easting")),
        "northing": ("cdp", northing, unit_attrs("northing")),
    }
    return xr.Dataset(coords=coords, attrs={"crs": recipe["site"]["crs"]})


def section(earth: Earth) -> Section:
    """Sample the earth as far beyond the line's ends as anything scatters from."""
    line = earth.recipe["line"]
    step, count = line["interval"], line["samples"] + round(MARGIN / line["interval"])
    rock, times = earth.columns(*_positions(earth.recipe, _margin(line)), line["base"])
    coefficients = zoeppritz(rock.vp, rock.vs, rock.density, ANGLES).real
    terms = np.einsum("ta,cak->ctk", np.linalg.inv(np.vander(np.radians(ANGLES) ** 2, 3, True)), coefficients)
    fine = seismic.onto_samples(
        terms.reshape(-1, terms.shape[-1]),
        times[:, :-1].repeat(3, axis=0) * REFINEMENT / step,
        count * REFINEMENT,
    )
    # Bringing the cells to the record's sampling loses only what no wavelet would show.
    passed = seismic.band(fft.rfftfreq(count, step), [-2, -1, 0.4 / step, 0.5 / step])
    coarse = fft.irfft(fft.rfft(fine)[:, : passed.size] * passed, count).reshape(len(times), 3, count)

    twt = step * np.arange(count)
    bases = CELL * np.arange(times.shape[1] + 1)

    def running_mean(power: int) -> Reals:
        """Of velocity to a `power` over vertical time, and over the width of a bundle of rays."""
        integral = np.cumsum(2 * CELL * rock.vp.astype(np.float64) ** (power - 1), axis=1)
        means = [np.interp(twt, when, total / when) for when, total in zip(times, integral, strict=True)]
        return gaussian_filter1d(np.array(means), line["ray_width"] / line["spacing"], axis=0, mode="nearest")

    depth = np.array([np.interp(twt, np.r_[0, when], bases) for when in times])
    interval = gaussian_filter1d(2 * np.gradient(depth, step, axis=1), 4, axis=1, mode="nearest")
    second = running_mean(2)
    return Section(twt, coarse, interval, np.sqrt(second), running_mean(4) / second**2)


def signal(recipe: Recipe, below: Section) -> Reals:
    """Noise-free gathers (cdp, offset, twt), corrected for spreading."""
    line, like = recipe["line"], line_grid(recipe)
    margin, step = _margin(line), line["interval"] / REFINEMENT
    halves = np.rint(like["offset"].to_numpy() / 2 / line["spacing"]).astype(np.int64)
    count = fft.next_fast_len(below.twt.size, real=True)
    traces = np.zeros((like.sizes["cdp"], halves.size, count * REFINEMENT), np.float32)
    distance = line["spacing"] * np.arange(margin + halves.max() + 1)[:, None]
    for column in progress(range(len(below.rms)), "Making the demo field's line", len(below.rms)):
        time, angle = rays(below, column, distance)
        # Summing along a reflector gains v √t, and half integrates.
        spreading = below.rms[column] * np.sqrt(below.twt + line["interval"])
        reach = np.minimum(1.2 * below.rms[column] * below.twt / 2 + line["spacing"], line["aperture"])
        aperture = np.sin(np.pi / 2 * np.clip(2.5 * (1 - distance[: margin + 1] / reach), 0, 1)) ** 2
        tables = (time / step, angle, below.terms[column] / spreading, aperture)
        time, angle, terms, aperture = (np.ascontiguousarray(table, np.float32) for table in tables)
        scatter(traces, column - margin, halves, time, angle, terms, aperture, np.radians(WIDEST))

    frequency = fft.rfftfreq(count, line["interval"])
    wavelet = seismic.wavelet_spectrum(line, count, line["interval"]) * np.sqrt(2j * np.pi * frequency)
    wavelet *= line["spacing"] * np.sqrt(2 / np.pi)
    statics = random_stream(recipe, "statics").normal(0, line["statics"], (*traces.shape[:2], 1))
    spectrum = fft.rfft(traces)[..., : frequency.size] * wavelet * np.exp(-2j * np.pi * frequency * statics)
    return recipe["survey"]["gain"] * fft.irfft(spectrum, count)[..., : line["samples"]]


def rays(below: Section, column: int, distance: Reals) -> tuple[Reals, Reals]:
    """One-way time from a column's scatterers to the surface at each `distance`, and the angle at the start.

    The shifted hyperbola (Castle, 1994) follows a ray through layers to the fourth order in distance.
    """
    vertical, velocity, shift = below.twt / 2, below.rms[column], below.heterogeneity[column]
    root = np.sqrt((vertical / shift) ** 2 + distance**2 / (shift * velocity**2))
    slowness = distance / (shift * velocity**2 * np.maximum(root, 1e-9))
    return vertical * (1 - 1 / shift) + root, np.arcsin(np.minimum(slowness * below.interval[column], 1))


def recorded(recipe: Recipe, modelled: Reals) -> xr.DataArray:
    """The gathers that are delivered: with coloured noise, uneven gains and dead traces."""
    line, like, rng = recipe["line"], line_grid(recipe), random_stream(recipe, "noise on the line")
    white = rng.standard_normal(modelled.shape, np.float32)
    noise = seismic.coloured(white, line["interval"], recipe["noise"]["corners"])
    noise *= modelled.std() / noise.std() * 10 ** (-line["signal_to_noise"] / 20)
    gains = rng.lognormal(0, line["gain_scatter"], (*modelled.shape[:2], 1))
    gains[rng.random(gains.shape) < line["dead"]] = 0
    values = ((modelled + noise) * gains).astype(np.float32)
    return xr.DataArray(values, like.coords, ("cdp", "offset", "twt"), "amplitude", like.attrs)


def true_velocity(earth: Earth) -> xr.DataArray:
    """The RMS velocity that the line's rays felt, on (cdp, twt)."""
    line, like = earth.recipe["line"], line_grid(earth.recipe).drop_vars("offset")
    rms = section(earth).rms[_margin(line) : -_margin(line), : line["samples"]]
    return xr.DataArray(rms, like.coords, ("cdp", "twt"), "velocity", unit_attrs("vp"))


def _margin(line: Recipe) -> int:
    return round(line["aperture"] / line["spacing"])


def _positions(recipe: Recipe, margin: int) -> tuple[Reals, Reals]:
    """Of the midpoints and `margin` more at each end. The line is centred on an inline of the cube."""
    line, survey = recipe["line"], recipe["survey"]
    steps = np.arange(-margin, line["cdps"]["count"] + margin) - (line["cdps"]["count"] - 1) // 2
    middle = survey["xlines"]["first"] + survey["xlines"]["count"] // 2
    return position(recipe, line["iline"], middle + steps * line["spacing"] / survey["spacing"])
