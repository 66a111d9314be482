"""A well's name, position and elevations, from the header items that state them."""

import re

import numpy as np

from geonb.io.files import Reading
from geonb.io.las.sections import Sections
from geonb.io.parsing.units import parse_unit
from geonb.io.parsing.values import SURE_NULLS, to_number

EASTING = ("X", "XCOORD", "XWELL", "X_COORD", "XCOOR", "EASTING", "EAST", "UTMX", "UTME", "X_LOC", "XLOC")
NORTHING = ("Y", "YCOORD", "YWELL", "Y_COORD", "YCOOR", "NORTHING", "NORTH", "UTMY", "UTMN", "Y_LOC", "YLOC")
REFERENCE = ("EREF", "ELZ")
KELLY_BUSHING = ("EKB", "KB", "KBE", "ELKB", "RKB", "KB_ELEV")
DRILL_FLOOR = ("EDF", "DF", "DFE", "ERT", "RTE")
GROUND = ("EGL", "GL", "GLE", "ELGL", "GL_ELEV")


def well_facts(header: Sections, depth_unit: str, nulls: list[float], reading: Reading) -> dict[str, object]:
    def length(*mnemonics: str, usual: str = depth_unit) -> tuple[float, str] | None:
        """The first of these that is stated, in m, and its origin. Zero often means "not filled in"."""
        found = []
        for item in (header.items[key] for key in mnemonics if key in header.items):
            parts = re.fullmatch(r"([-+\d.,eE]+)\s*([A-Za-z]*)\.?", item.value)
            number = to_number(parts[1], "." if "." in parts[1] else ",") if parts else None
            spelling = (parts and parts[2]) or item.unit or usual
            unit = parse_unit(spelling)
            is_stated = (
                number is not None and np.isfinite(number) and number not in (*nulls, *SURE_NULLS, -999)
            )
            if number is not None and is_stated and unit and unit.quantity == "length":
                reason = "" if (parts and parts[2]) or item.unit else ", as it has no unit of its own"
                found.append((number * unit.factor, f"{item.mnemonic}, in {spelling}{reason}"))
        return next((fact for fact in found if fact[0]), found[0] if found else None)

    measured_from = header.value("LMF", "DREF", "LGMEA", "DMF").upper()
    from_floor = re.search(r"\bD\.?F|FLOOR|\bRT\b|ROTARY", measured_from)
    from_ground = re.search(r"\bG\.?L\b|GROUND", measured_from)
    platform = DRILL_FLOOR + KELLY_BUSHING if from_floor else KELLY_BUSHING + DRILL_FLOOR
    kb, ground = length(*REFERENCE, *(GROUND if from_ground else platform)), length(*GROUND)
    datum, above = length("EPD", "EPDAT"), length("APD", "APDAT")
    datum_name = header.value("PDAT").upper()
    if not datum and re.search(r"\bM\.?S\.?L|SEA LEVEL", datum_name):
        datum = 0.0, "sea level"
    if not (kb and kb[0]) and datum and above:
        kb = datum[0] + above[0], f"{above[1]}, above the permanent datum"
    if not ground and datum and re.search(r"\bG\.?L\b|GROUND", datum_name):
        ground = datum

    facts = {"kb_elevation": kb, "ground_elevation": ground}
    east, north = length(*EASTING, usual="m"), length(*NORTHING, usual="m")
    if not (east and north) and (
        pair := re.search(r"X\s*[=:]\s*(-?\d+\.?\d*)\W+Y\s*[=:]\s*(-?\d+\.?\d*)", header.value("LOC"))
    ):
        east, north = ((float(text), "LOC, in m, as it has no unit of its own") for text in pair.groups())
    if east and north and (east[0] or north[0]):
        facts |= {"easting": east, "northing": north}
        if "no unit" in east[1] and parse_unit(depth_unit) != parse_unit("m"):
            reading.warn(
                "position",
                "the wellhead's coordinates have no unit and were read as m, though depths are not. If "
                "they are in feet, correct the well's easting and northing attributes.",
            )
    known = {name: fact for name, fact in facts.items() if fact}
    for name, (_, origin) in known.items():
        reading.note(name, origin)
    name = header.value("WELL", "WN", "UWI", "API") or reading.path.stem
    return {"name": name, **{key: value for key, (value, _) in known.items()}}
