"""A LAS file as a table: its logs, or the time-depth pairs of its time curve."""

import re
from dataclasses import replace

import numpy as np

from geonb.io.files import Reading
from geonb.io.las.read import read_las
from geonb.io.parsing.conversion import Curve
from geonb.io.parsing.curves import Choices, find_label
from geonb.io.parsing.names import Names, plain_name


def curves_of_las(
    reading: Reading, kind: str | None, choices: Choices, null: float | None, encoding: str | None
) -> tuple[list[Curve], Choices]:
    well = read_las(reading.path, units=choices.units, null=null, encoding=encoding)
    reading.choices[:] = well.attrs["how_read"].splitlines()
    curves = [
        Curve(
            str(name),
            well[name].to_numpy(),
            well[name].attrs.get("units", ""),
            well[name].attrs.get("description", ""),
        )
        for name in (*well.coords, *well.data_vars)
    ]
    if kind != "checkshots":
        return curves, Choices(choices.names, {})
    time, name = _time_curve(curves[1:], choices, reading)
    timed = np.isfinite(time.values)
    return [replace(curve, values=curve.values[timed]) for curve in (curves[0], time)], Choices(
        {time.label: name}, {}
    )


def _time_curve(curves: list[Curve], choices: Choices, reading: Reading) -> tuple[Curve, str]:
    numeric = {curve.label: curve for curve in curves if not curve.is_text}
    for label, name in choices.names.items():
        if name in ("twt", "owt"):
            return numeric[find_label(list(numeric.values()), label, reading)], name
    names = Names("columns")
    for curve in numeric.values():
        if (match := names.match(curve.label)) and match[0] in ("twt", "owt"):
            return curve, match[0]
    for curve in numeric.values():
        if plain_name(curve.label).startswith("TIME"):
            stated = re.search(r"(ONE|TWO)\W?WAY|\b(OWT|TWT)", f"{curve.label} {curve.description}".upper())
            if not stated:
                reading.warn(
                    "twt",
                    f"{curve.label} was read as two-way time. If it is one-way, pass "
                    f"columns={{{curve.label!r}: 'owt'}}.",
                )
            return curve, "owt" if stated and stated[0].startswith("O") else "twt"
    raise reading.error(
        f"it has no time curve among {', '.join(numeric)}. Name one with columns={{...: 'twt'}}."
    )
