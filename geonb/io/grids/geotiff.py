"""GeoTIFF: a TIFF whose tags place it on the earth (OGC 19-008r4)."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geonb.io.files import Reading
from geonb.io.grids.nodes import on_nodes
from geonb.model.crs import as_crs, metres_in_unit

MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
SCALE, TIE_POINT, KEYS, TEXTS, NO_DATA = 33550, 33922, 34735, 34737, 42113
MODEL, RASTER, GEOGRAPHIC, PROJECTED, CITATION = 1024, 1025, 2048, 3072, 3073
AS_AREA, AS_POINT, USER_DEFINED = 1, 2, 32767
# How GDAL and ArcGIS store a projection that has no EPSG code.
DEFINITION = "ESRI PE String = "


def read_geotiff(reading: Reading) -> xr.DataArray:
    import tifffile

    with tifffile.TiffFile(reading.path) as file:
        page = file.pages.first
        values, tags = page.asarray(), {tag.code: tag.value for tag in page.tags}
    if values.ndim != 2 or SCALE not in tags or TIE_POINT not in tags:
        raise reading.error(
            "it is not a GeoTIFF of one band with north up. Export the values, not a picture."
        )
    reading.note("format", "GeoTIFF")
    keys = {key: value for key, _, _, value in np.reshape(tags.get(KEYS, ()), (-1, 4))[1:].tolist()}
    (across, down, _), (column, row, _, east, north) = tags[SCALE], tags[TIE_POINT][:5]
    inset = 0.0 if keys.get(RASTER) == AS_POINT else 0.5
    values = np.where(values == float(tags.get(NO_DATA, "nan")), np.nan, values)
    grid = on_nodes(values, (east + (inset - column) * across, north - (inset - row) * down), (across, -down))
    code = keys.get(GEOGRAPHIC if keys.get(MODEL) == 2 else PROJECTED, USER_DEFINED)
    if code != USER_DEFINED:
        grid.attrs["crs"] = f"EPSG:{code}"
    elif defined := re.search(f"{DEFINITION}([^|]+)", tags.get(TEXTS, "")):
        grid.attrs["crs"] = defined[1]
    return grid


def write_geotiff(grid: xr.DataArray, path: Path) -> None:
    """Each node is the centre of its pixel."""
    import tifffile

    crs = grid.attrs.get("crs")
    east, north = (grid[dim].to_numpy() / (metres_in_unit(crs) if crs else 1) for dim in grid.dims[::-1])
    across, down = (np.ptp(axis) / (axis.size - 1) for axis in (east, north))
    tags: list[Any] = [
        (SCALE, "d", 3, (across, down, 0)),
        (TIE_POINT, "d", 6, (0, 0, 0, east[0] - across / 2, north[-1] + down / 2, 0)),
        (NO_DATA, "s", 0, "nan"),
    ]
    keys = [(RASTER, 0, 1, AS_AREA)]
    if crs and (code := as_crs(crs).to_epsg()):
        keys += [(MODEL, 0, 1, 1), (PROJECTED, 0, 1, code)]
    elif crs:
        text = f"{DEFINITION}{as_crs(crs).to_wkt('WKT1_ESRI')}|"
        keys += [(MODEL, 0, 1, USER_DEFINED), (CITATION, TEXTS, len(text), 0)]
        tags.append((TEXTS, "s", 0, text))
    directory = np.ravel([(1, 1, 0, len(keys)), *sorted(keys)]).tolist()
    tags.append((KEYS, "H", len(directory), directory))
    image = grid.to_numpy()[::-1].astype(np.float32)
    tifffile.imwrite(path, image, photometric="minisblack", compression="zlib", metadata=None, extratags=tags)
