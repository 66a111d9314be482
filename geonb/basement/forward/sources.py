"""What fills the prisms, in the one form that every forward model takes."""

from dataclasses import dataclass

import numpy as np

from geonb._core.errors import InputError, as_number
from geonb._core.typing import Floats
from geonb.basement.forward.density import Contrast, DensityLaw, as_law, constant
from geonb.basement.forward.geometry import Cells

G_MILLIGAL = 6.6743e-11 * 1e5
NANOTESLA = 1e-7 * 1e9

Remanence = tuple[float, float, float]


@dataclass(frozen=True)
class Source:
    """A contrast with depth, and the factors of the magnetic tensor, which are empty for gravity."""

    law: DensityLaw
    factors: Floats

    @property
    def is_magnetic(self) -> bool:
        return bool(self.factors.size)

    @property
    def name(self) -> str:
        return "magnetic" if self.is_magnetic else "gravity"

    @property
    def units(self) -> str:
        return "nT" if self.is_magnetic else "mGal"

    def scale(self, side: float) -> float:
        """From the kernels' faces, whose lengths are in cells of this side, to mGal or nT."""
        return NANOTESLA if self.is_magnetic else G_MILLIGAL * side

    def response(self, wavenumber: Floats | float, depth: float, height: float) -> Floats:
        """The field's amplitude for a metre of wavy relief at one depth (Parker, 1973)."""
        size = NANOTESLA * wavenumber if self.is_magnetic else G_MILLIGAL
        return np.asarray(2 * np.pi * size * abs(self.law(depth)) * np.exp(-wavenumber * (depth + height)))


def dense(contrast: Contrast | None) -> Source:
    return Source(as_law(contrast), np.zeros(0))


def magnetised(
    cells: Cells, magnetization: object, inclination: object, declination: object, remanence: Remanence | None
) -> Source:
    """Sediment without magnetisation, in a basement that has an induced and perhaps a remanent one."""
    field = _direction(inclination, declination, cells, "")
    vector = as_number(magnetization, "magnetization") * field
    if remanence is not None:
        if np.shape(remanence) != (3,):
            raise InputError("remanence must be (intensity in A/m, inclination, declination).")
        intensity = as_number(remanence[0], "remanence")
        vector = vector + intensity * _direction(*remanence[1:], cells, "remanent ")
    size = float(np.linalg.norm(vector))
    if not 0 < size < 1000:
        raise InputError(
            f"The magnetization is {size:g}, but must be the basement's in A/m: usually 0.1 to 10."
        )
    q = np.outer(field, vector / size)
    factors = [q[0, 0] - q[2, 2], q[1, 1] - q[2, 2], q[0, 1] + q[1, 0], q[0, 2] + q[2, 0], q[1, 2] + q[2, 1]]
    return Source(constant(-size), np.array(factors))


def _direction(inclination: object, declination: object, cells: Cells, kind: str) -> Floats:
    """A unit vector along the cells' x, y and down."""
    dip = np.radians(as_number(inclination, f"{kind}inclination", above=-90.0001, below=90.0001))
    bearing = np.radians(as_number(declination, f"{kind}declination") + 90 - cells.azimuth)
    return np.array([np.cos(dip) * np.sin(bearing), np.cos(dip) * np.cos(bearing), np.sin(dip)])
