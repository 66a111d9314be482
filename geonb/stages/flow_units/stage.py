"""The flow-units stage."""

from dataclasses import replace
from functools import partial
from typing import Any

from geonb._core.errors import InputError
from geonb.model.quantities import Quantity
from geonb.stages import File, Flag, Integer, Numbers, Stage, Structured, Takes
from geonb.stages.framework.parameters import number_in, shown
from geonb.stages.shared import parameters as shared

RESERVOIR = (
    "a top and a base, such as [Hugin, Sleipner]: names of tops or horizons, times in s or depths in m"
)


def _require_ends(ends: list[Any]) -> None:
    if len(ends) != 2 or not all(isinstance(end, str) or number_in(end) is not None for end in ends):
        raise InputError(f"reservoir must be {RESERVOIR}, but is {shown(ends)}.")


def _require_one_cut(parameters: dict[str, Any]) -> None:
    if parameters["units"] is not None and parameters["bounds"] is not None:
        raise InputError("Give units or bounds, not both: the bounds fix the number of units.")


STAGE = Stage(
    name="flow-units",
    number=6,
    title="Flow units from core, logs and seismic",
    question="Where does the rock flow?",
    parameters=[
        replace(
            shared.WELLS,
            help='LAS files, or {"logs": file, "core": file, ...} for each',
            heading="With no wells the chapter runs on the demo field.",
        ),
        File(
            "core",
            "md, porosity and permeability, for every well that does not give its own",
            demo=partial(shared.of_each_well, "core"),
        ),
        Structured(
            "reservoir",
            "[top, base]: names of tops or horizons, times in s, or depths in m",
            accepts=(list,),
            form=RESERVOIR,
            rule=_require_ends,
        ),
        Flag("shift", "move each core run to the logs' depths", True, heading="From core to logs."),
        Integer("units", "how many flow units; chosen from the core unless given"),
        Numbers(
            "bounds",
            "or the FZI between them",
            unit="µm",
            counts=(),
            rising=True,
            above=0,
            example="[1, 3.5]",
        ),
        Structured(
            "curves",
            "the logs to learn from; by default the usual five",
            accepts=(list, str),
            form="the names of logs, such as [density, gamma_ray]",
        ),
        Integer("facies", "how many electrofacies"),
        replace(shared.SEISMIC, heading="Without seismic the chapter stops after the logs."),
        File("attributes", "an impedance or elastic result.nc; else the stack is inverted here"),
        replace(shared.TIME_RANGE, goes_with="seismic"),
        replace(shared.HORIZONS, help="files; the reservoir may lie between two", goes_with="seismic"),
        *shared.TIE,
        shared.TIE_SETTINGS_BY_WELL,
        shared.CHUNKS,
    ],
    needs=[("wells",), ("core",)],
    # Elastic's density is mostly the wells' own, and so flatters porosity at a well that is left out.
    takes=[Takes("attributes", ("impedance", "elastic"))],
    quantities={
        "fzi": Quantity("FZI", "µm"),
        "log_permeability": Quantity("log₁₀ permeability", "mD"),
        "log_fzi": Quantity("log₁₀ FZI", "µm"),
        "unit": Quantity("Flow unit"),
        "share": Quantity("Share of the reservoir"),
    },
    effort=3,
    rule=_require_one_cut,
)
