"""What each quantity is called on an axis, and the unit that it is shown in."""

from collections.abc import Hashable

import holoviews as hv
import numpy as np
import xarray as xr

# Label, unit shown, and the factor from the stored unit to it.
QUANTITIES = {
    "twt": ("Two-way time", "s", 1.0),
    "depth": ("Depth", "m", 1.0),
    "lag": ("Lag", "ms", 1e3),
    "frequency": ("Frequency", "Hz", 1.0),
    "phase": ("Phase", "degrees", 1.0),
    "iline": ("Inline", None, 1.0),
    "xline": ("Crossline", None, 1.0),
    "cdp": ("CDP", None, 1.0),
    "trace": ("Trace along the section", None, 1.0),
    "easting": ("Easting", "m", 1.0),
    "northing": ("Northing", "m", 1.0),
    "easting_km": ("Easting", "km", 1.0),
    "northing_km": ("Northing", "km", 1.0),
    "gravity": ("Gravity", "mGal", 1.0),
    "magnetic": ("Magnetic", "nT", 1.0),
    "depth_range": ("Width", "m", 1.0),
    "amplitude": ("Amplitude", None, 1.0),
    "impedance": ("Impedance", "km/s·g/cm³", 1e-6),
    "vp": ("Vp", "km/s", 1e-3),
    "vs": ("Vs", "km/s", 1e-3),
    "density": ("Density", "g/cm³", 1e-3),
    "gamma_ray": ("Gamma ray", "gAPI", 1.0),
    "angle": ("Angle", "degrees", 1.0),
    "shear_impedance": ("S impedance", "km/s·g/cm³", 1e-6),
    "vp_vs": ("Vp/Vs", None, 1.0),
    "poisson": ("Poisson's ratio", None, 1.0),
    "lambda_rho": ("λρ", "GPa·g/cm³", 1e-12),
    "mu_rho": ("μρ", "GPa·g/cm³", 1e-12),
    "probability": ("Probability", None, 1.0),
    "impedance_std": ("Spread", "km/s·g/cm³", 1e-6),
    "local_correlation": ("Correlation", None, 1.0),
    "net_time": ("Net thickness", "ms", 1e3),
    "zone": ("Zone", None, 1.0),
    "offset": ("Offset", "m", 1.0),
    "velocity": ("RMS velocity", "m/s", 1.0),
    "interval_velocity": ("Interval velocity", "m/s", 1.0),
    "coherence": ("Coherence", None, 1.0),
    "dv": ("δv", "m/s", 1.0),
    "dt": ("δt", "ms", 1e3),
    "dx": ("δx", "m", 1.0),
    "md": ("Measured depth", "m", 1.0),
    "porosity": ("Porosity", "%", 100.0),
    "permeability": ("Permeability", "mD", 1.0),
    "fzi": ("FZI", "µm", 1.0),
    "log_permeability": ("log₁₀ permeability", "mD", 1.0),
    "log_fzi": ("log₁₀ FZI", "µm", 1.0),
    "unit": ("Flow unit", None, 1.0),
    "share": ("Share of the reservoir", None, 1.0),
}


def quantity_of(data: xr.DataArray) -> str:
    """What an array holds, from its name or else its unit. Whatever has neither is an amplitude."""
    name = str(data.name).removesuffix("_low").removesuffix("_high")
    by_unit = {"kg/m2/s": "impedance", "s": "twt", "m/s": "vp", "kg/m3": "density"}
    if name in QUANTITIES and name != "trace":
        return name
    return by_unit.get(data.attrs.get("units", ""), "amplitude")


def dimension(name: Hashable) -> hv.Dimension:
    label, unit, _ = QUANTITIES.get(str(name), (str(name), None, 1.0))
    return hv.Dimension(str(name), label=label, unit=unit)


def axes_of(data: xr.DataArray) -> list[hv.Dimension]:
    """An array's axes. A line whose traces are numbered by their inlines or crosslines says so."""
    names = {dim: dim for dim in data.dims}
    for number in "iline", "xline":
        if "cdp" in names and number in data.coords and np.array_equal(data[number], data["cdp"]):
            names["cdp"] = number
    return [dimension(name) for name in names.values()]


def shown(data: xr.DataArray, quantity: str) -> np.ndarray:
    """The values in the unit that figures show."""
    return np.asarray(data.to_numpy() * QUANTITIES[quantity][2])
