"""The smallest whole stage. This folder goes to ``geonb/stages/flat_slab``."""

from geonb.model.quantities import Quantity
from geonb.stages import File, Number, Stage

STAGE = Stage(
    name="flat-slab",
    number=99,
    title="A flat slab",
    question="How thick would a flat slab be?",
    parameters=[
        File("readings", "a table with a gravity column, in mGal"),
        Number("slab_density", "of the slab, less that of the rock round it", 400, unit="kg/m³", above=0),
    ],
    needs=[("readings",)],
    quantities={"slab_thickness": Quantity("Thickness", "km", 1e-3)},
)
