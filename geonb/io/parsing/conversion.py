"""One curve in its standard unit, whether the file states its unit, omits it or gets it wrong."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geonb._core.typing import Floats
from geonb.io.files import Reading
from geonb.io.parsing.units import Unit, parse_unit, plain_unit
from geonb.model.units import UNITS

# For values with no unit: the range of their upper decile in each usual unit, the likeliest first.
FRACTION = {"v/v": (0.0, 1.0), "%": (1.0, 100.0)}
TIME = {"s": (0.0, 15.0), "ms": (15.0, 60_000.0)}
P_WAVE = {"us/ft": (35, 210), "us/m": (130, 700), "km/s": (0.2, 9), "m/s": (200, 8e3), "ft/s": (5500, 26e3)}
S_WAVE = {"us/ft": (60, 800), "us/m": (220, 2600), "km/s": (0.05, 5), "m/s": (50, 4500), "ft/s": (3500, 15e3)}
TYPICAL: dict[str, Mapping[str, tuple[float, float]]] = {
    "vp": P_WAVE,
    "vs": S_WAVE,
    "density": {"g/cm3": (0.8, 8), "kg/m3": (800, 8000)},
    "caliper": {"in": (2, 45), "m": (0.05, 1.2), "mm": (50, 1200)},
    "impedance": {"kg/m2/s": (5e5, 5e7)},
    "neutron_porosity": FRACTION,
    "porosity": FRACTION,
    "twt": TIME,
    "owt": TIME,
}
# No rock has an upper decile outside these, so a unit that leads there is a wrong label.
POSSIBLE = {
    "vp": (100, 2e4),
    "vs": (20, 2e4),
    "density": (300, 2e4),
    "porosity": (0, 1),
    "neutron_porosity": (-1, 1.5),
}
POSSIBLE_TIME = (0, 60)


@dataclass(frozen=True)
class Curve:
    label: str  # the file's own name for it
    values: np.ndarray
    unit: str = ""
    description: str = ""
    stem: str = ""  # the label without a unit written into it, if it has one

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind != "f"


def convert(
    curve: Curve, name: str, reading: Reading, *, trusted: bool = False, expect_unit: bool = False
) -> Curve | None:
    """The curve in the unit of `name`, or None if its own unit is unknown or measures something else."""
    standard = UNITS.get("twt" if name == "owt" else name)
    if standard is None:
        if curve.label != name:
            reading.note(name, curve.label)
        return curve
    if curve.is_text:
        return None
    spelling, origin = curve.unit, "as given" if trusted else "as the file says"
    if is_stated := bool(plain_unit(spelling)):
        if (stated := _apply(curve.values, parse_unit(spelling), standard)) is None:
            return None
        must_judge = not trusted and not _is_possible(stated, name, standard)
    else:
        must_judge = name in TYPICAL and bool(np.isfinite(curve.values).any())
        spelling, origin = standard, "as the file gives no unit"
    if must_judge:
        if not (fitting := _fitting_units(curve, name)):
            return None
        spelling, origin = fitting[0], "judged by its values"
        if is_stated or len(fitting) > 1 or expect_unit:
            fault = f"cannot be in {curve.unit}, so it" if is_stated else "has no unit, and"
            reading.warn(name, f"{curve.label} {fault} was read as {spelling}. {unit_advice(curve)}")
    reading.note(name, f"{curve.label}, in {spelling}, {origin}")
    values = _apply(curve.values, parse_unit(spelling), standard)
    return None if values is None else replace(curve, values=values, unit=standard)


def _apply(values: Floats, unit: Unit | None, standard: str) -> Floats | None:
    target = parse_unit(standard)
    if unit is None or target is None:
        return None
    if target.quantity in ("velocity", "density"):  # zero is a common stand-in for "not logged"
        values = np.where(values > 0, values, np.nan)
    if (unit.quantity, target.quantity) == ("slowness", "velocity"):
        with np.errstate(over="ignore", divide="ignore"):
            return 1 / (values * unit.factor)
    if unit.quantity != target.quantity:
        return None
    # Dividing by 1000 gives 1.404 where multiplying by 0.001 gives 1.4040000000000001.
    return values / round(1 / unit.factor) if unit.factor in (1e-2, 1e-3, 1e-6) else values * unit.factor


def _upper_decile(values: Floats) -> float:
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return (
        float(np.percentile(sizes, 90, method="lower" if sizes.size > 9 else "higher"))
        if sizes.size
        else np.nan
    )


def _is_possible(converted: Floats, name: str, standard: str) -> bool:
    low, high = POSSIBLE_TIME if standard == "s" else POSSIBLE.get(name, (-np.inf, np.inf))
    size = _upper_decile(converted)
    return not (size < low or size > high)


def _fitting_units(curve: Curve, name: str) -> list[str]:
    size = np.nan_to_num(_upper_decile(curve.values))
    fitting = [
        unit for unit, (low, high) in TYPICAL.get(name, {}).items() if low < size <= high or size == low == 0
    ]
    if name in ("vp", "vs"):  # 300 could be either; the mnemonic tells a velocity from a slowness
        is_velocity = bool(re.search(r"^V|VEL", curve.label.upper()))
        return [unit for unit in fitting if unit.endswith("/s") == is_velocity]
    return fitting


def unit_advice(curve: Curve) -> str:
    return f"Pass units={{{curve.label!r}: ...}} to settle it."
