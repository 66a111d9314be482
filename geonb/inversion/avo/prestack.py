"""Vp, Vs and density from angle stacks, by the blocky route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.typing import Singles
from geonb.chunked.derived import tiled_if_lazy
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output, is_lazy
from geonb.chunked.windows import Window
from geonb.forward.avo import avo_weights
from geonb.forward.elastic import ELASTIC
from geonb.forward.spectra import recorded
from geonb.inversion.acoustic.objective import Operator, Penalty
from geonb.inversion.acoustic.poststack import BYTES as BLOCKY_BYTES
from geonb.inversion.acoustic.poststack import HALOS, solve, solver_shape
from geonb.inversion.avo.angles import AngleCalibration, calibrate
from geonb.inversion.avo.trends import sampled
from geonb.inversion.inputs import (
    as_area,
    as_elastic_background,
    as_elastic_wells,
    as_weight,
    bytes_per_sample,
    despiked,
    require_covered,
    require_length,
)
from geonb.model.stacks import as_stacks
from geonb.model.units import unit_attrs

METHODS = ("joint", "separate", "damped")

# A mixture of the parameters is left at the background unless its typical step makes this much data, in standard
# deviations of noise. Solving for it would only turn the background into steps.
LEAST_SENSITIVITY = (0.0, 0.05, 0.3)

# Shared edges already tie the traces together, so the lateral weight is less than for one stack.
LATERAL = 1.0

# The paper's λ, for which it gives no rule.
DAMPING = 0.02

# The share of the variance of an elastic impedance's detail that its own inversion gets wrong, independently
# of the other angles', at an S/N ratio of 1.
SEPARATE_ERROR = 0.12


# Bytes that the work takes for each sample of one stack: for the three parameters, and for each angle.
BYTES = (72, 6)


def elastic(
    stacks: xr.DataArray,
    background: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    wells: xr.Dataset | None = None,
    method: str = "joint",
    damping: float | None = None,
    weight: float | None = None,
    area: Mapping[str, Sequence[float]] | None = None,
) -> xr.Dataset:
    """Invert angle stacks for blocky Vp, Vs and density.

    Parameters
    ----------
    stacks
        Aligned stacks on `angle` in degrees, each at any amplitude scale.
    background
        The trends of `vp` and `vs` in m/s and `density` in kg/m³, as `background` gives them.
    wavelet
        One for each angle or one for all. By default they are fitted at the `wells`, or else found blind.
    wells
        Tied wells. They give the wavelets or their scales, each stack's noise, and how the three parameters vary
        together. Their detail never enters the result.
    method
        "joint" fits all stacks at once, with shared edges. "separate" inverts each stack for its elastic impedance
        and then combines those under the rock's covariance; "damped" combines them by damped least squares.
    damping
        For "damped" only: the weight that holds the three logarithms to the background, 0.02 by default.
    weight
        Multiplies the regularisation that was chosen from the data.
    area
        Ranges of line numbers, such as ``{"iline": [1100, 1180]}``. Only those traces are inverted, at once and in
        memory, with the whole survey's estimates: a quick trial of the settings.

    Returns
    -------
    `vp`, `vs` and `density`; for each angle its normalised `elastic_impedance`, `wavelet`, `residual`, `noise` and,
    with wells, its tie; and each parameter's `resolution`. ``docs/elastic.md`` gives the method. If the stacks or
    the background are Dask arrays so are the volumes, which are then made in overlapping tiles.

    References
    ----------
    Aki and Richards (1980); Karami Mozayan et al. (2021) for "damped".

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from geonb import forward, inversion
    >>> beds = np.exp([[0.06], [0.08], [0.03]] * np.random.default_rng(0).standard_normal((3, 20))).repeat(5, 1)
    >>> logs = {"vp": 3000 * beds[0], "vs": 1500 * beds[1], "density": 2300 * beds[2]}
    >>> truth = xr.Dataset({name: ("twt", log) for name, log in logs.items()}, {"twt": 0.004 * np.arange(100)})
    >>> stacks = forward.gather(truth, [5, 20, 35], forward.ricker(30, 0.004))
    >>> wells = truth.expand_dims("well")
    >>> result = inversion.elastic(stacks, inversion.background(wells, stacks), wells=wells)
    >>> bool(xr.corr(result["vp"], truth["vp"]) > 0.8)
    True
    """
    stacks = as_stacks(stacks)
    window = as_area(area, stacks, background, bytes_per_sample(stacks, BYTES))
    stacks = despiked(stacks)
    require_choice(method, METHODS, "method")
    if damping is not None and method != "damped":
        raise InputError('damping belongs to method="damped". Pass that too, or leave damping out.')
    damping = as_number(DAMPING if damping is None else damping, "damping", above=0)
    require_length(stacks)
    strength = as_weight(weight)
    trend = as_elastic_background(background, stacks)
    found = calibrate(stacks, trend, wavelet, None if wells is None else as_elastic_wells(wells, stacks))
    plan = ElasticPlan(found, typical_rock(trend), method, strength, damping)
    if window:
        stacks, trend = stacks.isel(window).compute(), trend.isel(window).compute()
    return plan.result(stacks, trend)


@dataclass(frozen=True)
class ElasticPlan:
    """An inversion with everything decided. Elastic impedance is normalised by the `typical` logarithms."""

    calibration: AngleCalibration
    typical: Singles
    method: str = "joint"
    strength: float = 1.0
    damping: float = DAMPING

    def result(self, stacks: xr.DataArray, trend: xr.Dataset) -> xr.Dataset:
        """What `elastic` returns, for any window of the survey."""
        found = self.calibration
        grid = {dim: size for dim, size in stacks.sizes.items() if dim != "angle"}
        outputs = {name: Output(grid, unit_attrs(name)) for name in ELASTIC}
        outputs["elastic_impedance"] = Output(stacks.sizes, unit_attrs("impedance"))
        outputs["residual"] = Output(stacks.sizes)
        inputs = [stacks, *(trend[name] for name in ELASTIC)]
        halo = HALOS[len(grid) - 1]
        tiling = tiling_of(*inputs, halo=halo, cost=bytes_per_sample(stacks, BYTES) / BLOCKY_BYTES)
        variables = tiled_if_lazy(self._tile, inputs, outputs, tiling, halo=halo, name="elastic")
        settings = {"weight": self.strength, "damping": self.damping if self.method == "damped" else None}
        return found.result(self.method, variables, stacks, trend, blockiness=found.blockiness, **settings)

    def invert(self, stacks: NDArray, background: list[NDArray]) -> tuple[Singles, Singles, Singles]:
        """The three parameters, the elastic impedances and the residual, each with its axis just before time."""
        lateral = solver_shape(stacks.shape[:-2])
        data = np.ascontiguousarray(stacks, np.float32).reshape(*lateral, *stacks.shape[-2:])
        trend = np.stack(background, axis=-2, dtype=np.float32).reshape(*lateral, len(ELASTIC), -1)
        trend[np.isnan(data).all((-2, -1))] = np.nan
        trend = np.log(trend, out=trend) - self.typical[:, None]
        route = self._joint if self.method == "joint" else self._separate
        rock, impedances, residual = route(data, trend)
        rock += self.typical[:, None]
        impedances += self.typical[0] + self.typical[2]
        shape = (*stacks.shape[:-2], -1, stacks.shape[-1])
        return (
            np.exp(rock, out=rock).reshape(shape),
            np.exp(impedances, out=impedances).reshape(shape),
            residual.reshape(shape),
        )

    def _tile(self, _: Window, stacks: NDArray, *background: NDArray) -> list[Singles]:
        require_covered(stacks, background)
        rock, impedances, residual = self.invert(stacks, list(background))
        return [*np.moveaxis(rock, -2, 0), impedances, residual]

    @property
    def _powers(self) -> NDArray:
        return avo_weights(self.calibration.wavelet["angle"].to_numpy(), self.calibration.k)

    def _joint(self, data: Singles, trend: Singles) -> tuple[Singles, Singles, Singles]:
        """Solve for the three mixtures that are independent both in the rock and in the data."""
        operator, root = self.calibration.operator(), np.linalg.cholesky(self.calibration.covariance)
        response = (
            np.linalg.norm(operator.taps, axis=1)[:, None] / operator.noise[:, None] * self._powers @ root
        )
        strengths, directions = np.linalg.eigh(response.T @ response)
        basis = root @ directions[:, ::-1]
        kept = int((strengths[::-1] >= np.square(LEAST_SENSITIVITY)).cumprod().sum())
        forward, back = basis[:, :kept], np.linalg.inv(basis)[:kept]
        operator = replace(operator, mixing=np.einsum("jpt,pk->jkt", operator.mixing, forward))
        penalty = replace(self._penalty(np.ones(kept), operator), lateral=LATERAL)
        channels, residual = solve(data, recorded(data), lambda: _mixed(back, trend), operator, penalty)
        trend += _mixed(forward, channels - _mixed(back, trend))
        return trend, _mixed(self._powers, trend), residual

    def _separate(self, data: Singles, trend: Singles) -> tuple[Singles, Singles, Singles]:
        whole, covariance, powers = self.calibration.operator(), self.calibration.covariance, self._powers
        contrasts = np.sqrt(np.einsum("jk,kl,jl->j", powers, covariance, powers))
        start = _mixed(powers, trend)
        impedances, residual = np.empty_like(start), np.empty_like(data)
        for j in range(len(powers)):
            one = slice(j, j + 1)
            stack, operator = data[..., one, :].copy(), Operator.single(whole.taps[j], whole.noise[j])
            penalty = self._penalty(contrasts[one], operator)
            impedances[..., one, :], residual[..., one, :] = solve(
                stack, recorded(stack), start[..., one, :].copy, operator, penalty
            )
        if self.method == "damped":
            gain = np.linalg.solve(powers.T @ powers + self.damping * np.eye(len(ELASTIC)), powers.T)
        else:
            errors = SEPARATE_ERROR * contrasts * whole.noise / np.linalg.norm(whole.taps, axis=1)
            gain = np.linalg.solve(powers @ covariance @ powers.T + np.diag(errors), powers @ covariance).T
        return trend + _mixed(gain, impedances - start), impedances, residual

    def _penalty(self, contrast: NDArray, operator: Operator) -> Penalty:
        found = self.calibration
        return Penalty(
            contrast, operator.sensitivity, found.interval, found.band, found.blockiness, self.strength
        )


def _mixed(matrix: NDArray, channels: Singles) -> Singles:
    return np.einsum("jk,...kt->...jt", matrix.astype(np.float32), channels)


def typical_rock(trend: xr.Dataset) -> Singles:
    """The logarithms of the background's mean Vp, Vs and density."""
    if is_lazy(trend):
        return np.log(np.exp(sampled(trend)[..., ::8]).mean((1, 2))).astype(np.float32)
    return np.log([float(trend[name][..., ::8].mean()) for name in ELASTIC]).astype(np.float32)
