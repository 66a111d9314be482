"""Shale volume and porosity from the gamma-ray and density logs."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.flowunits.values import LOGARITHMIC, logarithm
from geonb.model.provenance import provenance
from geonb.model.well import as_well, well_name

# In kg/m³.
QUARTZ, WATER = 2650.0, 1000.0
# Percentiles of the gamma ray that stand for clean rock and shale; the extremes are spikes and hot streaks.
CLEAN, SHALE = 5, 95
DECADES = (*LOGARITHMIC, "nmr_indicator")


def shale_volume(well: xr.Dataset, *, clean: float | None = None, shale: float | None = None) -> xr.DataArray:
    """Shale volume, as the linear gamma-ray index.

    Parameters
    ----------
    well
        Logs with ``gamma_ray``.
    clean, shale
        The readings of each in gAPI: by default the log's 5th and 95th percentiles, which takes the well to hold
        both.

    Returns
    -------
    A log from 0 to 1.
    """
    gamma = curve(well, "gamma_ray")
    low, high = np.nanpercentile(gamma, [CLEAN, SHALE]).tolist()
    low = low if clean is None else as_number(clean, "clean")
    high = high if shale is None else as_number(shale, "shale")
    if high <= low:
        raise InputError(
            f"{well_name(well)}: shale must read above clean rock, but they are {high:g} and {low:g} gAPI. "
            "Pass clean= and shale=."
        )
    if shale is None and high - low < 20:
        warn(
            f"{well_name(well)}: the gamma ray spans only {low:.0f}-{high:.0f} gAPI and may see no shale. Pass shale=."
        )
    attrs = provenance("linear gamma ray", units="1", clean=low, shale=high)
    return on_depths(well, ((gamma - low) / (high - low)).clip(0, 1), "shale_volume", attrs)


def log_porosity(
    well: xr.Dataset,
    *,
    matrix_density: float = QUARTZ,
    fluid_density: float = WATER,
    shale: xr.DataArray | None = None,
    shale_density: float | None = None,
) -> xr.DataArray:
    """Density porosity, or effective porosity if the shale volume is given.

    Parameters
    ----------
    well
        Logs with ``density``.
    matrix_density
        In kg/m³: 2650 for quartz, 2710 for calcite, 2870 for dolomite.
    fluid_density
        In kg/m³.
    shale
        The result of `shale_volume`.
    shale_density
        In kg/m³; by default the log's median in the shaliest tenth of the well.

    Returns
    -------
    A log from 0 to 1.
    """
    matrix = as_number(matrix_density, "matrix_density in kg/m³", above=1500, below=6000)
    fluid = as_number(fluid_density, "fluid_density in kg/m³", above=10, below=1500)
    density = curve(well, "density")
    porosity = (matrix - density) / (matrix - fluid)
    if shale is not None:
        if not isinstance(shale, xr.DataArray) or not shale["md"].equals(well["md"]):
            raise InputError("shale must be a log on the well's own depths. Make it with shale_volume(well).")
        share = np.where(np.isfinite(density), shale.to_numpy(), np.nan)
        if np.isnan(share).all():
            raise InputError(f"{well_name(well)}: shale volume and density share no depth. Check the logs.")
        if shale_density is None:
            shale_density = float(np.median(density[share >= np.nanpercentile(share, 90)]))
        shale_density = as_number(shale_density, "shale_density in kg/m³", above=1000, below=4000)
        porosity = porosity - share * max(matrix - shale_density, 0) / (matrix - fluid)
    attrs = provenance(
        "density" if shale is None else "density less shale",
        units="1",
        matrix_density=matrix,
        fluid_density=fluid,
        shale_density=shale_density,
    )
    return on_depths(well, porosity.clip(0, 1), "porosity", attrs)


def curve(well: xr.Dataset, name: str) -> Floats:
    """One of the well's logs, which must hold some numbers."""
    if name not in as_well(well).data_vars:
        raise InputError(
            f"{well_name(well)} has no curve {name!r} among {list(well.data_vars)}. "
            "Name one of those, or rename the right one."
        )
    log = well[name]
    if log.dims != ("md",) or log.dtype.kind not in "fiub" or not np.isfinite(log).any():
        raise InputError(f"{well_name(well)}: {name} holds no log of numbers on md. Use another curve.")
    return np.where(np.isfinite(log), log.to_numpy().astype(np.float64), np.nan)


def curve_table(well: xr.Dataset, names: Sequence[str]) -> Floats:
    """Logs side by side as inputs to a learner: those that span decades as log10."""
    if not len(names):
        raise InputError(f"curves must name at least one of {list(as_well(well).data_vars)}.")
    logs = {name: curve(well, name) for name in names}
    return np.column_stack([logarithm(log) if name in DECADES else log for name, log in logs.items()])


def on_depths(well: xr.Dataset, values: Floats, name: str, attrs: dict[str, object]) -> xr.DataArray:
    """The values as a log of this well."""
    return xr.DataArray(values, {"md": well["md"]}, "md", name, attrs)


def sampled(md: Floats, log: Floats, depths: Floats) -> Floats:
    """The log at these depths: NaN beyond its ends and in its gaps."""
    return np.interp(depths, md, log, left=np.nan, right=np.nan)
