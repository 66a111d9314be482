"""The steps of the stages that invert a survey at tied wells."""

from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from geonb._core.errors import quietly, warn
from geonb._core.progress import progress
from geonb.io.project import Project
from geonb.stages import step
from geonb.stages.framework.cache import StepCache
from geonb.stages.shared.ties import Ties, judged, settings_by_well, tie_well


@step("Reading")
def work_folder(project: Project, output: str | Path | None) -> str | Path | None:
    """Where lazy results are kept. A survey in memory has none, so that its results serve any `output`."""
    return output if project.seismic.chunks else None


@step("Tying wells", calls="geonb.wells.tie")
def ties(project: Project, tie_settings: Any, cache: StepCache, quiet: bool) -> Ties:
    """Each well is cached by itself, so that a change to one tie leaves the others as they are."""
    changes, each = settings_by_well(project, tie_settings), {}
    for name in project.wells if quiet else progress(project.wells, "Tying wells"):
        own = changes.get(name, {})
        each[name], warnings = cache.get(f"Tying {name}", [project, own], partial(_tied, project, name, own))
        for message in warnings:
            warn(message)
    return judged(Ties(project, each))


def _tied(project: Project, name: str, changes: dict[str, Any]) -> tuple[xr.Dataset, list[str]]:
    with quietly() as warnings:
        return tie_well(project, name, **changes), warnings
