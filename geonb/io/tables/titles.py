"""What a table's titles and remarks say of its units and times."""

import re
from dataclasses import replace

from geonb.io.files import Reading
from geonb.io.parsing.conversion import Curve
from geonb.io.parsing.curves import Choices
from geonb.io.parsing.names import Names, plain_name
from geonb.io.parsing.units import parse_unit, plain_unit
from geonb.io.tables.kinds import role

DEPTHS = ("md", "depth", "tvd", "tvdss")
LENGTH = r"(?<![/\w])(m|met[er]{2}s?|ft|feet|ftus|usft)\b(?!/)"
# With no number beside it, as "total depth 400 ft" says nothing of the columns.
DEPTH_UNIT = re.compile(rf"\b(?:depths?|md|tvd(?:ss)?)\b[^;\n\d]{{0,30}}?{LENGTH}(?![^\w\n]*\d)")
MAP_UNIT = re.compile(
    rf"(?:\b(?:x ?(?:and|,|/)? ?y|coordinates)\b[^;\n\d]{{0,20}}?|x-coordinate: [-\d.]+ \(){LENGTH}"
)


def apply_titles(
    curves: list[Curve], titles: str, kind: str | None, names: Names, choices: Choices, reading: Reading
) -> list[Curve]:
    """Fill in what the headings leave open. A unit that a column states, or the user gives, stands."""
    titles = titles.lower()
    roles = {curve.label: role(curve, names, choices.names) for curve in curves if not curve.is_text}
    units = {}
    for curve in curves:
        name = roles.get(curve.label, "")
        given = choices.units.get(curve.label) or choices.units.get("md" if name == "depth" else name)
        units[curve.label] = given or curve.unit
    # Along a well, Z and Top are depths; in a horizon they may be times.
    vague = ("Z", "TOP") if kind in ("checkshots", "deviation", "tops") else ()
    depths = [label for label, name in roles.items() if name in DEPTHS or plain_name(label) in vague]
    filled = _depth_units({label: units[label] for label in depths}, titles, reading)
    if stated := MAP_UNIT.search(titles):
        bare = [
            label for label, name in roles.items() if name in ("easting", "northing") and not units[label]
        ]
        filled |= dict.fromkeys(bare, stated[1])
    ways = set(re.findall(r"\b(one|two)[- ]?way|\b(o|t)wt\b", titles))
    said = {"OWT" if "".join(way).startswith("o") else "TWT" for way in ways}
    found = []
    for curve in curves:
        stem = curve.stem
        if (
            len(said) == 1
            and plain_name(stem) in ("TIME", "TRAVELTIME")
            and not {"twt", "owt"} & {*roles.values()}
        ):
            stem = next(iter(said))
            reading.note("twt", f"{curve.label} is {stem}, as the header says")
        found.append(replace(curve, unit=filled.get(curve.label, curve.unit), stem=stem))
    return found


def _depth_units(units: dict[str, str], titles: str, reading: Reading) -> dict[str, str]:
    """A depth with no unit has the one that the titles state, or that of the table's other depths."""
    bare = [label for label, unit in units.items() if not plain_unit(unit)]
    if not bare:
        return {}
    stated = {parse_unit(unit): unit for unit in DEPTH_UNIT.findall(titles)}
    others = {parse_unit(unit): unit for unit in units.values() if parse_unit(unit)}
    mentioned = {parse_unit(unit) == parse_unit("m") for unit in re.findall(LENGTH, titles)}
    for found, origin in ((others, "like the table's other depths"), (stated, "as the header says")):
        if len(found) == 1:
            unit = next(iter(found.values()))
            reading.note("depth unit", f"{unit} for {', '.join(bare)}, {origin}")
            return dict.fromkeys(bare, unit)
    if False not in mentioned and not others:
        return {}
    advice = f"Pass units={{{bare[0]!r}: 'ft'}} or 'm' to settle it."
    if True in mentioned or others:
        raise reading.error(f"{bare[0]} has no unit, and the file speaks of both feet and metres. {advice}")
    reading.warn(
        "depth unit", f"{bare[0]} has no unit, and was read in feet, as the header mentions them. {advice}"
    )
    return dict.fromkeys(bare, "ft")
