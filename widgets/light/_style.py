"""The labels and colours of `geonb.plot` for volumes, without the libraries that it loads."""

import colorcet
import numpy as np
import xarray as xr
from numpy.typing import NDArray

# Label, and the factor from the stored unit to the one shown.
LABELS = {
    "twt": ("Two-way time (s)", 1.0),
    "depth": ("Depth (m)", 1.0),
    "iline": ("Inline", 1.0),
    "xline": ("Crossline", 1.0),
    "cdp": ("CDP", 1.0),
    "angle": ("Angle (degrees)", 1.0),
    "offset": ("Offset (m)", 1.0),
    "amplitude": ("Amplitude", 1.0),
    "impedance": ("Impedance (km/s·g/cm³)", 1e-6),
    "impedance_std": ("Spread (km/s·g/cm³)", 1e-6),
    "shear_impedance": ("S impedance (km/s·g/cm³)", 1e-6),
    "vp": ("Vp (km/s)", 1e-3),
    "vs": ("Vs (km/s)", 1e-3),
    "density": ("Density (g/cm³)", 1e-3),
    "vp_vs": ("Vp/Vs", 1.0),
    "poisson": ("Poisson's ratio", 1.0),
    "lambda_rho": ("λρ (GPa·g/cm³)", 1e-12),
    "mu_rho": ("μρ (GPa·g/cm³)", 1e-12),
    "probability": ("Probability", 1.0),
    "velocity": ("RMS velocity (m/s)", 1.0),
    "interval_velocity": ("Interval velocity (m/s)", 1.0),
    "porosity": ("Porosity (%)", 100.0),
    "permeability": ("Permeability (mD)", 1.0),
    "fzi": ("FZI (µm)", 1.0),
    "unit": ("Flow unit", 1.0),
}
BY_UNIT = {"kg/m2/s": "impedance", "m/s": "vp", "kg/m3": "density"}

# Evenly spaced colours, between which the rest are interpolated.
DIVERGING = "67001f b2182b d6604d f4a582 fddbc7 f7f7f7 d1e5f0 92c5de 4393c3 2166ac 053061"
VIRIDIS = (
    "440154 48196b 462f7c 404387 38568b 30678d 29788e 23888d "
    "1e988a 22a784 35b778 53c567 79d151 a5da35 d2e11b fde724"
)
PLASMA = (
    "0c0786 330497 4f02a2 6a00a7 8405a6 9b179e b02a8f c23d80 "
    "d25070 e06461 ec7853 f68e44 fca635 fdc029 f9db24 eff821"
)
FLUIDS = (
    "fcfea4 f2e660 f9c52c fba40a f7850e ed6825 dc5039 c73e4c ae305b 932567 781c6d 5d126e 410967 240b4e 0b0726"
)
SPREAD = (
    "fbfcbf fddfa1 fec085 fda26f fa825f f3655c e14c66 ca3e72 b0347b 942b80 7a2281 60187f 470f77 2a115c 140d35"
)
PALETTES = {"vp_vs": FLUIDS, "poisson": FLUIDS, "impedance_std": SPREAD, "unit": PLASMA}
PALETTES["probability"] = " ".join(colorcet.CET_L17).replace("#", "")


def quantity_of(data: xr.DataArray) -> str:
    """What a volume holds, from its name or else its unit. Whatever has neither is an amplitude."""
    name = str(data.name).removesuffix("_low").removesuffix("_high")
    if name in LABELS or data.attrs.get("units", "") not in ("", "1", *BY_UNIT):
        return name
    return BY_UNIT.get(data.attrs.get("units", ""), "amplitude")


def label_of(name: str, units: str = "") -> tuple[str, float]:
    """A quantity's label and factor. One that geonb does not know keeps its name and unit."""
    return LABELS.get(name, (f"{name} ({units})" if units else name, 1.0))


def colour_limits(values: NDArray, quantity: str) -> tuple[float, float]:
    """A range that a few outliers do not stretch; even about zero for amplitudes."""
    live = values[np.isfinite(values) & (values != 0)].astype(float)
    if not live.size:
        return -1.0, 1.0
    if quantity == "amplitude" and live.min() < 0:
        clip = float(np.percentile(np.abs(live), 99))
        return -clip, clip
    low, high = map(float, np.percentile(live, [0.5, 99.5]))
    margin = 0.0 if high > low else 0.01 * abs(low)
    return low - margin, high + margin


def colours(quantity: str, limits: tuple[float, float], count: int) -> NDArray[np.uint8]:
    """`count` rows of red, green and blue, from the lowest value to the highest."""
    palette = DIVERGING if limits[0] == -limits[1] else PALETTES.get(quantity, VIRIDIS)
    known = np.frombuffer(bytes.fromhex(palette), np.uint8).reshape(-1, 3)
    places = np.linspace(0, len(known) - 1, count)
    mixed = [np.interp(places, np.arange(len(known)), channel) for channel in known.T]
    return np.column_stack(mixed).round().astype(np.uint8)
