"""Gravity and magnetic stations, from a table or a grid."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import as_number, require_choice
from geonb._core.files.paths import PathLike
from geonb.io.files import Reading, existing
from geonb.io.grids.read import in_metres_or_degrees, is_grid, read_grid
from geonb.io.parsing.names import plain_name
from geonb.io.parsing.units import plain_unit
from geonb.io.results.store import is_stored
from geonb.io.tables.read import read_table

POSITIONS = ("easting", "northing", "longitude", "latitude", "upward")
# Each field's unit, and the factors to it.
UNITS = {"gravity": "mGal", "magnetic": "nT"}
FACTORS = {
    "gravity": {"mgal": 1, "mgals": 1, "ugal": 1e-3, "gal": 1e3, "gu": 0.1, "um/s2": 0.1, "m/s2": 1e5},
    "magnetic": {"nt": 1, "gamma": 1, "gammas": 1, "ut": 1e3},
}
HEADINGS = {"gravity": r"GRAV|BOUG|ANOM|MGAL|^[CS]?BA$", "magnetic": r"MAG|ANOM|^TM[IA]|^TFA|^RMI|NT$"}


def read_stations(
    path: PathLike,
    field: str = "gravity",
    *,
    value: str | None = None,
    unit: str | None = None,
    height: float | None = None,
    crs: str | None = None,
    **table: Any,
) -> xr.DataArray:
    """Read gravity or magnetic stations from a table or a grid, with the positions that the file gives.

    `geonb.basement.project` turns longitude and latitude into metres, and `geonb.basement.clean` deals with repeats
    and outliers.

    Parameters
    ----------
    path
        The table or grid.
    field
        ``"gravity"`` or ``"magnetic"``.
    value
        The column or NetCDF variable that holds the field, where there are several.
    unit
        Its unit, where the file gives none or a wrong one.
    height
        The elevation of every station in m, in place of the file's.
    crs
        The projection of the file's positions.
    **table
        Options of `read_table`, such as ``columns={"NGVD29": "upward"}``.

    Returns
    -------
    The field in mGal or nT. A table lies on ``station``, numbered by its rows from 1, and a grid stays a map.
    """
    require_choice(field, UNITS, "field")
    source = existing(path)
    if is_stored(source) or is_grid(source):
        data = read_grid(source, variable=value, crs=crs)
        reading = Reading(source, data.attrs["how_read"].splitlines())
    else:
        rows = read_table(source, kind="stations", **table)
        reading = Reading(source, rows.attrs["how_read"].splitlines())
        data = in_metres_or_degrees(_from_table(rows, field, value, reading), crs, reading)
    stated = unit or data.attrs.get("units", "")
    factor = FACTORS[field].get(plain_unit(str(stated)) or UNITS[field].lower())
    if factor is None:
        raise reading.error(f"{stated!r} is no unit of a {field} field. Check the file, or pass unit=.")
    reading.note(field, f"in {stated}" if stated else f"in {UNITS[field]}, as the file gives no unit")
    if height is not None:
        data = data.assign_coords(
            upward=xr.full_like(data, as_number(height, "height")).drop_attrs().variable
        )
    scaled = data.copy(data=data.to_numpy() * factor).rename(field)
    return scaled.assign_attrs(units=UNITS[field], **reading.attrs())


def _from_table(rows: pd.DataFrame, field: str, value: str | None, reading: Reading) -> xr.DataArray:
    if (
        value is None
        and len(rows.select_dtypes("number").columns.difference(list(POSITIONS))) == 0
        and "upward" in rows
    ):
        reading.note(field, "the third column, as there is no other")
        rows = rows.rename(columns={"upward": "Z"})
    column = value_column(rows, field, value, reading)
    reading.note("values", column)
    # The table's reader takes positions with no unit for metres, which their projection may overrule.
    unitless = {line.split(":")[0] for line in reading.choices if line.endswith("gives no unit")}
    coords: dict[str, Any] = {
        name: ("station", rows[name].to_numpy(float), {} if name in unitless else {"units": "m"})
        for name in POSITIONS
        if name in rows
    }
    unit = rows.attrs["units"].get(column)
    coords["station"] = 1 + np.arange(len(rows))
    return xr.DataArray(
        rows[column].to_numpy(float), coords, "station", attrs={"units": unit} if unit else {}
    )


def value_column(rows: pd.DataFrame, field: str, value: str | None, reading: Reading) -> str:
    numeric = [str(name) for name in rows.select_dtypes("number") if name not in POSITIONS]
    if not numeric:
        raise reading.error(f"it has positions but no column of numbers for the {field} field.")
    if value is not None:
        stems = {plain_name(re.sub(r"\s*[(\[].*", "", name)): name for name in numeric}
        found = value if value in numeric else stems.get(plain_name(str(value)))
        fitting = [found] if found else []
    elif len(numeric) == 1:
        fitting = numeric
    else:
        fitting = [name for name in numeric if re.search(HEADINGS[field], plain_name(name))]
        # One fitting name among unknown others may be a raw reading beside its anomalies.
        if len(numeric) > 4:
            fitting = [name for name in fitting if re.search("ANOM|BOUG", plain_name(name))]
    if len(fitting) != 1:
        fault = (
            f"it has no column {value!r} of numbers"
            if value
            else f"several columns could be the {field} field"
        )
        raise reading.error(f"{fault}. Pass value= with one of: {', '.join(numeric)}.")
    return fitting[0]
