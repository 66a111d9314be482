"""Map projections, which arrays carry as text in ``attrs["crs"]``."""

from typing import Any

from geonb._core.errors import InputError


def as_crs(crs: object) -> Any:
    """The `pyproj.CRS` that an EPSG code, a PROJ string or WKT names, without any vertical part."""
    import pyproj

    try:
        found = pyproj.CRS.from_user_input(crs).to_2d()
    except pyproj.exceptions.CRSError:
        found = None
    if found is None or not (found.is_projected or found.is_geographic):
        raise InputError(f"crs={crs!r:.80} is not a known map projection. Give a code, such as 'EPSG:32612'.")
    return found


def crs_text(crs: object) -> str:
    """Its EPSG code if it has one, and otherwise the whole definition."""
    found = as_crs(crs)
    return f"EPSG:{code}" if (code := found.to_epsg()) else str(found.to_wkt())


def metres_in_unit(crs: object) -> float:
    """The length of a projection's own unit, which is a foot in many American ones."""
    return float(as_crs(crs).axis_info[0].unit_conversion_factor)


def utm_zone(longitude: float, latitude: float) -> str:
    """The EPSG code of the WGS 84 UTM zone that holds a place."""
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60}"
