"""The basement stage."""

import re
from typing import Any

from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.model.quantities import Quantity
from geonb.stages import Choice, File, Number, Numbers, Stage, Structured, Text
from geonb.stages.framework.parameters import number_in, require_names, shown

# The terms of each law of contrast.
LAWS = {
    "exponential": ("contrast", "length", "deep"),
    "hyperbolic": ("contrast", "length"),
    "parabolic": ("contrast", "gradient"),
}


def _require_law(contrast: Any) -> None:
    if not isinstance(contrast, dict):
        return
    if (law := contrast.get("law")) not in list(LAWS):
        raise InputError(f"density_contrast's law cannot be {shown(law)}. {suggest(law, LAWS)}")
    require_names(contrast, ("law", *LAWS[law]), f"density_contrast: the {law} law")
    for term in LAWS[law][:2]:
        if number_in(contrast.get(term)) is None:
            raise InputError(
                f"density_contrast: the {law} law takes {' and '.join(LAWS[law][:2])}, as numbers."
            )


def _require_inclination(degrees: float) -> None:
    if abs(degrees) > 90:
        raise InputError(f"inclination must be from -90 to 90 degrees, but is {shown(degrees)}.")


def _require_year(date: Any) -> None:
    if not re.search(r"\d{4}", str(date)):
        raise InputError(f"date must be a date such as 2019-06-30, but is {shown(date)}.")


def _require_depth(depth: Any) -> None:
    if isinstance(depth, int | float) and depth <= 0:
        raise InputError(f"max_depth must be a depth above 0 m, but is {shown(depth)}.")


def _require_region(edges: list[float]) -> None:
    west, east, south, north = edges
    if not (west < east and south < north):
        raise InputError(
            f"region must be [west, east, south, north], each pair rising, but is {shown(edges)}."
        )


SURVEYS = (
    File(
        "gravity",
        'a table or a grid, or {"path": file, ...} with its reader\'s options',
        heading="With no survey the chapter runs on the demo field.",
        demo=lambda demo: [demo.basement_surveys["gravity"]],
    ),
    File(
        "magnetic",
        "the same for magnetics: an anomaly, or the total field",
        demo=lambda demo: [demo.basement_surveys["magnetics"]],
    ),
    File(
        "boreholes",
        "a table of positions, with the basement's depth or elevation",
        demo=lambda demo: [demo.basement_surveys["boreholes"]],
    ),
    Text("crs", "the map's projection; by default the files' own, or their UTM zone", objects=True),
    Numbers(
        "region",
        "[west, east, south, north] to keep",
        unit="m",
        counts=(4,),
        example="[0, 40000, 0, 50000]",
        rule=_require_region,
    ),
    Number("spacing", "the cells' side; chosen from the stations unless given", unit="m", above=0),
    File("surface", "the ground's elevation, or a grid of it", unit="m", instead=(float,)),
    Text(
        "date",
        "of the magnetic survey, for the IGRF",
        form="a date, such as 2019-06-30",
        objects=True,
        rule=_require_year,
    ),
    Number(
        "reduction_density",
        "used if the gravity is observed and not yet an anomaly",
        2670,
        unit="kg/m³",
        above=900,
        below=4000,
    ),
    Number("outliers", "how far a blunder stands out; None keeps every station", 6.0, nullable=True, above=0),
)
SETTINGS = (
    Structured(
        "density_contrast",
        "sediment less basement, or a law of depth",
        unit="kg/m³",
        heading="The inversion.",
        accepts=(float, dict),
        form="a number (kg/m³), or a law such as {law: exponential, contrast: -500, length: 2000}",
        objects=True,
        rule=_require_law,
    ),
    Number("magnetization", "the basement's; fitted to gravity's depths unless given", unit="A/m"),
    Number(
        "inclination",
        "of the main field; from the IGRF unless given",
        unit="degrees",
        rule=_require_inclination,
    ),
    Number("declination", "of the main field, east of north", unit="degrees"),
    Number(
        "regional",
        'gravity over bare basement; or "plane", "constant", "none"',
        "auto",
        unit="mGal",
        nullable=True,
        words=("auto", "plane", "constant", "none"),
    ),
    Choice(
        "regularisation",
        'or "smooth", "faults"',
        "auto",
        label="The basement's shape",
        options={"auto": "From the data", "smooth": "Smooth", "faults": "Faulted"},
    ),
    Number("smoothness", "times the weight that the data choose", 1.0, above=0),
    Structured(
        "max_depth",
        "the greatest depth that the basement may have",
        unit="m",
        accepts=(float,),
        form="a depth in m",
        objects=True,
        rule=_require_depth,
    ),
)

STAGE = Stage(
    name="basement",
    number=1,
    title="Depth to basement",
    question="How deep is the basement?",
    parameters=[*SURVEYS, *SETTINGS],
    needs=[("gravity", "magnetic")],
    quantities={
        "gravity": Quantity("Gravity", "mGal"),
        "magnetic": Quantity("Magnetic", "nT"),
        "depth_range": Quantity("Width", "m"),
    },
    effort=4,
)
