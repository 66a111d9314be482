"""The impedance stage."""

from dataclasses import replace

from geonb.stages import Choice, File, Number, Stage, Takes
from geonb.stages.shared import parameters as shared

METHODS = {"blocky": "Blocky", "model": "Model-based"}

STAGE = Stage(
    name="impedance",
    number=3,
    title="Impedance from a stack and wells",
    question="What is the impedance away from the wells?",
    parameters=[
        replace(shared.SEISMIC, heading="With no seismic the chapter runs on the demo field."),
        shared.TIME_RANGE,
        shared.HORIZONS,
        shared.WELLS,
        File("velocity", "the velocity chapter's result.nc, to guide the background"),
        *shared.TIE,
        shared.TIE_SETTINGS_BY_WELL,
        shared.CUTOFF,
        Choice(
            "impedance_method",
            'or "model", the classic model-based inversion',
            "blocky",
            label="Method",
            options=METHODS,
        ),
        Number(
            "weight",
            "about 1, and more is blockier; chosen from the data unless given",
            label="Weight (about 1; more is blockier)",
            above=1e-4,
            below=1e4,
        ),
        shared.CHUNKS,
    ],
    needs=[("seismic",), ("wells",)],
    takes=[Takes("velocity", ("velocity",))],
    effort=2,
)
