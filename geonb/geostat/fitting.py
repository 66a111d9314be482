"""Each zone's variogram with nothing to tune: its shape from the logs, its lateral ranges from the seismic."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats, Singles
from geonb.forward.convolution import taps
from geonb.forward.spectra import recorded
from geonb.geostat import fabric
from geonb.geostat.continuity import STRETCH_LIMITS, ZonePrior, lateral_metrics, split_at_borders
from geonb.geostat.curves import Points, candidates
from geonb.geostat.pairs import ZoneLogs, zone_logs
from geonb.geostat.samples import cells_and_zones
from geonb.geostat.variogram import Variogram
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.wavelet import as_wavelet

VERTICAL_LAGS = 32

# In samples, for a zone whose logs hold no pair.
USUAL_VERTICAL = 6.0

# What is expected of a lateral range before any data: so many traces, and the deviation of its logarithm.
USUAL_LATERAL, LATERAL_STD = 30.0, 1.2

# Wells tell of long lags, and of short ones only through the model's shape, so no better than this.
LEAST_STD = 0.4

# More traces round the wells change the ranges by less than they cost.
MOST_TRACES = 96**2

# A lateral dimension with fewer traces has too few lags to tell signal from noise.
LEAST_TRACES = 6


def fit_variograms(
    wells: xr.Dataset,
    seismic: xr.DataArray | None = None,
    *,
    like: xr.DataArray | None = None,
    zones: object = None,
    horizons: xr.Dataset | None = None,
    wavelet: xr.DataArray | None = None,
    model: str | None = None,
) -> dict[int, Variogram]:
    """Each zone's variogram, from the logs and the seismic.

    The logs give the model and its vertical range. The seismic gives the lateral ranges, azimuth and dip, but never
    the sill. Without seismic the wells give one lateral range.

    Parameters
    ----------
    wells
        Tied wells, with `impedance` in Pa·s/m on (well, twt).
    seismic
        A line or cube in two-way time.
    like
        Without seismic, a line or cube that gives the grid.
    zones
        Whole numbers on the grid, such as `from_horizons` gives. None is one zone.
    horizons
        Times in s on the grid's traces. With them, or with zones made from them, correlation follows the layers.
    wavelet
        The seismic's, at any scale. By default it has the spectrum that neighbouring traces share.
    model
        "spherical", "exponential", "gaussian", "nested" (two structures of one anisotropy), or None to choose.

    Returns
    -------
    A variogram for each zone, by label, with ranges in cells. Without `zones` the one label is 0.
    """
    if seismic is None and like is None:
        raise InputError(
            "Ranges are in the grid's cells. Pass the seismic, or like= to fit from wells alone."
        )
    grid = as_stack(like, "like") if seismic is None else as_stack(seismic)
    candidates(model)
    weights = None if wavelet is None else taps(as_wavelet(wavelet), sample_interval(grid))
    logged, numbers, labels, shifts = cells_and_zones(wells, grid, zones, horizons)
    logs = zone_logs(logged, numbers, shifts)
    priors = [_zone_prior(zone, _vertical(zone, model), grid.shape[:-1]) for zone in logs]
    forms = None
    if seismic is not None and max(grid.shape[:-1], default=0) >= LEAST_TRACES:
        window = _window(grid.shape, logged[0])
        means = np.log([zone.mean for zone in logs], dtype=np.float32)
        forms = _from_seismic(
            grid[window].to_numpy(), numbers[window], shifts[:, *window], weights, means, priors
        )
    if forms is None:
        forms = [np.diag([*[np.exp(-2 * prior.stretch)] * (grid.ndim - 1), 1]) for prior in priors]
        if grid.size > grid.sizes["twt"]:
            _warn_of_wells_alone(logs, seismic is not None)
    dims = [str(dim) for dim in grid.dims]
    return {
        z: _in_space(prior.vertical, form, dims) for z, prior, form in zip(labels, priors, forms, strict=True)
    }


def _vertical(logs: ZoneLogs, model: str | None) -> Variogram:
    lags = np.arange(1, np.clip(logs.values.shape[1] // 2, 1, VERTICAL_LAGS) + 1)
    gamma, pairs = logs.down(lags)
    # Two samples lie on their own trend, and a constant log has no range.
    if not (used := (pairs > 1) & (gamma > 1e-9)).any():
        return Variogram("spherical" if model in (None, "nested") else str(model), {"twt": USUAL_VERTICAL})
    return Points(["twt"], 1.0 * lags[used, None], gamma[used], (pairs / (2 * lags**2))[used]).best(model)


def _window(shape: tuple[int, ...], cells: NDArray[np.intp]) -> tuple[slice, ...]:
    """`MOST_TRACES` about the logged cell that is nearest to the middle of them all."""
    places = np.array(np.unravel_index(cells, shape)[:-1]).T
    middle = places[np.linalg.norm(places - places.mean(0), axis=1).argmin()]
    narrow = min(*shape[:-1], int(MOST_TRACES**0.5)) if len(shape) > 2 else 1
    widths = np.minimum(shape[:-1], MOST_TRACES // narrow)
    starts = (middle - widths // 2).clip(0, shape[:-1] - widths)
    return tuple(slice(start, start + width) for start, width in zip(starts, widths, strict=True))


def _from_seismic(
    data: NDArray,
    zones: NDArray[np.int8],
    shifts: NDArray[np.int16],
    weights: Floats | None,
    means: Singles,
    priors: Sequence[ZonePrior],
) -> list[Floats] | None:
    """For each zone, Q such that an offset h is worth √(hᵀQh) samples along a well."""
    if not data[live := recorded(data) & np.isfinite(data)].any():
        return None
    data = np.where(live, data / np.abs(data[live]).max(), np.nan).astype(np.float32)
    data = fabric.without_borders(data, means[zones])
    weights = fabric.shared_wavelet(data) if weights is None else weights
    if not weights.any():
        return None
    parts = split_at_borders(zones, weights)
    flats, dips = fabric.along_layers(data, parts, shifts)
    if (metrics := lateral_metrics(flats, parts, weights, priors)) is None:
        return None
    normals = [np.append(-dip, 1) for dip in dips]
    return [np.pad(metric, (0, 1)) + np.outer(n, n) for metric, n in zip(metrics, normals, strict=True)]


def _zone_prior(logs: ZoneLogs, vertical: Variogram, shape: tuple[int, ...]) -> ZonePrior:
    """With the posterior of the stretch, given how the wells differ within their layers."""
    stretches = np.log(np.geomspace(*STRETCH_LIMITS, 140))
    gamma, pairs, distance = logs.across(np.geomspace(0.9, 2 + np.linalg.norm(shape), 16))
    gamma, pairs, distance = (column[pairs > 0] for column in (gamma, pairs, distance))
    model = vertical.along("twt", distance / np.exp(stretches)[:, None]).clip(1e-6)
    # The range of the spherical model that starts as steeply.
    reach = 1.5 / max(float(vertical.along("twt", 1)), 0.01)
    # Differences are normal with variance 2γ. They are independent half a range apart, in pairs that share no well.
    independent = pairs / np.clip(reach / 2, 1, logs.values.shape[1]) / max(len(logs.values) / 2, 1)
    cost = (np.log(model) + gamma / model) @ independent
    cost += ((stretches - np.log(USUAL_LATERAL / reach)) / LATERAL_STD) ** 2
    probabilities = np.exp((cost.min() - cost) / 2)
    mean = np.average(stretches, weights=probabilities)
    deviation = np.sqrt(np.average((stretches - mean) ** 2, weights=probabilities))
    return ZonePrior(vertical, logs.variance / logs.mean**2, float(mean), max(float(deviation), LEAST_STD))


def _warn_of_wells_alone(logs: Sequence[ZoneLogs], had_seismic: bool) -> None:
    cause = "The seismic shows no lateral change beyond its noise" if had_seismic else "There is no seismic"
    if any(np.isfinite(zone.values).sum(0).max() < 2 for zone in logs):
        warn(
            f"{cause}, and a zone has no two wells in one layer. Its lateral range is a guess of about "
            f"{USUAL_LATERAL:g} traces. Give a variogram if you know better."
        )
    elif had_seismic:
        warn(f"{cause}, so the lateral ranges rest on the wells alone. Give a variogram if you know better.")


def _in_space(vertical: Variogram, form: Floats, dims: Sequence[str]) -> Variogram:
    """The variogram that has this one's shape along a well, and the anisotropy of the quadratic `form`."""
    first, dip = np.eye(len(dims))[0], 0.0
    dipping = form[:-1, -1].any()
    if len(dims) == 3 and (dipping or form[0, 1]):
        # A dip can only tilt the first axis, so that points down it; otherwise along the longest range.
        first[:2] = form[:2, 2] if dipping else np.linalg.eigh(form[:2, :2])[1][:, 0]
        first *= np.copysign(1 / np.linalg.norm(first), first[0])
    down = np.eye(len(dims))[-1]
    if dipping:
        dip = np.arctan2(-2 * first @ form @ down, 1 - first @ form @ first) / 2
    sideways = [np.cross(down, first)] if len(dims) == 3 else []
    axes = [np.cos(dip) * first + np.sin(dip) * down, *sideways, np.cos(dip) * down - np.sin(dip) * first]
    stretches = [(axis @ form @ axis) ** -0.5 for axis in axes[-len(dims) :]]
    azimuth = np.degrees(np.arctan2(first[1], first[0])) if sideways else 0

    def stretched(structure: Variogram) -> Variogram:
        ranges = {dim: round(structure.ranges["twt"] * s, 2) for dim, s in zip(dims, stretches, strict=True)}
        nested = tuple((round(share, 3), stretched(other)) for share, other in structure.nested)
        return replace(
            structure, ranges=ranges, azimuth=round(azimuth, 1), dip=round(np.degrees(dip), 2), nested=nested
        )

    return stretched(vertical)
