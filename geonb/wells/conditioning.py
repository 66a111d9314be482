"""Make sonic and density logs fit for a synthetic: no spikes, no gaps, and a flag on all that was made up."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.model.properties import PHYSICAL_RANGE
from geonb.model.units import unit_attrs
from geonb.model.well import as_well, well_name

# In m. A spike is under half as thick as the window, so real beds of a metre survive.
SPIKE_WINDOW = 2.0
# A spike stands out by this many robust standard deviations of its surroundings, and by this much in ln.
SPIKE_DEVIATIONS = 6.0
SPIKE_CONTRAST = 0.15

# In m. A straight line across a gap this short is invisible to seismic, so it counts as measured.
SHORT_GAP = 5.0

# Gardner et al. (1974): density = 310 vp^0.25. Castagna et al. (1985): vs = 0.8621 vp − 1172.4. Both in SI.
GARDNER = (310.0, 0.25)
MUDROCK = (0.8621, -1172.4)
# The mudrock line goes negative in soft sediment.
LARGEST_VP_VS = 6.0


def condition(well: xr.Dataset) -> xr.Dataset:
    """Despike `vp`, `vs` and `density`, and complete them from the first sonic sample to the last.

    Gaps of up to 5 m are bridged. Longer ones are filled: `vp` by a straight line in slowness, `density` by
    Gardner's relation and `vs` by the mudrock line, each scaled to the well's own measurements where it has any.

    Parameters
    ----------
    well
        Curves on `md` in m, as `geonb.read_las` gives them, with `vp` in m/s at least.

    Returns
    -------
    The well with those three logs, and with `vp_estimated`, `vs_estimated` and `density_estimated`, which are 1
    where a log was filled and 0 where it was measured.

    References
    ----------
    Gardner et al. (1974); Castagna et al. (1985).
    """
    well = as_well(well)
    md = well["md"].to_numpy().astype(np.float64)
    logs = {name: _clean(well, name, md) for name in PHYSICAL_RANGE}
    if np.isfinite(logs["vp"]).sum() < 2:
        raise InputError(
            f"{well_name(well)} has no sonic log among its curves ({', '.join(map(str, well.data_vars))}). "
            "If one of them is the sonic, convert it to m/s and name it 'vp'; otherwise leave this well out."
        )
    vp = 1 / _bridge(md, 1 / logs["vp"], np.inf)
    models = {"vp": vp, "density": gardner(vp), "vs": mudrock(vp)}
    filled = {}
    for name, log in logs.items():
        missing = np.isnan(log)
        ratio = (log / models[name])[np.isfinite(log * logs["vp"])]
        estimate = models[name] * (np.median(ratio) if ratio.size else 1.0)
        attrs = (well[name].attrs if name in well else {}) | unit_attrs(name)
        filled[name] = ("md", np.where(missing, estimate, log), attrs)
        filled[f"{name}_estimated"] = ("md", np.where(np.isnan(vp), np.nan, missing), {"units": "1"})
    return well.assign(filled)


def gardner(vp: Floats) -> Floats:
    """Density in kg/m³ from P velocity in m/s."""
    return GARDNER[0] * vp ** GARDNER[1]


def mudrock(vp: Floats) -> Floats:
    """S velocity from P velocity in brine-filled clastic rock, in m/s."""
    return np.maximum(MUDROCK[0] * vp + MUDROCK[1], vp / LARGEST_VP_VS)


def _clean(well: xr.Dataset, name: str, md: Floats) -> Floats:
    if name not in well:
        return np.full(md.size, np.nan)
    values = well[name].to_numpy().astype(np.float64)
    low, high = PHYSICAL_RANGE[name]
    values[~((values >= low) & (values <= high))] = np.nan
    valid = np.flatnonzero(np.isfinite(values))
    if valid.size > 2:
        values[valid[_spikes(np.log(values[valid]), float(np.median(np.diff(md[valid]))))]] = np.nan
    return _bridge(md, values, SHORT_GAP)


def _spikes(values: Floats, step: float) -> NDArray[np.bool_]:
    width = 2 * max(round(SPIKE_WINDOW / step / 2), 2) + 1
    departure = np.abs(values - ndimage.median_filter(values, width, mode="mirror"))
    deviation = 1.4826 * ndimage.median_filter(departure, 10 * width + 1, mode="mirror")
    # In a coarse log one sample is a bed, however it stands out.
    return (departure > np.maximum(SPIKE_DEVIATIONS * deviation, SPIKE_CONTRAST)) & (step <= SPIKE_WINDOW / 2)


def _bridge(md: Floats, values: Floats, longest: float) -> Floats:
    """Fill the inner gaps of up to `longest` m by straight lines."""
    valid = np.isfinite(values)
    if valid.sum() < 2:
        return values
    gap = np.concatenate([[np.nan], np.diff(md[valid]), [np.nan]])[np.searchsorted(md[valid], md)]
    return np.where(valid | (gap <= longest), np.interp(md, md[valid], values[valid]), np.nan)
