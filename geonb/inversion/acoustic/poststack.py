"""Acoustic impedance from one stack."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import as_number, require_choice
from geonb._core.progress import progress
from geonb._core.typing import Singles
from geonb.chunked.derived import tiled_if_lazy
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output
from geonb.chunked.windows import Window
from geonb.forward.convolution import taps
from geonb.forward.spectra import recorded
from geonb.inversion.acoustic.calibration import Calibration, at_the_wells, without_wells
from geonb.inversion.acoustic.classic import model_based
from geonb.inversion.acoustic.objective import Operator, Penalty
from geonb.inversion.acoustic.solver import STEPS, Solver
from geonb.inversion.inputs import (
    as_area,
    as_background,
    as_weight,
    despiked,
    require_cover,
    require_length,
    trusted,
)
from geonb.inversion.trends.band import Band
from geonb.kernels.threads import pieces
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.tied import as_tied
from geonb.model.units import unit_attrs
from geonb.model.wavelet import as_wavelet

METHODS = ("blocky", "model")

# A mute or a run of dead traces is bridged from this many traces and samples away; beyond, it is background.
BRIDGE = (2, 4)

# Traces inverted beyond each side of a tile, by the number of lateral dimensions. Further ones barely reach it.
HALOS = (0, 48, 12)

# The memory that a solve takes for each sample, beside its input.
BYTES = 32


def blocky(
    seismic: xr.DataArray,
    background: xr.Dataset | xr.DataArray,
    wavelet: xr.DataArray | None = None,
    *,
    wells: xr.Dataset | None = None,
    method: str = "blocky",
    weight: float | None = None,
    noise: float | None = None,
    area: Mapping[str, Sequence[float]] | None = None,
) -> xr.Dataset:
    """Invert a trace, line or cube for the impedance with the fewest boundaries that explains it.

    Parameters
    ----------
    seismic
        A stack in two-way time, at any amplitude scale. Muted samples and dead traces are left out of the fit, and
        an absent (NaN) trace stays absent. If it or the background is a Dask array, so is the result.
    background
        The impedance's trend in Pa·s/m on the same grid, as `background` gives it.
    wavelet
        On `lag` in s. By default it is fitted at the `wells`, or without any is found from the seismic alone.
    wells
        Tied wells. They give the wavelet or its scale, the noise, and how blocky the rock is. Their detail never
        enters the result.
    method
        "blocky" minimises total variation. "model" is the classic trace-by-trace model-based inversion.
    weight
        Multiplies the regularisation that was chosen from the data: above 1 gives fewer layers.
    noise
        The noise's standard deviation in the seismic's amplitudes, instead of the estimate.
    area
        Ranges of line numbers, such as ``{"iline": [1100, 1180]}``. Only those traces are inverted, at once and in
        memory, with the whole survey's estimates: a quick trial of the settings.

    Returns
    -------
    `impedance` in Pa·s/m, the `wavelet` in the seismic's amplitudes, and the `residual`: seismic less synthetic.
    The attributes say what was chosen, and from what. ``docs/impedance.md`` gives the method.

    References
    ----------
    Gholami (2015); Chambolle and Pock (2011) and Condat (2013) for the solver; Russell and Hampson (1991) for
    "model".

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from geonb import forward, inversion
    >>> beds = np.exp(0.08 * np.random.default_rng(0).standard_normal(20)).repeat(5)
    >>> truth = xr.DataArray(np.tile(6e6 * beds, (12, 1)), {"cdp": np.arange(12), "twt": 0.004 * np.arange(100)})
    >>> seismic = forward.synthetic(truth, forward.ricker(30, 0.004))
    >>> wells = truth.isel(cdp=xr.DataArray([2], dims="well")).to_dataset(name="impedance")
    >>> result = inversion.blocky(seismic, inversion.background(wells, seismic), wells=wells)
    >>> bool(xr.corr(result["impedance"], truth) > 0.9)
    True
    """
    stack = as_stack(seismic)
    window = as_area(area, stack, background, BYTES)
    stack = despiked(stack)
    options = Options.checked(stack, wavelet, method, weight, noise)
    trend = as_background(background, stack)
    band = Band.of(trend)
    if wells is None:
        calibration = without_wells(stack, trend, band, options.wavelet)
    else:
        calibration = at_the_wells(stack, trusted(as_tied(wells, stack)), options.wavelet)
    plan = Plan(options, calibration, band, sample_interval(stack))
    if window:
        stack, trend = stack.isel(window).compute(), trend.isel(window).compute()
    volumes = plan.volumes(stack, trend)
    return xr.Dataset(
        {
            "impedance": volumes["impedance"],
            "wavelet": calibration.wavelet.assign_attrs(source=calibration.shape),
            "residual": volumes["residual"],
        },
        stack.coords,
        provenance(method, **plan.chosen(), crs=stack.attrs.get("crs")),
    )


@dataclass(frozen=True)
class Options:
    """What the user asked of `blocky`."""

    wavelet: xr.DataArray | None
    method: str
    weight: float
    noise: float | None

    @classmethod
    def checked(
        cls, stack: xr.DataArray, wavelet: object, method: str, weight: float | None, noise: float | None
    ) -> "Options":
        """Refuse what cannot be used, before any work is done."""
        require_choice(method, METHODS, "method")
        require_length(stack)
        return cls(
            None if wavelet is None else as_wavelet(wavelet),
            method,
            as_weight(weight),
            None if noise is None else as_number(noise, "noise", above=0),
        )


@dataclass(frozen=True)
class Plan:
    """An inversion with everything decided, which any part of the survey can be put through."""

    options: Options
    calibration: Calibration
    band: Band
    interval: float

    @property
    def noise(self) -> float:
        return self.options.noise or self.calibration.noise

    def chosen(self) -> dict[str, float | str]:
        """The settings, for a result's attributes."""
        found = self.calibration
        return {
            "wavelet_source": found.shape,
            "wavelet_scale_source": found.scale,
            "noise": self.noise,
            "weight": self.options.weight,
            "contrast": found.contrast,
            "blockiness": found.blockiness,
            **self.band.attrs,
        }

    def volumes(self, stack: xr.DataArray, trend: xr.DataArray) -> dict[str, xr.Variable]:
        """`impedance` and `residual`: lazily, tile by tile, if either input is lazy."""
        outputs = {"impedance": Output(stack.sizes, unit_attrs("impedance")), "residual": Output(stack.sizes)}
        halo = HALOS[stack.ndim - 1] if self.options.method == "blocky" else 0
        tiling = tiling_of(stack, trend, halo=halo)
        return tiled_if_lazy(self._invert_tile, [stack, trend], outputs, tiling, halo=halo, name="blocky")

    def _invert_tile(self, window: Window, seismic: NDArray, background: NDArray) -> tuple[Singles, Singles]:
        if np.isnan(seismic).all():
            return seismic.astype(np.float32), seismic.astype(np.float32)
        require_cover(background, seismic)
        return self.invert(seismic, background)

    def invert(self, seismic: NDArray, background: NDArray) -> tuple[Singles, Singles]:
        """Impedance and residual for arrays on (lateral dimensions, time)."""
        shape = (*solver_shape(seismic.shape[:-1]), 1, seismic.shape[-1])
        data, trend = np.ascontiguousarray(seismic, np.float32).reshape(shape), background.reshape(shape)
        live, absent = recorded(data), np.isnan(data).all(-1)
        weights = taps(self.calibration.wavelet, self.interval)
        if self.options.method == "model":
            model, residual = model_based(
                data, live, _logarithm(trend, absent), weights, self.interval, self.options.weight
            )
        else:
            operator = Operator.single(weights / 2, self.noise)
            model, residual = solve(
                data, live, lambda: _logarithm(trend, absent), operator, self._penalty(operator)
            )
        impedance, residual = np.exp(model).reshape(data.shape), residual.reshape(data.shape)
        impedance[absent] = residual[~np.isfinite(data)] = np.nan
        return impedance.reshape(seismic.shape), residual.reshape(seismic.shape)

    def _penalty(self, operator: Operator) -> Penalty:
        found, strength = self.calibration, self.options.weight
        contrast = np.array([found.contrast])
        return Penalty(contrast, operator.sensitivity, self.interval, self.band, found.blockiness, strength)


def solver_shape(lateral: tuple[int, ...]) -> tuple[int, int]:
    """A trace's, line's or cube's inlines and crosslines as the solver takes them: a line has one crossline."""
    return (lateral[0], lateral[1]) if len(lateral) == 2 and lateral[0] > 1 else (int(np.prod(lateral)), 1)


def solve(
    data: Singles,
    live: NDArray[np.bool_],
    background: Callable[[], Singles],
    operator: Operator,
    penalty: Penalty,
) -> tuple[Singles, Singles]:
    """The model and residual. The background is made twice on demand, so that it takes no memory in between."""
    solver = Solver(data, live, background(), operator, penalty)
    for _ in progress(range(STEPS), "Inverting"):
        solver.step()
    solver.release()
    model, residual, start = solver.model, solver.residual(), background()
    _fade_where_unrecorded(model, start, live)
    model[np.isnan(start[..., 0, 0])] = residual[~np.isfinite(data)] = np.nan
    return model, residual


def _fade_where_unrecorded(model: Singles, background: Singles, live: NDArray[np.bool_]) -> None:
    """Away from any data, total variation would still turn the background into steps. Give it back instead."""
    if live.all():
        return
    across, down = BRIDGE
    near = ndimage.maximum_filter(live.any(2, keepdims=True), (2 * across + 1, 2 * across + 1, 1, 1))
    for at in pieces(len(model), model[0].size):
        share = ndimage.uniform_filter1d(near[at].astype(np.float32), 2 * down + 1)
        model[at] += (2 * share.clip(0, 0.5) - 1) * (model[at] - background[at])


def _logarithm(background: NDArray, absent: NDArray | np.bool_) -> Singles:
    values = background.astype(np.float32)
    values[absent] = np.nan
    return np.log(values, out=values)
