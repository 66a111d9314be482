"""What each quantity is called on an axis, and the unit that it is shown in. A stage declares any of its own."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """A `label`, the `unit` shown, and the `factor` from the stored unit to that."""

    label: str
    unit: str | None = None
    factor: float = 1.0


IMPEDANCE_UNIT = "km/s·g/cm³"

COMMON = {
    "twt": Quantity("Two-way time", "s"),
    "depth": Quantity("Depth", "m"),
    "md": Quantity("Measured depth", "m"),
    "lag": Quantity("Lag", "ms", 1e3),
    "frequency": Quantity("Frequency", "Hz"),
    "phase": Quantity("Phase", "degrees"),
    "angle": Quantity("Angle", "degrees"),
    "offset": Quantity("Offset", "m"),
    "iline": Quantity("Inline"),
    "xline": Quantity("Crossline"),
    "cdp": Quantity("CDP"),
    "trace": Quantity("Trace along the section"),
    "easting": Quantity("Easting", "m"),
    "northing": Quantity("Northing", "m"),
    "easting_km": Quantity("Easting", "km"),
    "northing_km": Quantity("Northing", "km"),
    "amplitude": Quantity("Amplitude"),
    "impedance": Quantity("Impedance", IMPEDANCE_UNIT, 1e-6),
    "vp": Quantity("Vp", "km/s", 1e-3),
    "vs": Quantity("Vs", "km/s", 1e-3),
    "density": Quantity("Density", "g/cm³", 1e-3),
    "gamma_ray": Quantity("Gamma ray", "gAPI"),
    "porosity": Quantity("Porosity", "%", 100.0),
    "permeability": Quantity("Permeability", "mD"),
    "probability": Quantity("Probability"),
}
