"""Fluids, permeability and flow units from nuclear magnetic resonance. T2 is in ms, as on every such log."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.typing import Floats
from geonb.flowunits.core.laws import at_plugs, hold_out
from geonb.flowunits.petrophysics import curve, on_depths
from geonb.flowunits.scores import r_squared
from geonb.flowunits.values import as_fraction, logarithm, positive
from geonb.model.provenance import provenance
from geonb.model.well import as_well, well_name

# The T2 between bound and free fluid in ms, and SDR's constant in mD/ms².
CUTOFF = {"sandstone": 33.0, "carbonate": 92.0}
SDR = {"sandstone": 4.0, "carbonate": 0.1}
TIMUR_COATES = 1e4
# Vendors floor the bound fluid, or noise in it would give any permeability at all.
LEAST_BOUND = 0.02
# A refit keeps its exponents near the published ones until the plugs span enough to say otherwise. The pull is
# the ratio of two variances: of log10 k about the law, and of an exponent between fields.
PUBLISHED, PULL = np.array([4.0, 2.0]), 0.05
MNEMONICS = {
    "porosity": ("nmr_porosity", "TCMR", "MPHS", "MSIG", "MPHI", "MPHE", "MRP", "CMRP", "CMRP_3MS"),
    "free_fluid": ("free_fluid", "CMFF", "MFFI", "FFI", "MBVM", "BVM"),
    "t2": ("t2_log_mean", "T2LM", "T2GM", "T2ML"),
}


def t2_summary(
    distribution: xr.DataArray, t2_ms: ArrayLike, *, rock: str = "sandstone", cutoff_ms: float | None = None
) -> xr.Dataset:
    """Porosity, bound and free fluid and the T2 log mean, from an NMR T2 distribution.

    Parameters
    ----------
    distribution
        The porosity in each T2 bin, on ``md`` and the bins, as ``well[bins].to_dataarray()`` gives it.
    t2_ms
        The bins' middles, in ms.
    rock
        ``"sandstone"``, whose cutoff is 33 ms, or ``"carbonate"``, 92 ms.
    cutoff_ms
        The T2 between bound and free fluid in ms, in place of the rock's. The bin that holds it is shared.

    Returns
    -------
    ``nmr_porosity``, ``bound_fluid`` and ``free_fluid`` as fractions, and ``t2_log_mean`` in ms, on ``md``.
    """
    require_choice(rock, CUTOFF, "rock")
    cutoff = CUTOFF[rock] if cutoff_ms is None else as_number(cutoff_ms, "cutoff_ms", above=0)
    if not isinstance(distribution, xr.DataArray) or distribution.ndim != 2 or "md" not in distribution.dims:
        raise InputError(
            "distribution must be a DataArray on md and the T2 bins. Use well[bins].to_dataarray()."
        )
    bins, times = distribution.transpose("md", ...).to_numpy().clip(0), np.log(positive(t2_ms))
    if times.shape != bins.shape[1:] or len(times) < 2 or not (np.diff(times) > 0).all():
        raise InputError(f"t2_ms must hold a positive, increasing time for each of the {bins.shape[1]} bins.")
    middles = (times[1:] + times[:-1]) / 2
    edges = np.r_[1.5 * times[0] - times[1] / 2, middles, 1.5 * times[-1] - times[-2] / 2]
    porosity = as_fraction(bins.sum(1), "NMR porosity")
    shares = bins / positive(bins.sum(1, keepdims=True))
    below = ((np.log(cutoff) - edges[:-1]) / np.diff(edges)).clip(0, 1)
    bound = porosity * np.nan_to_num(shares @ below)
    variables = {
        "nmr_porosity": ("md", porosity, {"units": "1"}),
        "bound_fluid": ("md", bound, {"units": "1"}),
        "free_fluid": ("md", (porosity - bound).clip(0), {"units": "1"}),
        "t2_log_mean": ("md", np.exp(shares @ times), {"units": "ms"}),
    }
    return xr.Dataset(variables, {"md": distribution["md"]}, provenance("t2 cutoff", cutoff_ms=cutoff))


def timur_coates(porosity: ArrayLike, free_fluid: ArrayLike) -> Floats:
    """Permeability by the Timur-Coates law, ``10⁴ φ⁴ (FFI/BVI)²``, where BVI is φ − FFI but at least 0.02.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    free_fluid
        FFI, as a fraction of the bulk volume.

    Returns
    -------
    Permeability in mD.
    """
    phi = as_fraction(porosity)
    return TIMUR_COATES * phi**4 * _mobility(phi, as_fraction(free_fluid, "free_fluid")) ** 2


def sdr(porosity: ArrayLike, t2_ms: ArrayLike, *, rock: str = "sandstone") -> Floats:
    """Permeability by the SDR law, ``C φ⁴ T2²``.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    t2_ms
        The T2 log mean, in ms.
    rock
        ``"sandstone"``, where C is 4 mD/ms², or ``"carbonate"``, where it is 0.1.

    Returns
    -------
    Permeability in mD.
    """
    require_choice(rock, SDR, "rock")
    return SDR[rock] * as_fraction(porosity) ** 4 * positive(t2_ms) ** 2


def nmr_indicator(porosity: ArrayLike, t2_ms: ArrayLike) -> Floats:
    """The T2 log mean over φ/(1 − φ). It is FZI but for a factor, so its logarithm is the thing to cluster.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    t2_ms
        The T2 log mean, in ms.

    Returns
    -------
    The indicator, in ms.
    """
    phi = positive(as_fraction(porosity))
    return positive(t2_ms) * (1 - phi) / phi


def nmr_permeability(
    well: xr.Dataset,
    core: pd.DataFrame | None = None,
    *,
    porosity: str | None = None,
    free_fluid: str | None = None,
    t2: str | None = None,
    rock: str = "sandstone",
    level: float = 0.9,
) -> xr.Dataset:
    """Permeability logs from NMR, by the published laws or refitted to core.

    Parameters
    ----------
    well
        Logs with NMR porosity, and free fluid, the T2 log mean or both.
    core
        Plugs on the logs' depths, with permeability in mD. Each law's constant and exponents are refitted to them.
    porosity, free_fluid, t2
        The names of those curves; by default their usual mnemonics. T2 is in ms unless its unit says s.
    rock
        ``"sandstone"`` or ``"carbonate"``.
    level
        The share of outcomes that the interval should hold.

    Returns
    -------
    ``permeability_timur`` in mD, given free fluid; ``permeability_sdr`` and ``nmr_indicator``, given T2.
        With core each permeability gains ``_low`` and ``_high``. The attributes then give ``timur_law`` (constant
        and two exponents), ``timur_r2`` of log k on held-out depth blocks, ``timur_r2_published``, the same for
        ``sdr``, and ``r2_porosity``.
    """
    given = {"porosity": porosity, "free_fluid": free_fluid, "t2": t2}
    names = {role: name or _find(well, role) for role, name in given.items()}
    if not names["porosity"] or not (names["free_fluid"] or names["t2"]):
        raise InputError(
            f"{well_name(well)} needs NMR porosity, with free fluid or the T2 log mean, but has "
            f"{list(well.data_vars)}. Name the curves with porosity=, and free_fluid= or t2=."
        )
    phi = as_fraction(curve(well, names["porosity"]), names["porosity"])
    laws, logs = {}, {}
    attrs = provenance("nmr", rock=rock, **{f"{role}_curve": name for role, name in names.items()})
    if names["free_fluid"]:
        free = _free_fluid(well, names["free_fluid"], names["porosity"], phi)
        laws["timur"] = _mobility(phi, free), timur_coates(phi, free)
    if names["t2"]:
        in_seconds = str(well.get(names["t2"], well).attrs.get("units")).lower() in ("s", "sec")
        times = positive(curve(well, names["t2"])) * (1000 if in_seconds else 1)
        laws["sdr"] = times, sdr(phi, times, rock=rock)
        logs["nmr_indicator"] = on_depths(well, nmr_indicator(phi, times), "nmr_indicator", {"units": "ms"})
    for law, (pores, published) in laws.items():
        name = f"permeability_{law}"
        if core is None:
            logs[name] = on_depths(well, published, name, {"units": "mD"})
            continue
        inputs = logarithm(np.c_[phi, pores, published])
        plugs, values = at_plugs(core, well, ["permeability"], inputs, f"the refit of {name}")
        log_k = np.log10(plugs["permeability"].to_numpy())
        held_out = hold_out(partial(_refitted, values[:, :2], log_k), log_k, 10 ** values[:, 0])
        constant, *powers = _refit(values[:, :2], log_k)
        refitted = 10 ** (constant + inputs[:, :2] @ np.array(powers))
        logs |= held_out.logs(well, name, np.where(published == 0, 0, refitted), level)
        attrs |= held_out.scores(f"{law}_") | {"level": level, f"{law}_law": [10**constant, *powers]}
        attrs[f"{law}_r2_published"] = r_squared(log_k, values[:, 2])
        held_out.warn_if_weak(well, name, "Check that the core is shifted to the logs' depths.")
    return xr.Dataset(logs, attrs=attrs)


def _find(well: xr.Dataset, role: str) -> str | None:
    names = {str(name).upper(): str(name) for name in as_well(well).data_vars}
    return next((names[known.upper()] for known in MNEMONICS[role] if known.upper() in names), None)


def _free_fluid(well: xr.Dataset, name: str, porosity: str, phi: Floats) -> Floats:
    """In tight rock a free fluid in percent is mostly under 1, so porosity's scale decides for it."""
    free = curve(well, name)
    in_percent = np.nanmax(free) > 1 and np.nansum(curve(well, porosity)) > 50 * np.nansum(phi)
    return as_fraction(free / 100 if in_percent else free, name)


def _mobility(porosity: Floats, free: Floats) -> Floats:
    return free / np.maximum(porosity - free, LEAST_BOUND)


def _refit(inputs: Floats, log_k: Floats) -> list[float]:
    """log10 of the constant, and the two exponents."""
    centred, misfit = inputs - inputs.mean(0), log_k - inputs @ PUBLISHED
    powers = PUBLISHED + np.linalg.solve(centred.T @ centred + PULL * np.eye(2), centred.T @ misfit)
    return [float((log_k - inputs @ powers).mean()), *powers.tolist()]


def _refitted(inputs: Floats, log_k: Floats, train: NDArray[np.bool_]) -> Floats:
    constant, *powers = _refit(inputs[train], log_k[train])
    return constant + inputs @ np.array(powers)
