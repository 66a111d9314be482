"""What a well's logs would be with another fluid in the pores (Gassmann, 1951)."""

from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number, require_choice, warn
from geonb.forward.elastic import require_elastic
from geonb.forward.fluids import Fluid, brine, gas, mixture, oil

FLUIDS = {"brine": brine, "oil": oil, "gas": gas}

# Bulk modulus in Pa and density in kg/m³.
QUARTZ, CLAY = (36.6e9, 2650.0), (20.9e9, 2580.0)

# Rock with more clay or fewer pores than this is no reservoir, and its pore pressure cannot even out.
MOST_CLAY, LEAST_POROSITY = 0.5, 0.04

# In gAPI: a gamma ray that spans less than this has not met both sand and shale.
GAMMA_CONTRAST, USUAL_GAMMA = 30.0, (20.0, 120.0)

# An ordinary basin: °C at the surface, °C/m, and hydrostatic Pa/m.
SURFACE_TEMPERATURE, GEOTHERM, HYDROSTATIC = 10.0, 0.03, 1.05e4

# A number, a curve, or the name of one of the well's curves.
Curve = float | str | xr.DataArray


def substitute_fluid(
    well: xr.Dataset,
    to: str | Fluid = "gas",
    *,
    saturation: Curve = 0.8,
    initial: str | Fluid = "brine",
    initial_saturation: Curve = 0.8,
    between: tuple[float, float] | None = None,
    porosity: Curve | None = None,
    clay: Curve | None = None,
    mineral_modulus: Curve | None = None,
    temperature: Curve | None = None,
    pressure: Curve | None = None,
) -> xr.Dataset:
    """A well's `vp`, `vs` and `density` as they would be with another fluid in its reservoir rock.

    Saturations, rock properties and conditions may each be a number, a curve, or the name of one of the well's
    curves.

    Parameters
    ----------
    well
        A well or a tie, with `vp` and `vs` in m/s and `density` in kg/m³.
    to, initial
        "brine", "oil", "gas" or a `Fluid`: the one wanted, and the one that was logged.
    saturation, initial_saturation
        The share of the pores that each fills. The rest is brine.
    between
        The top and base in m of md. By default the whole well.
    porosity, clay, mineral_modulus
        Fractions, and Pa. By default the well's `porosity` or else that from its density; clay from the gamma ray;
        and Hill's average of quartz and clay. Give a carbonate's porosity and modulus.
    temperature, pressure
        In °C and Pa. By default those of an ordinary basin at each sample's depth.

    Returns
    -------
    The well with the `porosity` and `clay` used, and two flags. `substituted` marks what was changed. `unphysical`
    marks reservoir rock whose logs imply an impossible dry frame, and which keeps its logs.

    References
    ----------
    Gassmann (1951), in the form of Mavko, Mukerji and Dvorkin (2009); Batzle and Wang (1992) for the fluids.
    """
    well = require_elastic(well, "well")
    vp, vs, density = well["vp"], well["vs"], well["density"]
    conditions = _conditions(well, temperature, pressure)
    old = _pore_fluid(initial, _curve(well, initial_saturation, "initial_saturation"), conditions, "initial")
    new = _pore_fluid(to, _curve(well, saturation, "saturation"), conditions, "to")
    clay = clay_volume(well) if clay is None else _curve(well, clay, "clay")
    if porosity is None and "porosity" not in well:
        grain = QUARTZ[1] + clay * (CLAY[1] - QUARTZ[1])
        phi = ((grain - density) / (grain - old.density)).clip(0, 1)
    else:
        phi = _curve(well, "porosity" if porosity is None else porosity, "porosity")
    if mineral_modulus is None:
        mineral = (
            (1 - clay) * QUARTZ[0] + clay * CLAY[0] + 1 / ((1 - clay) / QUARTZ[0] + clay / CLAY[0])
        ) / 2
    else:
        mineral = _curve(well, mineral_modulus, "mineral_modulus (Pa)", 5e9, 3e11)

    shear = density * vs**2
    bulk = density * vp**2 - 4 / 3 * shear
    # In this form the dry frame's term is the same whatever the fluid (Mavko, Mukerji and Dvorkin, 2009).
    frame = bulk / (mineral - bulk) - old.modulus / (phi * (mineral - old.modulus))
    filled = frame + new.modulus / (phi * (mineral - new.modulus))
    new_density = density + phi * (new.density - old.density)
    reservoir = (clay <= MOST_CLAY) & (phi >= LEAST_POROSITY) & bulk.notnull() & _between(well, between)
    done = reservoir & (frame > 0) & np.isfinite(filled) & (density > phi * old.density)
    new_density = new_density.where(done)
    changed = {
        "vp": np.sqrt(((mineral * filled / (1 + filled) + 4 / 3 * shear) / new_density).where(done)),
        "vs": np.sqrt(shear / new_density),
        "density": new_density,
    }
    if "impedance" in well:
        changed["impedance"] = changed["vp"] * new_density
    _warn_if_unreliable(int(reservoir.sum()), int(done.sum()))
    logs = {
        name: well[name].where(~done, log).assign_attrs(well[name].attrs) for name, log in changed.items()
    }
    extras = {"porosity": phi, "clay": clay, "substituted": done, "unphysical": reservoir & ~done}
    logs |= {name: log.transpose(*vp.dims).drop_attrs(deep=False) for name, log in extras.items()}
    return well.assign(logs).drop_vars(["synthetic", "stack_synthetic"], errors="ignore")


def clay_volume(well: xr.Dataset) -> xr.DataArray:
    """The gamma ray's place between the well's cleanest and shaliest rock, from 0 to 1."""
    if "gamma_ray" not in well or not well["gamma_ray"].notnull().any():
        warn("The well has no gamma_ray, so all of it is taken as clean sand. Set `clay` or `between`.")
        return xr.zeros_like(well["vp"])
    clean, shale = np.nanquantile(well["gamma_ray"], [0.05, 0.9])
    if shale - clean < GAMMA_CONTRAST:
        clean, shale = USUAL_GAMMA
    return ((well["gamma_ray"] - clean) / (shale - clean)).clip(0, 1)


def _curve(well: xr.Dataset, value: Curve, name: str, low: float = 0, high: float = 1) -> xr.DataArray:
    if isinstance(value, str):
        require_choice(value, [str(curve) for curve in well], name)
        value = well[value]
    if not isinstance(value, xr.DataArray):
        value = xr.DataArray(as_number(value, name))
    if not set(value.dims) <= set(well["vp"].dims) or not all(
        value[d].equals(well[d]) for d in value.indexes
    ):
        raise InputError(f"{name} is not on the well's own samples. Resample it to them.")
    # A few wild samples are a log's own; many are a wrong unit.
    if ((value < low) | (value > high)).sum() > 0.1 * value.count() or not value.count():
        raise InputError(
            f"{name} must lie from {low:g} to {high:g}, but runs from {float(value.min()):g} to "
            f"{float(value.max()):g}. Convert it to that unit."
        )
    return value.clip(low, high).broadcast_like(well["vp"])


def _conditions(well: xr.Dataset, temperature: Curve | None, pressure: Curve | None) -> tuple[Any, Any]:
    if temperature is None or pressure is None:
        depth = next((well[name] for name in ("tvd", "md") if name in well.variables), None)
        if depth is None:
            raise InputError("The well has no md, so its depth is unknown. Set `temperature` and `pressure`.")
        if temperature is None:
            temperature = (SURFACE_TEMPERATURE + GEOTHERM * depth).clip(0, 250)
        if pressure is None:
            pressure = (HYDROSTATIC * depth).clip(1e5, 1e8)
    return (
        _curve(well, temperature, "temperature (°C)", 0, 250),
        _curve(well, pressure, "pressure (Pa)", 1e5, 1.5e8),
    )


def _pore_fluid(
    fluid: str | Fluid, saturation: xr.DataArray, conditions: tuple[Any, Any], name: str
) -> Fluid:
    if not isinstance(fluid, Fluid):
        require_choice(fluid, FLUIDS, name)
        fluid = FLUIDS[fluid](*conditions)  # type: ignore[operator]
    elif not 1e4 < np.nanmedian(fluid.modulus) < 1e10 or not 0 < np.nanmedian(fluid.density) < 2500:
        raise InputError(f"{name}: {fluid} is no pore fluid. Give its modulus in Pa and density in kg/m³.")
    return mixture(brine(*conditions), fluid, saturation)


def _between(well: xr.Dataset, between: tuple[float, float] | None) -> xr.DataArray | bool:
    if between is None:
        return True
    if np.shape(between) != (2,) or "md" not in well.variables:
        raise InputError(f"between must be (top, base) in m of a well's md, but is {between!r}.")
    top = as_number(between[0], "between's top (m)")
    return (well["md"] >= top) & (well["md"] <= as_number(between[1], "between's base (m)", above=top))


def _warn_if_unreliable(reservoir: int, done: int) -> None:
    if not reservoir:
        warn(
            f"Nothing was substituted: no sample has all three logs, porosity over {LEAST_POROSITY:g} and clay "
            f"under {MOST_CLAY:g}. Check `between`, `porosity` and `clay`."
        )
    elif done < reservoir:
        warn(
            f"{reservoir - done} of {reservoir} reservoir samples imply an impossible dry rock, so they keep "
            "their logs and are flagged `unphysical`. Check the initial fluid, porosity and mineral modulus."
        )
