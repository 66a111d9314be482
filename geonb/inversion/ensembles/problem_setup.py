"""From a user's stack, wells and zones to the problem that the stochastic methods solve."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.memory import require_memory
from geonb.chunked.tiles import is_lazy
from geonb.forward.convolution import taps
from geonb.geostat.fitting import fit_variograms
from geonb.geostat.samples import cells_and_zones
from geonb.geostat.variogram import by_zone
from geonb.geostat.zones import CROP
from geonb.inversion.acoustic.calibration import Calibration, at_the_wells
from geonb.inversion.ensembles.ensemble import Problem
from geonb.inversion.ensembles.linear_update import Noise, Prior
from geonb.inversion.ensembles.noise import noise_of
from geonb.inversion.inputs import require_length, trusted
from geonb.model.seismic import sample_interval
from geonb.model.tied import as_tied, at_wells
from geonb.model.wavelet import as_wavelet

# Bytes that a cell takes while its zone and trend are found.
SIZE = 32


@dataclass(frozen=True)
class Setup:
    """A `problem` with what was found on the way: the user's `labels` of its zones, and each log sample's well."""

    problem: Problem
    prior: Prior
    noise: Noise
    calibration: Calibration
    labels: list[int]
    owners: NDArray[np.intp]


def set_up(
    stack: xr.DataArray,
    wells: object,
    wavelet: object,
    variogram: object,
    zones: object,
    horizons: xr.Dataset | None,
) -> Setup:
    """Check everything first; then find the wavelet, the noise and, unless they are given, the variograms."""
    require_length(stack)
    given = None if wavelet is None else as_wavelet(wavelet)
    tied = as_tied(wells, stack)
    require_memory(SIZE * stack.size, f"The zones and trends of {stack.size:,} cells", CROP)
    (cells, values, owners), numbers, labels, shifts = cells_and_zones(tied, stack, zones, horizons)
    variograms = None if variogram is None else by_zone(variogram, labels, stack.dims)

    training = trusted(tied)
    found, prior = at_the_wells(stack, training, given), Prior.of(numbers, shifts, cells, values)
    if variograms is None:
        trend = at_wells(stack.copy(data=prior.trend), tied).to_numpy()
        about = tied.assign(impedance=tied["impedance"] / np.exp(trend))
        fitted = fit_variograms(about, stack, zones=zones, horizons=horizons, wavelet=found.wavelet)
        variograms = by_zone(fitted, labels, stack.dims)
    data, live = np.empty(0, np.float32), np.empty(0, bool)
    weights = taps(found.wavelet, sample_interval(stack))
    problem = Problem(stack, data, live, weights, cells, values, numbers, shifts, variograms)
    if not is_lazy(stack):
        problem = problem.with_seismic(stack.to_numpy())
    return Setup(problem, prior, noise_of(stack, training, found), found, labels, owners)
