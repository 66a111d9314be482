"""Permeability from the slowing of the Stoneley wave (Al-Adani and Barati, 2003)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import optimize

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.flowunits.core import quality
from geonb.flowunits.core.laws import FEWEST_PLUGS, at_plugs, hold_out
from geonb.flowunits.permeability_logs.tube_waves import stoneley_index
from geonb.flowunits.petrophysics import curve, on_depths, shale_volume
from geonb.flowunits.values import from_percent, listed
from geonb.model.well import well_name

SEALS = ("shale", "clay", "anhydrite")
# In µm. Rock that seems tight is scored as this, since zero has no logarithm.
LEAST_FZI = 0.03


def stoneley_permeability(
    well: xr.Dataset,
    core: pd.DataFrame | None = None,
    *,
    minerals: Sequence[str] | Mapping[str, float] | None = None,
    level: float = 0.9,
    **options: Any,
) -> xr.Dataset:
    """Permeability from the slowing of the Stoneley wave: ``fzi = matching_factor × (index − 1)``.

    Parameters
    ----------
    well
        Logs, as `stoneley_index` needs them.
    core
        Plugs on the logs' depths, to whose FZI the matching factors are fitted.
    minerals
        The names of curves of mineral volume; any named for shale, clay or anhydrite has the factor 0. By default
        there is one mineral, all that is not shale by the gamma ray. Without core, a dict of factors in µm by
        curve.
    level
        The share of outcomes that the interval should hold.
    **options
        The other arguments of `stoneley_index`.

    Returns
    -------
    The result of `stoneley_index`, with ``matching_factor`` and ``fzi`` in µm and ``permeability`` in mD.
        With core, permeability has ``_low`` and ``_high``, and the attributes give ``r2`` of log k on held-out
        depth blocks beside ``r2_porosity``.

    References
    ----------
    Al-Adani and Barati (2003).
    """
    if (core is None) != isinstance(minerals, Mapping):
        raise InputError("Give core to fit the matching factors, or minerals={curve: factor}, and not both.")
    result = stoneley_index(well, **options)
    excess, phi = (result["permeability_index"].to_numpy() - 1).clip(0), result["porosity"].to_numpy()
    names, volumes = _minerals(well, minerals)
    held_out = None
    if core is not None:
        flows = np.array([not any(seal in name.lower() for seal in SEALS) for name in names])
        if not flows.any():
            raise InputError(f"minerals must name one that is no shale, clay or anhydrite, but are {names}.")
        logs = np.c_[phi, volumes * flows * excess[:, None]]
        plugs, values = at_plugs(core, well, ["porosity", "permeability"], logs, "the matching factors")
        fzi = quality.flow_zone_indicator(plugs["porosity"], plugs["permeability"])

        def law(train: NDArray[np.bool_]) -> Floats:
            found = values[:, 1:] @ _factors(values[train, 1:], fzi[train])
            return np.log10(quality.permeability_from_fzi(values[:, 0].clip(0.01), found.clip(LEAST_FZI)))

        held_out = hold_out(law, np.log10(plugs["permeability"].to_numpy()), values[:, 0])
        factors = _factors(values[:, 1:], fzi)
        result.attrs |= held_out.scores() | {"level": level}
        held_out.warn_if_weak(
            well, "Stoneley permeability", "It needs a good hole, even mudcake and one liquid."
        )
        if (rare := flows & ((values[:, 1:] > 0).sum(0) < FEWEST_PLUGS)).any():
            warn(f"{well_name(well)}: too few permeable plugs hold {names[rare.argmax()]} to fix its factor.")
    else:
        assert isinstance(minerals, Mapping)
        factors = np.array(
            [as_number(minerals[name], f"the factor of {name}", above=-1e-12) for name in names]
        )
    result["matching_factor"] = on_depths(well, volumes @ factors, "matching_factor", {"units": "µm"})
    result["fzi"] = on_depths(well, volumes @ factors * excess, "fzi", {"units": "µm"})
    k = quality.permeability_from_fzi(phi, result["fzi"])
    result["permeability"] = on_depths(well, k, "permeability", {"units": "mD"})
    if held_out:
        floored = quality.permeability_from_fzi(phi.clip(0.01), result["fzi"].clip(LEAST_FZI))
        result = result.assign(held_out.logs(well, "permeability", k, level))
        result["permeability_high"] = held_out.logs(well, "permeability", floored, level)["permeability_high"]
    return result.assign_attrs(minerals=", ".join(names), matching_factors=factors.tolist())


def _minerals(
    well: xr.Dataset, minerals: Sequence[str] | Mapping[str, float] | None
) -> tuple[list[str], Floats]:
    if minerals:
        names = listed(minerals)
        return names, np.column_stack([_volume(well, name) for name in names])
    shale = shale_volume(well).to_numpy() if "gamma_ray" in well else np.zeros(well.sizes["md"])
    return ["matrix"], 1 - shale[:, None]


def _volume(well: xr.Dataset, name: str) -> Floats:
    """Unlike porosity, a mineral's volume may reach 1."""
    volume = curve(well, name)
    return (from_percent(volume, name) if np.nanmax(volume) > 1.5 else volume).clip(0, 1)


def _factors(design: Floats, fzi: Floats) -> Floats:
    """Non-negative least squares, then refined in log FZI: plugs scatter by a factor, so the best few would rule."""
    start = optimize.nnls(design, fzi)[0]

    def misfit(factors: Floats) -> Floats:
        return np.log10((design @ factors + LEAST_FZI) / (fzi + LEAST_FZI))

    fit = optimize.least_squares(misfit, start + 1e-6, bounds=(0, np.inf), loss="soft_l1", f_scale=0.2)
    return np.where(design.any(0), fit.x, 0)
