"""Released names of `geonb.stages.elastic`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from geonb import inversion
from geonb._core.errors import warn
from geonb.io.project import Project
from geonb.stages.elastic import steps
from geonb.stages.elastic.assessment import ElasticAssessment as Outcome
from geonb.stages.elastic.assessment import by_angle, with_properties
from geonb.stages.elastic.fluids import fluid_cases
from geonb.stages.elastic.stage import PROPERTIES, exported
from geonb.stages.elastic.tables import (
    UNALIGNED,
    facies_sentence,
    impedance_table,
    resolution_table,
    score_table,
    stack_table,
    stack_ties,
)
from geonb.stages.framework.work_folder import kept
from geonb.stages.shared.origin import origin, remember, remembering
from geonb.stages.shared.project import open_stacks
from geonb.stages.shared.ties import Ties

__all__ = [
    "PROPERTIES",
    "Outcome",
    "aligned",
    "by_angle",
    "exported",
    "facies_sentence",
    "fluid_cases",
    "impedance_table",
    "invert",
    "open_for_trials",
    "resolution_table",
    "score_table",
    "stack_table",
    "stack_ties",
    "with_kept_stacks",
    "with_properties",
]


def invert(ties: Ties, cutoff: float, *, area: Any = None, background: xr.Dataset | None = None) -> Outcome:
    """Both routes, of an `area` or of everything. The `background` is made up to `cutoff` Hz, unless it is at hand."""
    trend = steps.background.function(ties, cutoff) if background is None else background
    routes = inversion.elastic, inversion.bayesian
    blocky, bayesian = (route(ties.project.seismic, trend, wells=ties.used, area=area) for route in routes)
    return Outcome(ties, trend, blocky, bayesian)


@remembering()
def open_for_trials(*, align: bool = True, **files: Any) -> Project:
    """As `open_stacks`, but lazy stacks are not aligned."""
    project = open_stacks(align=False, **files)
    if align and project.seismic.chunks:
        warn(UNALIGNED)
    return aligned(project) if align and not project.seismic.chunks else project


def aligned(project: Project, output: str | Path | None = None) -> Project:
    """With its stacks aligned and, given an `output`, kept there."""
    return steps.project.function(project, True, output)


def with_kept_stacks(project: Project, output: str | Path) -> Project:
    """Lazy stacks that were aligned are kept in the work folder of `output`."""
    if "shift_rms" not in project.seismic.coords:
        return project
    return remember(replace(project, seismic=kept(project.seismic, output, "stacks")), origin(project))
