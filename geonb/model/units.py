"""The unit that each standard name is held in: SI, but for the field's few fixed customs."""

import re
import unicodedata
from collections.abc import Hashable

import xarray as xr

from geonb._core.errors import InputError

FOOT = 0.3048

UNITS = {
    "md": "m",
    "tvd": "m",
    "tvdss": "m",
    "depth": "m",
    "easting": "m",
    "northing": "m",
    "upward": "m",
    "longitude": "degrees",
    "latitude": "degrees",
    "offset": "m",
    "twt": "s",
    "lag": "s",
    "angle": "degrees",
    "inclination": "degrees",
    "azimuth": "degrees",
    "vp": "m/s",
    "vs": "m/s",
    "density": "kg/m3",
    "impedance": "kg/m2/s",
    "gamma_ray": "gAPI",
    "neutron_porosity": "1",
    "porosity": "1",
    "resistivity": "ohm.m",
    "caliper": "m",
    "permeability": "mD",
}

# Other ways to write the same unit, as `_plain` leaves them.
SPELLINGS = {
    "s": ("sec", "second", "seconds"),
    "m": ("meter", "meters", "metre", "metres"),
    "m/s": ("m/sec", "ms-1"),
    "kg/m3": ("kgm-3",),
    "kg/m2/s": ("kg/m2s", "kgm-2s-1", "pas/m", "m/skg/m3", "kg/m3m/s", "rayl"),
}


def unit_attrs(name: Hashable) -> dict[str, str]:
    """The attributes of a variable with this standard name; none for any other name."""
    return {"units": UNITS[name]} if isinstance(name, str) and name in UNITS else {}


def require_units(array: xr.DataArray, name: str, owner: str) -> None:
    """Refuse an array labelled with another unit than that of `name`. An unlabelled one is taken as right."""
    found = array.attrs.get("units")
    if found and _plain(found) not in (_plain(UNITS[name]), *SPELLINGS.get(UNITS[name], ())):
        raise InputError(
            f"{owner}: {name} is in {found!r}, but geonb works in {UNITS[name]!r}. "
            "Convert the values and their 'units' attribute."
        )


def _plain(unit: object) -> str:
    return re.sub(r"[\s*·×.^()]", "", unicodedata.normalize("NFKC", str(unit))).replace("−", "-").lower()
