"""A well from its curves, and from a table of them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError, as_number
from geonb._core.typing import Floats
from geonb.io.files import Reading
from geonb.io.parsing.conversion import Curve
from geonb.model.units import UNITS


def well_from_table(
    table: pd.DataFrame,
    *,
    name: str | None = None,
    easting: float | None = None,
    northing: float | None = None,
    kb_elevation: float | None = None,
    ground_elevation: float | None = None,
) -> xr.Dataset:
    """Make a well from a table of logs.

    Parameters
    ----------
    table
        With ``md`` in m, and standard names and units, such as `read_table` returns.
    name
        The well's name; by default the table's own, or that of its file. If the table's ``well`` column holds
        several, this picks the rows.
    easting, northing
        The position of the wellhead, in m.
    kb_elevation
        The elevation of zero depth above sea level, in m.
    ground_elevation
        The elevation of the ground or sea floor above sea level, in m.

    Returns
    -------
    The curves on an increasing ``md``, as from `read_las`.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"table must be a DataFrame, but is a {type(table).__name__}. Use geonb.read_table(path)."
        )
    reading = Reading(Path(table.attrs.get("source", "table")), table.attrs.get("how_read", "").splitlines())
    if "md" not in table or not pd.api.types.is_numeric_dtype(table["md"]):
        raise reading.error(
            "it has no md column of numbers. Name it with read_table(path, columns={...: 'md'})."
        )
    units = table.attrs.get("units", {})
    if "well" in table:
        wells = list(table["well"].dropna().astype(str).unique())
        if len(wells) > 1:
            if name not in wells:
                raise reading.error(f"it holds several wells. Pass name= with one of: {', '.join(wells)}.")
            table = table[table["well"].astype(str) == name]
        name, table = name or next(iter(wells), None), table.drop(columns="well")
    curves = {}
    for label, column in table.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        values = column.to_numpy(float, na_value=np.nan) if numeric else column.fillna("").to_numpy(str)
        key = str(label)
        curves[key] = Curve(key, values, UNITS.get(key) or units.get(key, ""))
    place = {
        "easting": easting,
        "northing": northing,
        "kb_elevation": kb_elevation,
        "ground_elevation": ground_elevation,
    }
    facts = {key: as_number(value, key) for key, value in place.items() if value is not None}
    return build_well(curves, curves["md"].values, {"name": name or reading.path.stem, **facts}, reading)


def build_well(
    curves: Mapping[str, Curve],
    stated: Floats,
    attrs: Mapping[str, object],
    reading: Reading,
    dim: str = "md",
) -> xr.Dataset:
    """The curves on an increasing md. `stated` holds the depths as the file gives them, for messages."""
    rows = _in_depth_order(stated, reading)
    variables = {}
    for name, curve in curves.items():
        about = {"units": curve.unit, "mnemonic": curve.label, "description": curve.description}
        variables[name] = (dim, curve.values[rows], {key: value for key, value in about.items() if value})
    return xr.Dataset(variables, attrs={**attrs, **reading.attrs()})


def _in_depth_order(depths: Floats, reading: Reading) -> np.ndarray:
    rows = np.flatnonzero(np.isfinite(depths))
    if rows.size == 0:
        raise reading.error("it has no rows with a depth. Export the logs again.")
    if rows.size < depths.size:
        first = np.flatnonzero(~np.isfinite(depths))[0] + 1
        reading.warn(
            "depth",
            f"{depths.size - rows.size} rows have no depth and were left out (first: data row {first}).",
        )
    steps = np.sign(np.diff(depths[rows]))
    upward = steps.sum() < 0
    if upward:
        reading.note("depth", "listed bottom-up, and turned over with every curve")
    back = np.flatnonzero(steps == (1 if upward else -1))
    if back.size:
        above, below = rows[back[0] : back[0] + 2]
        reading.warn(
            "depth",
            f"depth {'increases' if upward else 'decreases'} from {depths[above]} to {depths[below]} "
            f"(data rows {above + 1} and {below + 1}). "
            "The rows were sorted by depth; correct the file if one is mistyped.",
        )
    _, first_of_each, counts = np.unique(depths[rows], return_index=True, return_counts=True)
    if first_of_each.size < rows.size:
        repeated = depths[rows[first_of_each[counts > 1][0]]]
        reading.warn(
            "depth",
            f"{rows.size - first_of_each.size} rows repeat a depth (first: {repeated}) and were left out.",
        )
    return rows[first_of_each]
