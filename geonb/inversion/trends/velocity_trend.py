"""The slowest part of a background, from seismic velocities."""

import numpy as np
import xarray as xr

from geonb import imaging
from geonb.inversion.trends.band import low_passed
from geonb.model.seismic import sample_interval
from geonb.model.units import unit_attrs
from geonb.wells.conditioning import gardner, mudrock

# In Hz: about as much as moveout resolves. And the share of the rock's variance there that it has wrong.
CUTOFF, DOUBT = 2.0, 0.3


def rock_of_velocity(velocity: xr.Dataset | xr.DataArray, grid: xr.DataArray) -> xr.Dataset:
    """`vp` by Dix' formula from an RMS velocity, with Gardner's `density`, the mudrock `vs`, and `impedance`."""
    interval = imaging.as_velocity(imaging.interval_velocity(velocity), grid)
    vp = np.exp(low_passed(np.log(interval), CUTOFF * sample_interval(grid)))
    rock = {"impedance": vp * gardner(vp), "vp": vp, "vs": mudrock(vp), "density": gardner(vp)}
    made = {"cutoff": CUTOFF, "doubt": DOUBT}
    variables = {
        name: (grid.dims, values.astype(np.float32), unit_attrs(name) | made) for name, values in rock.items()
    }
    return xr.Dataset(variables, grid.coords, made)
