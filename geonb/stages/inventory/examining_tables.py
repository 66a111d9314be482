"""Tell what a table or a well's logs hold, from their columns."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb import io
from geonb._core.errors import InputError, quietly
from geonb._core.wording import some
from geonb.io.files import Reading
from geonb.io.parsing.names import Names, plain_name
from geonb.io.stations import POSITIONS, value_column
from geonb.io.tables.kinds import NEEDED
from geonb.stages.inventory.holding import Footprint, Holding, counted, extent_of

# The kind under which `read_table` reads each role.
READ_AS = {
    "logs": None,
    "checkshots": "checkshots",
    "deviation": "deviation",
    "tops": "tops",
    "core": "core",
    "horizons": "horizon",
    "picks": None,
    "gravity": "stations",
    "magnetic": "stations",
    "boreholes": "stations",
}
TABLE_ROLES = tuple(READ_AS)
CURVES = {
    "vp": "sonic",
    "vs": "shear",
    "density": "density",
    "gamma_ray": "gamma ray",
    "neutron_porosity": "neutron",
    "resistivity": "resistivity",
}
FIELDS = {"gravity": r"GRAV|BOUG|MGAL|FREEAIR|^[CS]BA|^FAA$", "magnetic": r"(?<!I)MAG|^TM[IA]|^TFA|^RMI|^NT$"}
# For a table whose columns do not tell.
NAMED = {
    "deviation": r"dev|path|traj|track",
    "checkshots": r"check|vsp|vel|time.?depth|(?<![a-z])(td|tz|cs)(?![a-z])",
    "core": r"core|plug",
    "horizons": r"horizon|surface",
    "tops": r"top|marker|pick|formation",
}
NO_TABLE = "It holds no table of numbers."
# A table of more bytes is judged by so many pieces of so many bytes, evenly spaced through it.
LARGEST_TABLE, PIECES, PIECE = 4 * 2**20, 32, 2**15


def examine_table(path: Path, role: str | None, *, whole: bool) -> Holding:
    """What a table holds. Unless it must be read `whole`, a large one is sampled."""
    if whole or path.stat().st_size <= LARGEST_TABLE:
        return _examine(path, role)
    with _sample(path) as sample:
        found = _examine(sample, role)
    return replace(found, detail=f"{found.detail} (in a sample of the file)")


def field_named(texts: Iterable[str]) -> str | None:
    """The potential field that these headings or units speak of, if only one."""
    plain = [plain_name(text) for text in texts]
    found = [field for field, marks in FIELDS.items() if any(re.search(marks, text) for text in plain)]
    return found[0] if len(found) == 1 else None


def logs_holding(well: xr.Dataset) -> Holding:
    """A well's logs, and the core and times among its curves."""
    curves = tuple(str(name) for name, curve in well.items() if curve.notnull().any())
    extent, name = extent_of(well.coords, ("md",)), str(well.attrs["name"])
    options: dict[str, Any] = {}
    columns = Names("columns")
    meanings = {curve: match[0] for curve in reversed(curves) if (match := columns.match(curve))}
    plugs = {
        meaning: curve for curve, meaning in meanings.items() if re.match("CORE|C[KP]", plain_name(curve))
    }
    if {"porosity", "permeability"} <= set(plugs):
        options["core"] = {"columns": {plugs[name]: name for name in ("porosity", "permeability")}}
    if {"twt", "owt"} & set(meanings.values()) or "TIME" in map(plain_name, curves):
        options["checkshots"] = {}
    held = [label for curve, label in CURVES.items() if curve in curves]
    held += [{"core": "core", "checkshots": "times"}[role] for role in options]
    depths = "{:.0f} to {:.0f} m".format(*extent["md"])
    return Holding(
        "logs",
        f"{name}, {depths}: {', '.join(held) or some(curves) or 'no curves'}",
        footprint=Footprint.of(
            "points", well.attrs.get("easting", np.nan), well.attrs.get("northing", np.nan)
        ),
        extent=extent,
        wells=(name,),
        columns=curves,
        options=options,
        datum=well.attrs.get("kb_elevation"),
    )


@contextmanager
def _sample(path: Path) -> Iterator[Path]:
    size = path.stat().st_size
    with tempfile.TemporaryDirectory(prefix="geonb-") as folder:
        with path.open("rb") as source, (Path(folder) / path.name).open("wb") as sample:
            for start in np.linspace(0, size - PIECE, PIECES).astype(int):
                source.seek(start)
                piece = source.read(PIECE)
                sample.write(piece[piece.find(b"\n") + 1 if start else 0 : piece.rfind(b"\n") + 1])
        yield Path(folder) / path.name


def _examine(path: Path, role: str | None) -> Holding:
    if role is not None:
        return _as(role, path)
    try:
        with quietly():
            table = io.read_table(path)
    except InputError as error:
        if "no rows of numbers" not in str(error):
            raise
        return Holding("other", NO_TABLE)
    if role := _by_columns(table.rename(columns=_degrees_in(table))):
        return _as(role, path)
    for role, reason in _guesses(table, path):
        with suppress(InputError):
            with quietly() as warnings:
                found = _as(role, path)
            return replace(found, doubts=(f"Its kind is taken from its {reason}.", *warnings))
    if len(table) < 2 or table.select_dtypes("number").empty:
        return Holding("other", NO_TABLE)
    return Holding("other", f"A table of {counted(len(table), 'row')}: {some(table.columns)}")


def _by_columns(table: pd.DataFrame) -> str | None:
    has = {str(name) for name in table if table[name].notna().any()}

    def fits(kind: str) -> bool:
        return any(needed <= has for needed in NEEDED[kind])

    if fits("stations") and (field := field_named([*has, *table.attrs["units"].values()])):
        return field
    if fits("stations") and has & {"well", "name"} and has & {"depth", "upward", "Z"}:
        one_each = table["well" if "well" in has else "name"].is_unique
        if one_each and ("well" not in has or "name" not in has or table["name"].nunique() == 1):
            return "boreholes"
    if {"cdp", "twt"} <= has and has & {"vp", "velocity"}:
        return "picks"
    # Checkshots and core may have a velocity or a density beside them, but not a suite of logs.
    curves = len(has & set(CURVES))
    if "md" in has and curves >= 3:
        return "logs"
    if fits("tops") and table["name"].nunique() > 1 and has & {"md", "tvd", "tvdss"}:
        return "tops"
    for kind in "core", "checkshots", "deviation":
        if fits(kind):
            return kind
    if "md" in has and curves:
        return "logs"
    return "horizons" if fits("horizon") and "twt" in has else None


def _guesses(table: pd.DataFrame, path: Path) -> Iterator[tuple[str, str]]:
    """Roles to try, the likeliest first, with what suggests each."""
    if field := field_named(re.split(r"[\W_]+", path.stem)):
        yield field, "name"
    if re.search(r"(?i)borehole|basement|bedrock", path.stem):
        yield "boreholes", "name"
    for text, reason in (path.stem, "name"), (path.parent.name, "folder's name"):
        yield from ((role, reason) for role, marks in NAMED.items() if re.search(marks, text.lower()))
    numbers = table.select_dtypes("number").dropna().to_numpy(float)
    if "column_1" in table and numbers.shape[1] == table.shape[1] == 3 and len(numbers) > 2:
        md, inclination, azimuth = numbers.T
        if (
            (np.diff(md) > 0).all()
            and 0 <= inclination[0] < 5
            and inclination.max() < 120 < np.ptp(azimuth) <= 360
        ):
            yield "deviation", "values"
    if {"iline", "xline"} <= set(table) or ("column_1" in table and table.shape[1] == 5):
        yield "horizons", "columns"


def _degrees_in(table: pd.DataFrame) -> dict[str, str]:
    """Longitude and latitude under headings such as lonWGS84, if the table has no other positions."""
    if any(needed <= set(table) for needed in NEEDED["stations"]):
        return {}
    found = {
        name: [
            str(label) for label in table.select_dtypes("number") if re.match(start, plain_name(str(label)))
        ]
        for name, start in (("longitude", "(WGS84)?LON"), ("latitude", "(WGS84)?LAT"))
    }
    is_clear = all(len(labels) == 1 for labels in found.values())
    return {labels[0]: name for name, labels in found.items()} if is_clear else {}


def _as(role: str, path: Path) -> Holding:
    if READ_AS[role] == "stations":
        return _stations(role, path)
    table = io.read_table(path, kind=READ_AS[role])
    wells = tuple(map(str, table["well"].dropna().unique())) if "well" in table else ()
    if role == "logs":
        if len(wells) > 1:
            raise InputError(f"It holds the logs of {len(wells)} wells. Export a file for each.")
        return logs_holding(io.well_from_table(table))
    extent = extent_of(table, ("iline", "xline", "cdp", "easting", "northing", "md"))  # type: ignore[arg-type]
    noun = {"checkshots": "level", "deviation": "station", "tops": "top", "core": "row"}.get(role, "pick")
    detail = counted(len(table), noun)
    detail += ", {:.0f} to {:.0f} m".format(*extent["md"]) if "md" in extent else ""
    detail += f", of {some(wells, 3)}" if wells else ""
    found = Holding(role, detail, extent=extent, wells=wells, columns=tuple(map(str, table)))
    if role == "tops":
        depth = next(table[name] for name in ("md", "tvd", "tvdss", "twt") if name in table)
        order = depth.abs().groupby(table["name"].astype(str)).median().sort_values()
        return replace(found, tops=tuple(order.index))
    if role == "deviation" and {"inclination", "azimuth"} <= set(table):
        md, *angles = table[["md", "inclination", "azimuth"]].dropna().to_numpy(float).T
        inclination, azimuth = np.radians(angles)
        steps = np.diff(md, prepend=md[:1]) * np.sin(inclination)
        track = np.c_[md, np.cumsum(steps * np.sin(azimuth)), np.cumsum(steps * np.cos(azimuth))]
        return replace(found, track=track if len(wells) < 2 else None)
    return found


def _stations(role: str, path: Path) -> Holding:
    with quietly():
        columns = _degrees_in(io.read_table(path))
    table = io.read_table(path, kind="stations", columns=columns or None)
    geographic = not {"easting", "northing"} <= set(table)
    x, y = (table[name] for name in (("longitude", "latitude") if geographic else ("easting", "northing")))
    values = tuple(str(name) for name in table.select_dtypes("number") if name not in POSITIONS)
    detail = counted(len(table), "borehole" if role == "boreholes" else "station")
    options: dict[str, Any] = {"columns": columns} if columns else {}
    if role != "boreholes" and len(values) > 1:
        with suppress(InputError):  # The user is then asked which it is.
            options["value"] = value_column(table, role, None, Reading(path))
    return Holding(
        role,
        f"{detail}: {some(values, 4)}" if values and role != "boreholes" else detail,
        footprint=Footprint.of("points", x, y, geographic=geographic),
        extent=extent_of(table, ("upward",)),  # type: ignore[arg-type]
        doubts=(f"Its positions are taken from {some(columns)}.",) * bool(columns),
        columns=values,
        options={role: options},
    )
