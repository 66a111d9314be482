"""The elastic stage."""

from dataclasses import dataclass
from typing import Any

from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.model.quantities import IMPEDANCE_UNIT, Quantity
from geonb.stages import File, Stage, Structured, Text
from geonb.stages.framework.parameters import number_in, require_names, shown
from geonb.stages.shared import parameters as shared

PROPERTIES = {
    "vp": "Vp",
    "vs": "Vs",
    "density": "Density",
    "impedance": "P impedance",
    "shear_impedance": "S impedance",
    "vp_vs": "Vp/Vs",
    "poisson": "Poisson's ratio",
    "lambda_rho": "λρ",
    "mu_rho": "μρ",
}
# What result.nc holds of each route. The other properties follow from these.
STORED = ("vp", "vs", "density", "impedance", "vp_vs")
ENDS = ("", "_low", "_high")


@dataclass(frozen=True)
class Stacks(File):
    """A file under each angle, or one file of angle gathers."""

    def _roles(self, entry: dict[Any, Any]) -> dict[Any, str]:
        for angle in entry:
            shared.stack_angle(angle)
        return dict.fromkeys(entry, self.name)


def exported(segy: Any) -> list[str]:
    """List the volumes that the `segy` parameter asks for.

    Parameters
    ----------
    segy
        None for the usual ones, "all", or one name or several.

    Returns
    -------
    Their names.
    """
    known = [name + end for name in PROPERTIES for end in ENDS]
    names = STORED if segy is None else known if segy == "all" else segy
    names = list(names) if isinstance(names, list | tuple) else [names]
    for name in names:
        if name not in known:
            raise InputError(f"segy cannot name {shown(name)}. {suggest(name, known)}")
    return names


def _require_options(substitution: dict[Any, Any]) -> None:
    from geonb.stages.elastic.fluids import SETTINGS

    require_names(substitution, SETTINGS, "substitution")


def _is_range(pair: Any) -> bool:
    ends = [end for end in map(number_in, pair) if end is not None] if isinstance(pair, list) else []
    return len(ends) == 2 == len(pair) and ends[0] <= ends[1]


def _require_pairs(ranges: list[Any]) -> None:
    if not all(map(_is_range, ranges)):
        raise InputError(f"ranges must be {STAGE['ranges'].expected}, but is {shown(ranges)}.")


STAGE: Stage = Stage(
    name="elastic",
    number=4,
    title="Vp, Vs and density from angle stacks",
    question="What are Vp, Vs and density away from the wells?",
    parameters=[
        Stacks(
            "stacks",
            "{degrees: file} for partial stacks, or one file of angle gathers",
            heading="With no stacks the chapter runs on the demo field.",
            many=True,
            demo=lambda demo: demo.angle_stacks.values(),
        ),
        Structured(
            "ranges",
            "[[from, to], ...] to stack gathers over; by default about 10 each",
            unit="degrees",
            accepts=(list,),
            form="pairs of degrees, such as [[0, 15], [15, 30]]",
            rule=_require_pairs,
        ),
        shared.ALIGN,
        shared.TIME_RANGE,
        shared.HORIZONS,
        shared.WELLS,
        *shared.TIE,
        shared.TIE_SETTINGS_BY_WELL,
        shared.CUTOFF,
        Text("classes", "the wells' curve of facies codes; by default derived from the logs", objects=True),
        Structured(
            "substitution",
            'the sand to refill: {"well": name, "between": [top, base]}',
            accepts=(dict,),
            form="a well and its depths in m, such as {well: A-1, between: [2100, 2140]}",
            rule=_require_options,
        ),
        Text(
            "segy",
            'the properties to write as SEG-Y, or "all"',
            accepts=(str, list),
            form="a property, a list of them or 'all'",
            rule=exported,
        ),
        shared.CHUNKS,
    ],
    needs=[("stacks",), ("wells",)],
    quantities={
        "shear_impedance": Quantity("S impedance", IMPEDANCE_UNIT, 1e-6),
        "vp_vs": Quantity("Vp/Vs"),
        "poisson": Quantity("Poisson's ratio"),
        "lambda_rho": Quantity("λρ", "GPa·g/cm³", 1e-12),
        "mu_rho": Quantity("μρ", "GPa·g/cm³", 1e-12),
    },
    effort=4,
)
