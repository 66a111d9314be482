"""From a stack and wells to a scored impedance volume."""

from pathlib import Path
from typing import Any

import xarray as xr

from geonb import inversion
from geonb.io.project import Project
from geonb.stages import Window, step
from geonb.stages.framework.work_folder import kept
from geonb.stages.impedance.assessment import ImpedanceAssessment, assess, completed
from geonb.stages.impedance.stage import METHODS
from geonb.stages.shared import steps as shared
from geonb.stages.shared.parameters import PROJECT
from geonb.stages.shared.project import open_project
from geonb.stages.shared.ties import Ties
from geonb.stages.shared.velocity import open_velocity


@step("Reading", calls="geonb.read_segy", also=PROJECT)
def project(seismic: Any, **files: Any) -> Project:
    return open_project(seismic, **files)


@step("Reading the velocity")
def rms_velocity(project: Project, velocity: Any) -> xr.DataArray | None:
    return open_velocity(velocity, project.seismic)


@step("Building the background", calls="geonb.inversion.background")
def background(ties: Ties, rms_velocity: xr.DataArray | None, cutoff: float) -> xr.Dataset:
    stack, horizons = ties.project.seismic, ties.project.horizons
    return inversion.background(ties.used, stack, horizons=horizons, velocity=rms_velocity, cutoff=cutoff)


@step("Inverting", calls="geonb.inversion.blocky")
def inverted(
    ties: Ties,
    background: xr.Dataset,
    impedance_method: str,
    weight: float | None,
    preview: Window,
    work_folder: str | Path | None,
) -> xr.Dataset:
    options: dict[str, Any] = {"method": impedance_method, "weight": weight, "area": preview.area}
    result = inversion.blocky(ties.project.seismic, background, wells=ties.used, **options)
    return kept(result, work_folder, "blocky")


@step("Leaving wells out", calls="geonb.inversion.validate")
def held_out(
    ties: Ties, rms_velocity: xr.DataArray | None, cutoff: float, impedance_method: str, weight: float | None
) -> xr.Dataset:
    guides: dict[str, Any] = {"horizons": ties.project.horizons, "velocity": rms_velocity, "cutoff": cutoff}
    return inversion.validate(
        ties.project.seismic, ties.used, method=impedance_method, weight=weight, **guides
    )


@step("Scoring", calls="geonb.inversion.with_interval")
def assessment(
    ties: Ties, inverted: xr.Dataset, background: xr.Dataset, held_out: xr.Dataset, preview: Window
) -> ImpedanceAssessment:
    if preview.area is None:
        return assess(inverted, background, held_out, ties)
    # The blind wells need not lie in the window.
    result = completed(inverted, preview.of(background).compute(), held_out)
    return ImpedanceAssessment(ties, result, held_out, None)


@step("Comparing the methods", calls="geonb.inversion.blocky", optional=True)
def alternatives(
    ties: Ties,
    background: xr.Dataset,
    rms_velocity: xr.DataArray | None,
    cutoff: float,
    impedance_method: str,
) -> dict[str, tuple[xr.Dataset, xr.Dataset]]:
    """Each other method's result and held-out scores, by its label, with the weight that the data choose."""
    return {
        label: (
            inverted.function(ties, background, method, None, Window(), None),
            held_out.function(ties, rms_velocity, cutoff, method, None),
        )
        for method, label in METHODS.items()
        if method != impedance_method
    }


STEPS = (
    project,
    shared.work_folder,
    rms_velocity,
    shared.ties,
    background,
    inverted,
    held_out,
    assessment,
    alternatives,
)
