"""A LAS file as a well."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from geonb._core.errors import as_number
from geonb._core.files.paths import PathLike
from geonb.io.files import Reading, start_reading
from geonb.io.las.sections import Sections, read_sections
from geonb.io.las.wellhead import well_facts
from geonb.io.parsing.conversion import Curve
from geonb.io.parsing.curves import Choices, as_choices, find_label, standardize, unique_labels
from geonb.io.parsing.names import Names, plain_name
from geonb.io.parsing.text import read_lines
from geonb.io.parsing.units import parse_unit, plain_unit
from geonb.io.parsing.values import HUGE, to_number, to_numbers, warn_of_text, without_nulls
from geonb.io.well import build_well

MEASURED_DEPTH = ("MD", "DEPT", "DEPTH")


def read_las(
    path: PathLike,
    *,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    null: float | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read a LAS 1.2, 2.0 or 3.0 file as a well.

    A recognised curve takes its standard name and SI unit (a sonic becomes ``vp`` in m/s) and remembers its
    mnemonic; any other keeps its own.

    Parameters
    ----------
    path
        The file, with any extension.
    curves
        Standard names by mnemonic, such as ``{"DT_EDIT": "vp"}``, in place of those that would be chosen.
    units
        Units by mnemonic, such as ``{"DT": "us/m"}``, where the file's are missing or wrong.
    null
        A marker for absent values that the file does not declare.
    encoding
        The text's encoding, such as ``"cp1251"``, in place of the detected one.

    Returns
    -------
    The curves on ``md`` in m, increasing. The well's name, position and elevations (m) are attributes, and
    ``attrs["how_read"]`` lists what was chosen and why.

    Examples
    --------
    >>> import geonb, pathlib
    >>> lines = ["~Well", "WELL. A-1 :", "~Curve", "DEPT.FT :", "DT.US/F :", "~A", "1000 100", "1001 80"]
    >>> _ = pathlib.Path("a.las").write_text("\\n".join(lines))
    >>> well = geonb.read_las("a.las")
    >>> well.attrs["name"], well["md"].values.round(1).tolist(), well["vp"].values.round().tolist()
    ('A-1', [304.8, 305.1], [3048.0, 3810.0])
    """
    choices = as_choices(curves, units, "curves")
    reading = start_reading(path)
    lines = read_lines(reading, encoding)
    sections = read_sections(lines, reading)
    declared = sections.value("NULL")
    markers = [
        to_number(declared, "," if "," in declared else "."),
        None if null is None else as_number(null, "null"),
    ]
    nulls = [marker for marker in markers if marker is not None]
    names = Names("curves")
    found = _curves(sections, nulls, names, reading)
    at = _depth_column(found, choices, reading)
    if at is None:
        return _in_time(found, names, choices, well_facts(sections, "", nulls, reading), reading)
    depth = found[at] = replace(found[at], unit=_depth_unit(found[at], sections, choices, reading))
    if lines[-1].strip():
        _check_end(depth.values, sections, reading)
    choices = Choices({**choices.names, depth.label: "md"}, choices.units)
    standard = standardize(found, names, choices, reading, expect_units=True)
    return build_well(standard, depth.values, well_facts(sections, depth.unit, nulls, reading), reading)


def _curves(sections: Sections, nulls: list[float], names: Names, reading: Reading) -> list[Curve]:
    labels = unique_labels([item.mnemonic for item in sections.curves])
    declared = sections.value("NULL")
    word = declared if to_number(declared.replace(",", ".")) is None else None
    curves: list[Curve] = []
    for label, item, column in zip(labels, sections.curves, sections.columns, strict=True):
        if isinstance(column, list):
            cells = ["" if cell == word else cell for cell in column]
            # LAS has no thousands separators, so a comma and a point mean the same.
            numbers, is_text = to_numbers([cell.replace(",", ".") for cell in cells], ".")
        else:
            cells, numbers, is_text = [], column, np.zeros(column.size, bool)
        values: np.ndarray = without_nulls(numbers, nulls)
        if not curves or plain_name(label) in MEASURED_DEPTH:  # depth can pass through a positive marker
            values = np.where((numbers >= 0) & (numbers < HUGE), numbers, values)
        is_measured = names.match(label) or parse_unit(item.unit) or not curves
        if is_measured and is_text.sum() <= np.isfinite(numbers).sum():
            warn_of_text(label, cells, is_text, reading)
        elif is_text.any():
            values = np.where(np.isnan(values) & ~is_text, "", cells)
        curves.append(Curve(label, values, item.unit, item.description))
    return curves


def _depth_column(curves: list[Curve], choices: Choices, reading: Reading) -> int | None:
    labels = [curve.label for curve in curves]
    for label, name in choices.names.items():
        if name == "md":
            return labels.index(find_label(curves, label, reading))
    index, unit = curves[0], parse_unit(curves[0].unit)
    quantity = unit.quantity if unit else None
    in_time = index.is_text or quantity == "time" or ("TIM" in index.label.upper() and quantity != "length")
    vertical = "TVD" in index.label.upper()
    if in_time or vertical or (plain_name(index.label) not in MEASURED_DEPTH and quantity != "length"):
        for at, curve in enumerate(curves):
            if plain_name(curve.label) in MEASURED_DEPTH and not curve.is_text and at:
                return at
    if quantity == "time" and not index.is_text:
        return None
    if in_time:
        raise reading.error(
            f"it is indexed by {index.label}, which is not a depth. Export the logs in depth, or name a "
            "depth curve with curves={...: 'md'}."
        )
    if vertical:
        reading.warn(
            "md",
            f"it is indexed by {index.label}, which was taken for measured depth from the rig floor. That "
            f"holds only for a vertical well.",
        )
    return 0


def _check_end(depths: np.ndarray, sections: Sections, reading: Reading) -> None:
    """For a file that ends within a line. Many whole files have a wrong STOP, but few have both faults."""
    stop = to_number(sections.value("STOP").replace(",", "."))
    if stop and depths.dtype.kind == "f" and depths.size > 1:
        step = float(depths[-1]) - float(depths[-2])
        if (stop - float(depths[-1])) * np.sign(step) > 1.5 * abs(step):
            reading.warn(
                "data",
                f"it ends within a line at {depths[-1]:g}, short of STOP {stop:g}. If it was cut off, its "
                "last value may be too. Copy it again.",
            )


def _in_time(
    curves: list[Curve], names: Names, choices: Choices, facts: dict[str, object], reading: Reading
) -> xr.Dataset:
    """Logs with no depth at all, on their own index."""
    label = curves[0].label
    reading.warn("md", f"it is indexed by the time {label} and has no depth, so it cannot be tied as a well.")
    standard = standardize(curves, names, choices, reading, expect_units=True)
    return build_well(standard, curves[0].values, facts, reading, dim=next(iter(standard)))


def _depth_unit(depth: Curve, sections: Sections, choices: Choices, reading: Reading) -> str:
    for key, unit in choices.units.items():
        if key == "md" or plain_name(key) == plain_name(depth.label):
            return unit
    stated = (sections.items[key].unit for key in ("STRT", "STOP", "STEP") if key in sections.items)
    in_header = next(filter(plain_unit, stated), "")
    advice = f"Pass units={{{depth.label!r}: 'm'}} or 'ft'."
    if not plain_unit(depth.unit) and not plain_unit(in_header):
        raise reading.error(f"neither {depth.label} nor STRT gives the unit of depth. {advice}")
    own, other = parse_unit(depth.unit), parse_unit(in_header)
    if own and other and other.quantity == "length" and abs(own.factor / other.factor - 1) > 1e-3:
        reading.warn(
            "md", f"{depth.label} is in {depth.unit} and was read so, but STRT is in {in_header}. {advice}"
        )
    return depth.unit if plain_unit(depth.unit) else in_header
