"""What each kind of table must hold, and the conventions of its columns."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geonb.io.files import Reading
from geonb.io.parsing.conversion import Curve
from geonb.io.parsing.names import Names, plain_name
from geonb.io.parsing.units import parse_unit

# A table needs every column of at least one of its kind's sets.
NEEDED = {
    "checkshots": ({"md", "twt"}, {"tvdss", "twt"}, {"tvd", "twt"}),
    "deviation": ({"md", "inclination", "azimuth"}, {"md", "tvd"}, {"md", "tvdss"}),
    "tops": ({"name", "md"}, {"name", "tvdss"}, {"name", "tvd"}, {"name", "twt"}),
    "core": ({"md", "porosity"}, {"md", "permeability"}, {"porosity", "permeability"}),
    "horizon": ({"iline", "xline"}, {"cdp"}, {"easting", "northing"}, {"iline"}, {"xline"}),
    "stations": ({"easting", "northing"}, {"longitude", "latitude"}),
}
HEIGHTS = ("ELEVATION", "ELEV", "HEIGHT", "ALTITUDE", "Z")
# Line numbers stay below this, and projected coordinates seldom do.
LARGEST_LINE_NUMBER = 100_000


def customary_names(kind: str | None, columns: list[np.ndarray]) -> list[str] | None:
    """The usual order of a table that has no header, if there is only one."""
    text = [column.dtype.kind != "f" for column in columns]
    if kind == "horizon" and sum(text) == 1:
        at = text.index(True)
        others = customary_names(kind, columns[:at] + columns[at + 1 :])
        return others and [*others[:at], "name", *others[at:]]
    if any(text):
        return (
            [("name" if is_text else "md") for is_text in text]
            if kind == "tops" and sum(text) == 1 == len(text) - 1
            else None
        )
    finite = [column[np.isfinite(column)] for column in columns]
    lines = [bool((column % 1 == 0).all() and (abs(column) < LARGEST_LINE_NUMBER).all()) for column in finite]
    far = [bool((abs(column) >= LARGEST_LINE_NUMBER).all()) for column in finite]
    match kind, len(columns):
        case "checkshots", 2:
            return ["md", "twt"]
        case "deviation", 3:
            return ["md", "inclination", "azimuth"]
        case "deviation", 4 if any(far[:2]):  # OpendTect's well track
            return ["easting", "northing", "tvdss", "md"]
        case "core", 3:
            return ["md", "porosity", "permeability"]
        case "horizon", 2 if lines[0]:
            return ["cdp", "twt"]
        case "horizon", 3:
            return ["iline", "xline", "twt"] if all(lines[:2]) else ["easting", "northing", "twt"]
        case "horizon", 5 if all(lines[:2]):
            return ["iline", "xline", "easting", "northing", "twt"]
        case "horizon", 5 if all(lines[2:4]):
            return ["easting", "northing", "iline", "xline", "twt"]
    return None


def role(curve: Curve, names: Names, given: Mapping[str, str]) -> str:
    """The standard name that a column's heading suggests, if any."""
    match = names.match(curve.stem) or names.match(curve.label)
    return given.get(curve.label) or (match[0] if match else "")


def implied_names(
    curves: list[Curve], kind: str | None, names: Names, given: dict[str, str], reading: Reading
) -> dict[str, str]:
    """Standard names for the headings that mean different things in different tables: depth, time and Z."""
    matches = {curve.label: role(curve, names, given) for curve in curves}
    present, implied = set(matches.values()), {}
    free = [curve for curve in curves if curve.label not in given and not curve.is_text]
    vague = {plain_name(curve.stem or curve.label): curve for curve in reversed(free)}
    depths = [curve for curve in free if matches[curve.label] == "depth"]
    on_map = {"easting", "northing"} <= present or {"iline", "xline"} <= present
    along_well = kind not in (None, "horizon", "stations") or (
        kind is None and (not on_map or bool(present & {"tvd", "tvdss", "inclination", "porosity", "md"}))
    )
    is_named = any(curve.is_text and matches[curve.label] == "name" for curve in curves)
    if depths and along_well and "md" not in present:
        implied[depths[0].label] = "md"
    elif "TOP" in vague and not present & {"md", "depth"} and (kind == "tops" or is_named):
        top = vague["TOP"]
        unit = parse_unit(top.unit)
        implied[top.label] = "twt" if unit and unit.quantity == "time" else "md"
    unknown = [curve for curve in curves if curve.is_text and not matches[curve.label]]
    if kind == "tops" and not is_named and len(unknown) == 1:
        implied[unknown[0].label] = "name"
    height = next((vague[key] for key in HEIGHTS if key in vague), None)
    if kind == "stations" and height and "upward" not in present:
        implied[height.label] = "upward"
    time = vague.get("TIME") or vague.get("TRAVELTIME") or (vague.get("T") if kind == "checkshots" else None)
    if not present & {"twt", "owt"}:
        if kind == "horizon" and (pick := time or vague.get("Z")):
            unit = parse_unit(pick.unit)
            if not unit or unit.quantity == "time":
                implied[pick.label] = "twt"
        elif time and (
            kind in ("checkshots", "tops")
            or (kind is None and len(curves) <= 4 and present & {"md", "depth", "tvd", "tvdss"})
        ):
            implied[time.label] = "twt"
            reading.warn(
                "twt",
                f"{time.label} was read as two-way time. Pass columns={{{time.label!r}: 'twt'}} to confirm "
                "that, or 'owt' if it is one-way.",
            )
    if "Z" in vague and kind in ("checkshots", "deviation", "tops") and "tvdss" not in present:
        implied[vague["Z"].label] = "tvdss"
    return implied


def apply_conventions(table: dict[str, Curve], reading: Reading) -> dict[str, Curve]:
    """Two-way time, with time and depth below sea level both increasing downward."""
    if "owt" in table and "twt" not in table:
        reading.note("twt", f"twice the one-way time {table['owt'].label}")
        table = {
            ("twt" if key == "owt" else key): replace(c, values=2 * c.values) if key == "owt" else c
            for key, c in table.items()
        }
    for name, others in (("twt", ()), ("tvd", ("md",)), ("tvdss", ("md", "tvd", "twt"))):
        if name in table and runs_upward(
            table[name].values, [table[key].values for key in others if key in table]
        ):
            reading.note(name, "negative downward in the file, so its sign was changed")
            table[name] = replace(table[name], values=0.0 - table[name].values)
    return table


def runs_upward(values: np.ndarray, downward: list[np.ndarray]) -> bool:
    """By its trend against another depth where there is one, as rock above sea level has the other sign."""
    for other in downward:
        both = np.isfinite(values) & np.isfinite(other)
        if both.sum() > 1 and np.ptp(values[both]) > 0 and np.ptp(other[both]) > 0:
            correlation = np.corrcoef(values[both], other[both])[0, 1]
            if abs(correlation) > 0.5:
                return bool(correlation < 0)
    return bool((values < 0).sum() > (values > 0).sum())


def require_columns(table: dict[str, Curve], kind: str, reading: Reading) -> None:
    if any(needed <= table.keys() for needed in NEEDED[kind]):
        return
    missing = min((sorted(needed - table.keys()) for needed in NEEDED[kind]), key=len)
    raise reading.error(
        f"as {kind} it needs {' and '.join(missing)}, but its columns are {', '.join(table)}. "
        f"Say which is which with columns={{'its name': {missing[0]!r}}}, or list them all in order."
    )
