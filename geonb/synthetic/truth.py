"""The earth on the stack's grid, to score results against. It is held in memory and never written."""

import functools

import numpy as np
import xarray as xr
from scipy import fft

from geonb.model.seismic import CUBE
from geonb.model.units import unit_attrs
from geonb.synthetic import horizons, line, potential_fields, seismic
from geonb.synthetic.earth import CELL, Earth, Rock
from geonb.synthetic.recipe import Reals, Recipe, read_recipe
from geonb.synthetic.rockphysics import permeability
from geonb.synthetic.survey import grid, scan

GEOMETRIC = ("vp", "vs", "density", "fzi")
ARITHMETIC = ("porosity", "clay", "gas_saturation")
CLASSES = ("flow_unit", "formation")
OTHER_UNITS = {"fzi": "µm", "clay": "1", "gas_saturation": "1"}
WAVELET_HALF_LENGTH = 0.16


def demo_truth() -> xr.Dataset:
    """The demo field's true rock on the stack's grid, for tests and benchmarks only.

    Returns
    -------
    Volumes on (iline, xline, twt). A sample is the mean over the interval of time centred on it: geometric for
    `impedance`, `vp`, `vs`, `density` and `fzi`, arithmetic for `porosity`, `clay` and `gas_saturation`;
    `permeability` follows from those. `depth`, `flow_unit` and `formation` are the values at the sample's own time.
    `signal` is the stack without its noise, `wavelet` is its wavelet at its scale, and `horizons` are the true
    times in s.
    """
    return _shipped_truth().copy(deep=True)


def demo_basement() -> xr.DataArray:
    """The demo field's true basement, for tests and benchmarks only.

    Returns
    -------
    Its depth in m below the seabed, over the whole basin, on (northing, easting).
    """
    return potential_fields.relief(Earth(read_recipe()))


def demo_line_velocity() -> xr.DataArray:
    """The true velocity under the demo field's 2D line, for tests and benchmarks only.

    Returns
    -------
    The RMS velocity in m/s, on (cdp, twt).
    """
    return line.true_velocity(Earth(read_recipe()))


@functools.cache
def _shipped_truth() -> xr.Dataset:
    return true_cube(Earth(read_recipe()))


def true_cube(earth: Earth) -> xr.Dataset:
    """What `demo_truth` returns, for any earth."""
    recipe, truth = earth.recipe, grid(earth.recipe)
    twt, interval = truth.twt.to_numpy(), recipe["survey"]["interval"]

    def measure(rock: Rock, times: Reals) -> dict[str, np.ndarray]:
        return _in_time(rock, times, twt, interval) | {
            "signal": seismic.traces(recipe, recipe["stack"], rock, times),
            "horizons": horizons.true_times(earth, rock, times),
        }

    cubes = scan(earth, measure, "Sampling the demo field's truth")
    truth["horizons"] = (*CUBE, "horizon"), cubes.pop("horizons"), unit_attrs("twt")
    cubes["signal"] = seismic.migrated(recipe, cubes["signal"])
    cubes["impedance"] = cubes["vp"] * cubes["density"]
    cubes["permeability"] = permeability(cubes["porosity"], cubes["fzi"])
    for name, values in cubes.items():
        truth[name] = (
            (*CUBE, "twt"),
            values,
            {"units": OTHER_UNITS[name]} if name in OTHER_UNITS else unit_attrs(name),
        )
    truth["formation"].attrs["names"] = earth.formations
    truth["flow_unit"].attrs["names"] = ["none"] + [
        unit["name"] for unit in recipe["reservoir"]["flow_units"]
    ]
    return truth.assign(wavelet=_wavelet(recipe)).assign_coords(horizon=recipe["horizons"]["picked"])


def _in_time(rock: Rock, times: Reals, twt: Reals, interval: float) -> dict[str, np.ndarray]:
    """Columns of cells that end at `times`, as samples centred on `twt`."""
    edges = np.r_[twt - interval / 2, twt[-1] + interval / 2]
    # Cells above the record are dropped, and with them the sea, which has no logarithm of Vs.
    first = int(np.argmax(times.max(axis=0) >= edges[0]))
    durations = np.diff(times[:, first - 1 :], axis=1)
    edge_cells = np.array([np.searchsorted(column, edges) for column in times[:, first:]])
    overshoot = np.take_along_axis(times[:, first:], edge_cells, axis=1) - edges

    def mean(values: Reals) -> Reals:
        integral = np.take_along_axis(np.cumsum(values * durations, axis=1), edge_cells, axis=1)
        integral -= overshoot * np.take_along_axis(values, edge_cells, axis=1)
        return (np.diff(integral, axis=1) / interval).astype(np.float32)

    samples: dict[str, np.ndarray] = {
        name: np.exp(mean(np.log(getattr(rock, name)[:, first:]))) for name in GEOMETRIC
    }
    samples |= {name: mean(getattr(rock, name)[:, first:]).clip(0) for name in ARITHMETIC}
    bases = CELL * np.arange(1, times.shape[1] + 1)
    samples["depth"] = np.array([np.interp(twt, column, bases) for column in times], np.float32)
    cells = (samples["depth"] / CELL).astype(int)
    return samples | {
        name: np.take_along_axis(getattr(rock, name), cells, 1).astype(np.int8) for name in CLASSES
    }


def _wavelet(recipe: Recipe) -> xr.DataArray:
    interval, count = recipe["survey"]["interval"], 1024
    steps = np.arange(-(half := round(WAVELET_HALF_LENGTH / interval)), half + 1)
    values = recipe["survey"]["gain"] * fft.irfft(seismic.wavelet_spectrum(recipe["stack"], count, interval))
    return xr.DataArray(values[steps], {"lag": ("lag", steps * interval, unit_attrs("lag"))}, "lag")
