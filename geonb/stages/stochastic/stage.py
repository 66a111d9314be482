"""The stochastic stage."""

from dataclasses import replace
from typing import Any

from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.model.quantities import IMPEDANCE_UNIT, Quantity
from geonb.stages import Choice, File, Flag, Integer, Number, Numbers, Stage, Structured
from geonb.stages.shared import parameters as shared

METHODS = {"linear": "Linear update", "gsi": "Global loop"}
LINE_NUMBERS = ("iline", "xline", "cdp")


def _require_area(area: dict[Any, Any]) -> None:
    for name, ends in area.items():
        if name not in LINE_NUMBERS:
            raise InputError(f"area cannot name {name!r}. {suggest(name, LINE_NUMBERS)}")
        Numbers(f"area: {name}", "", [], example="[1100, 1250]").check(ends)


STAGE = Stage(
    name="stochastic",
    number=5,
    title="Stochastic inversion",
    question="Which earths fit the wells and the seismic?",
    parameters=[
        replace(shared.SEISMIC, heading="With no seismic the chapter runs on the demo field's reservoir."),
        replace(shared.TIME_RANGE, help="[top, base] of the seismic to read and tie"),
        replace(shared.HORIZONS, help="files; correlation follows them"),
        shared.WELLS,
        *shared.TIE,
        shared.TIE_SETTINGS_BY_WELL,
        shared.times(
            "interval",
            "[top, base] to simulate; by default the times that the wells tie",
            heading="The ensemble.",
        ),
        Structured(
            "area",
            'the traces to simulate: {"iline": [1100, 1250]}',
            accepts=(dict,),
            form="ranges of traces, such as {iline: [1100, 1250]}",
            rule=_require_area,
        ),
        File(
            "zones", "horizons' names, times between slabs, or a cube of labels", instead=(list, float, str)
        ),
        Structured(
            "variogram",
            "one for all zones, or one by zone; fitted unless given",
            accepts=(dict,),
            form="a model such as {model: spherical, ranges: {iline: 30, xline: 30, twt: 8}}, or one by zone",
            objects=True,
        ),
        Choice(
            "stochastic_method",
            'the linear update, or "gsi" for the global loop',
            "linear",
            label="Method",
            options=METHODS,
        ),
        Flag("tune", "tune the ranges by particle swarm", False, label="Tune the ranges first"),
        Integer("realizations", "how many models are simulated", 24, label="Realisations", least=2),
        Integer("iterations", "of the global loop", 6, label="Iterations of the loop"),
        Integer("seed", "the same seed gives the same models", 0, nullable=True, least=0),
        Flag(
            "validate",
            "leave each well out in turn, to test the interval",
            True,
            label="Leave each well out in turn",
        ),
        Flag(
            "compare",
            "also run each other method, and all without zones",
            True,
            label="Compare methods and zones",
        ),
        Number(
            "below",
            "the cut-off; by default the softest tenth of the logs",
            unit="kg/m²/s",
            heading="What is asked of it.",
            above=0,
        ),
        Number(
            "above", "a cut-off from the other side; with both, what lies between", unit="kg/m²/s", above=0
        ),
        Structured(
            "target",
            "the zones in which the cut-off counts; by default all",
            accepts=(int, list),
            form="a zone's number, or a list of them",
        ),
        Flag(
            "keep", "write every realisation into result.nc", False, label="Every realisation in the NetCDF"
        ),
        replace(shared.CHUNKS, help="never hold the survey or ensemble whole; by default if large"),
    ],
    needs=[("seismic",), ("wells",)],
    quantities={
        "impedance_std": Quantity("Standard deviation", IMPEDANCE_UNIT, 1e-6),
        "local_correlation": Quantity("Correlation"),
        "net_time": Quantity("Net thickness", "ms", 1e3),
        "zone": Quantity("Zone"),
    },
    effort=5,
)
