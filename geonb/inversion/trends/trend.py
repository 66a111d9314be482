"""The background: the slow trend that seismic lacks, carried from the wells along the layers."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import as_number
from geonb._core.memory import require_memory
from geonb._core.typing import Floats, Singles
from geonb.chunked.sizes import chunks_like
from geonb.chunked.tiles import is_lazy
from geonb.chunked.windows import View, Window, view_of, windowed
from geonb.inversion.inputs import with_shear
from geonb.inversion.trends.band import Band, low_passed
from geonb.inversion.trends.layering import Layering
from geonb.inversion.trends.velocity_trend import rock_of_velocity
from geonb.kernels.inversion.kriging import krige_layers
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.gaps import smoothed
from geonb.model.provenance import provenance
from geonb.model.seismic import PRESTACK, as_seismic, as_stack, sample_interval
from geonb.model.tied import as_tied, at_wells, measured, trace_indices
from geonb.model.units import unit_attrs

CURVES = ("impedance", "vp", "vs", "density")

CUTOFF = 6.0

# In s. This far beyond its end, a log says no more about its own trace than a neighbouring well does.
LOG_REACH = 0.05

# The uncertainty is the share of the rock's variance, just below the cutoff, that the background gets wrong. It is
# measured by leaving out each well, and most traces are nearer to a well than that leaves them.
NEARER = 0.5
# A few wells may agree by luck, so this uncertainty counts as one more of them: without horizons, and with.
USUAL_UNCERTAINTIES = (0.8, 0.2)
# One well shows neither that nor whether the seismic's lowest frequencies could do better.
ONE_WELL_UNCERTAINTY = 0.03


def background(
    wells: xr.Dataset | None,
    like: xr.DataArray,
    *,
    horizons: xr.Dataset | None = None,
    velocity: xr.Dataset | xr.DataArray | None = None,
    cutoff: float = CUTOFF,
    slopes: bool = True,
) -> xr.Dataset:
    """The low-frequency trend that seismic lacks, carried from the wells along the layers.

    Logarithms are kriged between the wells, and then low-passed. The variogram is linear, so the trend passes
    through every well, runs straight between two and makes no bull's-eyes. Where one log ends the others take over;
    beyond all of them the trend is constant.

    Parameters
    ----------
    wells
        Tied wells, with `impedance` or with `vp` and `density`. With a `velocity` they may be None.
    like
        The seismic that gives the grid. If it is a Dask array so is the background, and any window of it is made on
        demand.
    horizons
        Times in s on the grid's traces, which the layers follow.
    velocity
        An RMS velocity in m/s, such as `geonb.imaging.pick` gives. Only the logs' departures from the rock that it
        implies are then kriged.
    cutoff
        In Hz: the background holds the frequencies below it.
    slopes
        Without horizons, whether the layers follow the slopes of the seismic in `like` or stay at constant time.

    Returns
    -------
    `impedance` in Pa·s/m and, if they are logged, `vp` and `vs` in m/s and `density` in kg/m³. The attribute
    `background_uncertainty` is the share of the rock's variance just below the cutoff that it gets wrong.

    References
    ----------
    Lomask et al. (2006) for following the slopes; Dubrule (1983) for the uncertainty.

    Examples
    --------
    Halfway between two wells the trend is their geometric mean:

    >>> import numpy as np, xarray as xr
    >>> from geonb import inversion
    >>> twt = 0.004 * np.arange(50)
    >>> like = xr.DataArray(np.zeros((11, 50)), {"cdp": np.arange(11), "twt": twt})
    >>> logs = np.outer([4e6, 9e6], np.ones(50))
    >>> wells = xr.Dataset({"impedance": (("well", "twt"), logs)}, {"cdp": ("well", [0, 10]), "twt": twt})
    >>> trend = inversion.background(wells, like)
    >>> round(float(trend["impedance"].sel(cdp=5).mean()) / 1e6, 2)
    6.0
    """
    like = as_seismic(like, "like")
    grid = as_stack(like.isel({dim: 0 for dim in PRESTACK if dim in like.dims}, drop=True), "like")
    drift = None if velocity is None else rock_of_velocity(velocity, grid)
    if wells is None and drift is not None:
        return drift.assign_attrs(provenance("background", vs_estimated=1, crs=like.attrs.get("crs")))
    if isinstance(wells, xr.Dataset) and "impedance" not in wells and {"vp", "density"} <= set(wells):
        wells = wells.assign(impedance=wells["vp"] * wells["density"])
    wells = as_tied(wells, grid)
    if "vs" in wells and "vp" in wells:
        wells = with_shear(wells)
    curves = [name for name in CURVES if name in wells and wells[name].notnull().any()]
    if drift is not None:
        wells = wells.assign({name: wells[name] / at_wells(drift[name], wells).to_numpy() for name in curves})
    if not is_lazy(grid):
        require_memory(4 * (len(curves) + 2) * grid.size, f"A background of {grid.size:,} samples")
    trend = Trend(wells, grid, Layering.of(grid, horizons, slopes), curves, cutoff)
    volumes = (_lazily if is_lazy(grid) else _in_memory)(trend, curves, drift, grid)
    # Each volume says how it was made, since an inversion may be given that one alone.
    made = trend.band.attrs
    return xr.Dataset(
        {
            name: (grid.dims, volume, unit_attrs(name) | made)
            for name, volume in zip(curves, volumes, strict=True)
        },
        grid.coords,
        provenance(
            "background",
            **made,
            wells=", ".join(map(str, wells["well"].values)),
            horizons=None if horizons is None else trend.layering.levels.size,
            layering=trend.layering.kind,
            vs_estimated=int(measured(wells, "vs").isnull().all()) if "vs" in curves else None,
            crs=like.attrs.get("crs"),
        ),
    )


def _in_memory(trend: "Trend", curves: list[str], drift: xr.Dataset | None, grid: xr.DataArray) -> Any:
    volumes = np.moveaxis(trend.at(), -2, 0)
    np.exp(volumes, out=volumes)
    if drift is not None:
        volumes *= drift[curves].to_dataarray().to_numpy()
    return volumes


def _lazily(trend: "Trend", curves: list[str], drift: xr.Dataset | None, grid: xr.DataArray) -> Any:
    token, volumes = tokenize(trend), []
    for number, name in enumerate(curves):
        factor = None if drift is None else view_of(drift[name].data)
        own = tokenize(token, name, factor and factor.token)
        source = partial(_curve_in, trend, number, factor)
        volumes.append(windowed(source, grid.shape, np.float32, chunks_like(grid), own))
    return volumes


def _curve_in(trend: "Trend", number: int, drift: View | None, window: Window) -> NDArray:
    """Any window of one curve of a trend, times its `drift` if it has one."""
    logs = trend.at(window[:-1], slice(number, number + 1))[..., 0, window[-1]]
    return np.exp(logs) if drift is None else np.exp(logs) * drift[window].read()


class Trend:
    """Some logs of tied wells, flattened and ready to be kriged at any traces of the grid."""

    def __init__(
        self, wells: xr.Dataset, grid: xr.DataArray, layering: Layering, curves: list[str], cutoff: float
    ) -> None:
        self.layering, self._interval, self._count = layering, sample_interval(grid), grid.sizes["twt"]
        self.cutoff = as_number(cutoff, "cutoff (Hz)", above=0, below=0.5 / self._interval)
        least, greatest = layering.shifts
        self._start = int(np.floor(least))
        axis = np.arange(self._start, self._count + int(np.ceil(greatest)) + 1)
        indices = trace_indices(wells, grid)
        values = np.log(np.stack([wells[name].broadcast_like(wells["impedance"]) for name in curves], axis=1))
        places, logs = [], []
        for well, own in enumerate(values):
            path = tuple(index[well] for index in indices)
            # A deviated well that crosses a fault may meet a layer twice.
            levels = np.maximum.accumulate(layering.flattened(path, self._count))
            along = np.broadcast_to(layering.places[path], (self._count, 2))
            places.append([np.interp(axis, levels, column) for column in along.T])
            logs.append([_resampled(log, levels, axis) for log in own])
        self._places = np.array(places)
        fits = [self._kriged(curve) for curve in np.swapaxes(logs, 0, 1)]
        self._coefficients = np.stack([coefficients for coefficients, _ in fits])
        self.band = Band(self.cutoff, fits[0][1])

    def at(self, window: Window = (), curves: slice = slice(None)) -> Singles:
        """The trend's logarithms on (lateral dimensions, curve, time), at all traces or a window of them."""
        part, coefficients = self.layering.crop(window), self._coefficients[curves]
        places, picks = part.places.reshape(-1, 2), part.rows
        out = np.empty((len(places), len(coefficients), self._count), np.float32)

        def fill(at: slice) -> None:
            krige_layers(places[at], picks[at], part.levels, self._places, coefficients, self._start, out[at])
            out[at] = low_passed(out[at], self.cutoff * self._interval)

        in_parallel(fill, pieces(len(out), out[0].size))
        return out.reshape(*part.places.shape[:-1], *out.shape[1:])

    def _kriged(self, logs: Floats) -> tuple[Floats, float]:
        """Dual kriging's coefficients on (well + 1, level) and their uncertainty, for logs on (well, level) with gaps.

        A gap is filled with the shape of the other logs, hung from the log's own ends. Its error grows with
        the distance from them, so that one well hands over to another without a seam.
        """
        count, levels = logs.shape
        places = self._places.transpose(2, 0, 1)
        distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1)
        spacing = distances.mean() or 1.0
        gaps = np.full(logs.shape, 100.0 * levels)
        width = 0.25 / (self.cutoff * self._interval)
        common = _extended(_common_shape(logs), width)
        filled = np.tile(common + np.nanmean(logs - common), (count, 1))
        for well in np.flatnonzero(np.isfinite(logs).any(1)):
            gaps[well] = ndimage.distance_transform_edt(np.isnan(logs[well]))
            filled[well] = common + _extended(logs[well] - common, width)
        errors = 1e-6 + (gaps * self._interval / LOG_REACH) ** 2
        system = np.ones((levels, count + 1, count + 1))
        system[:, :count, :count] = distances / spacing - errors.T[:, :, None] * np.eye(count)
        system[:, count, count] = 0
        inverse = np.linalg.inv(system)
        coefficients = np.einsum("lvw,wl->vl", inverse[..., :count], filled)
        compared = (gaps == 0) & ((gaps == 0).sum(0) > 1)
        uncertainty = ONE_WELL_UNCERTAINTY
        if compared.any():
            # Dubrule (1983): this is the error at each well when it is left out.
            residuals = coefficients[:count] / np.einsum("lww->wl", inverse)[:count]
            error, whole = (
                np.square(self._near_cutoff(part)[compared]).mean() for part in (residuals, filled)
            )
            usual, wells = USUAL_UNCERTAINTIES[self.layering.picked], compared.any(1).sum()
            uncertainty = float((wells * min(NEARER * error / (whole + 1e-30), 1) + usual) / (wells + 1))
        coefficients[:count] /= spacing
        return np.ascontiguousarray(coefficients), uncertainty

    def _near_cutoff(self, logs: Floats) -> Floats:
        cycles = self.cutoff * self._interval
        return low_passed(logs, cycles) - low_passed(logs, cycles / 3)


def _resampled(log: Floats, levels: Floats, axis: NDArray) -> Floats:
    known = np.isfinite(log)
    if not known.any():
        return np.full(axis.size, np.nan)
    covered = np.interp(axis, levels, known, left=0, right=0) >= 0.5
    covered[np.abs(axis - levels[known][0]).argmin()] = True
    return np.where(covered, np.interp(axis, levels[known], log[known]), np.nan)


def _common_shape(logs: Floats) -> Floats:
    """The sum of the logs' mean steps, which unlike their mean does not jump where one of them ends."""
    steps = np.diff(logs, prepend=np.nan)
    shape = np.cumsum(np.nansum(steps, axis=0) / np.maximum(np.isfinite(steps).sum(0), 1))
    return np.where(np.isfinite(logs).any(0), shape, np.nan)


def _extended(log: Floats, width: float) -> Floats:
    """Gaps and ends filled from the means of the nearest `width` samples, never from one sample alone."""
    known, index = np.isfinite(log), np.arange(log.size)
    return np.where(known, log, np.interp(index, index[known], smoothed(log, width)[known]))
