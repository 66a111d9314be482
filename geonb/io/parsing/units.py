"""Units as files spell them, and their factors to ours."""

import math
import re
from dataclasses import dataclass

from geonb.model.units import FOOT

# Each quantity's spellings, by their factor to its standard unit. Slowness is taken to s/m.
SPELLINGS = {
    "length": {
        1.0: "m meter meters metre metres mtr mtrs м метр метер mmd mrkb mkb mbrt mrt mtvd mss mtvdss mmsl",
        FOOT: "f ft feet foot ftmd фут ftkb ftrkb ftbrt fttvd ftss",
        1200 / 3937: "ftus usft",
        FOOT / 12: "in inch inches ins",
        FOOT / 120: ".1in 0.1in",
        0.01: "cm",
        0.001: "mm",
        1000.0: "km",
    },
    "time": {
        1.0: "s sec secs second seconds",
        1e-3: "ms msec msecs millisecond milliseconds",
        1e-6: "us usec",
    },
    "slowness": {
        1e-6 / FOOT: "us/ft uspf usf",
        1e-6: "us/m uspm мкс/m",
        1e-3: "ms/m s/km",
        1e-3 / FOOT: "ms/ft",
        1.0: "s/m",
    },
    "velocity": {1.0: "m/s mps m/с", 1000.0: "km/s m/ms", FOOT: "ft/s fps", 1000 * FOOT: "kft/s ft/ms"},
    "density": {
        1.0: "kg/m3 k/m3 k/m kgm3 kgm-3",
        1000.0: "g/cm3 g/c3 gcc g/cm gcm-3 gcm3 g/ml t/m3 sg г/см3",
        16.018463: "lb/ft3",
    },
    "fraction": {
        1.0: "1 v/v v/v_decimal v/v_ls v/v_ss frac fraction dec decp decimal m3/m3 ft3/ft3 cfcf cf/cf "
        "vol/vol",
        0.01: "% pu p.u. p.u percent pct perc v/v_percent lpu spu",
    },
    "radioactivity": {1.0: "gapi api apiunits api-gr"},
    "resistivity": {1.0: "ohm.m ohmm ohm-m ohm*m ohm_m ohm/m ohm ohms ohm.m2/m ohmm2/m ωm ω.m омм"},
    "permeability": {1.0: "md mdarcy millidarcy millidarcies", 1000.0: "d darcy darcies", 1.01325e15: "m2"},
    # The DOS degree sign reads as ø.
    "angle": {1.0: "deg dega degs degree degrees ° º ø", 180 / math.pi: "rad radian radians"},
    "impedance": {1.0: "kg/m2/s kg/m2s kg/m2.s pa.s/m rayl", 1e3: "kpa.s/m", 1e6: "mrayl"},
}
# Within a ratio such as USEC/FOOT.
PARTS = {"usec": "us", "microsec": "us", "msec": "ms", "sec": "s", "f": "ft", "feet": "ft", "foot": "ft"}
PARTS |= dict.fromkeys(("usecs", "microsecs", "microsecond", "microseconds"), "us")
PARTS |= dict.fromkeys(("g", "gms", "gram", "grams"), "g") | {"second": "s", "meters": "m", "metres": "m"}
PARTS |= {"м": "m", "meter": "m", "metre": "m", "cc": "cm3", "gm": "g", "gr": "g"}
NO_UNIT = {"", "-", "_", "--", "none", "unitless", "unknown", "unkn", "n/a", "na", "?"}


@dataclass(frozen=True)
class Unit:
    quantity: str
    factor: float


KNOWN = {
    spelling: Unit(quantity, factor)
    for quantity, factors in SPELLINGS.items()
    for factor, spellings in factors.items()
    for spelling in spellings.split()
}


def plain_unit(text: str) -> str:
    """Lower case, without brackets, spaces or special signs; empty if it says that there is no unit."""
    text = text.lower().translate(str.maketrans("µμ²³·×", "uu23.*", "()[]{}^'\""))
    text = "".join(text.split()).replace("**", "").replace("⁻¹", "-1").replace("⁻", "-")
    text = re.sub(r"(?<=[a-z])per(?=[a-z])", "/", text)
    text = re.sub(r"^(kg|g|us|km|ft|m)[.*]?(cm|ft|m|s)-(?:1|(3))$", r"\1/\2\3", text)
    return "" if text in NO_UNIT else "/".join(PARTS.get(part, part) for part in text.split("/"))


def parse_unit(text: str) -> Unit | None:
    plain = plain_unit(text)
    if found := KNOWN.get(plain) or KNOWN.get(plain.rstrip(".")):
        return found
    factors = [parse_unit(part) for part in re.split(r"[*.]", plain)] if re.search(r"\w[*.]\w", plain) else []
    if sorted(unit.quantity if unit else "" for unit in factors) == ["density", "velocity"]:
        return Unit("impedance", math.prod(unit.factor for unit in factors if unit))
    return None
