"""Wells in depth: curves on ``md``, with the header's facts in ``attrs``.

The attributes that geonb reads are ``name``; ``easting`` and ``northing`` of the wellhead; ``kb_elevation``,
the height of md 0 above sea level; and ``ground_elevation``, which is negative offshore. All are in m.
"""

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb.model.properties import PHYSICAL_RANGE, require_si
from geonb.model.units import require_units


def well_name(well: xr.Dataset) -> str:
    """The name in the well's header, or failing that its file's."""
    return str(well.attrs.get("name") or well.attrs.get("source") or "well")


def as_well(well: object) -> xr.Dataset:
    """A well whose measured depth increases and whose elastic logs are in SI units."""
    if not isinstance(well, xr.Dataset) or "md" not in well.dims or "md" not in well.coords:
        raise InputError(
            "well must be an xarray.Dataset of curves on an 'md' coordinate. "
            "Read one with geonb.read_las(path)."
        )
    name = well_name(well)
    require_units(well["md"], "md", name)
    md = well["md"].to_numpy()
    backwards = np.flatnonzero(~(np.diff(md) > 0))
    if backwards.size:
        row = backwards[0]
        raise InputError(
            f"{name}: md must increase, but goes from {md[row]:g} to {md[row + 1]:g} m. Correct that depth, "
            "or sort the rows by depth and drop the repeats."
        )
    for curve in PHYSICAL_RANGE:
        if curve in well:
            require_si(well[curve], curve, name)
    return well
