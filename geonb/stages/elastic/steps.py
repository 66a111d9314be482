"""From angle stacks and wells to Vp, Vs and density by two routes, with their scores."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from geonb import inversion, wells
from geonb.io.project import Project
from geonb.stages import Window, step
from geonb.stages.elastic.assessment import ElasticAssessment, Scores
from geonb.stages.elastic.fluids import FluidCases, fluid_cases
from geonb.stages.elastic.stage import exported
from geonb.stages.framework.work_folder import kept
from geonb.stages.shared import steps as shared
from geonb.stages.shared.parameters import PROJECT
from geonb.stages.shared.project import open_stacks
from geonb.stages.shared.ties import Ties

Folder = str | Path | None


@step("Reading", calls="geonb.read_stacks", also=PROJECT)
def delivered(stacks: Any, ranges: Any, **files: Any) -> Project:
    return open_stacks(stacks, ranges=ranges, align=False, **files)


@step("Reading")
def work_folder(delivered: Project, output: Folder) -> Folder:
    return shared.work_folder.function(delivered, output)


@step("Aligning the stacks", calls="geonb.align_stacks")
def project(delivered: Project, align: bool, work_folder: Folder) -> Project:
    """Lazy stacks are kept once they are aligned, or every look at them would align them again."""
    if not align:
        return delivered
    return replace(delivered, seismic=kept(wells.align_stacks(delivered.seismic), work_folder, "stacks"))


ties = replace(shared.ties, calls="geonb.wells.tie_stacks")


@step("Comparing impedances", calls="geonb.wells.compare_impedances", optional=True)
def impedances(ties: Ties, cutoff: float) -> xr.Dataset:
    return wells.compare_impedances(ties.used, ties.project.seismic["angle"], cutoff=cutoff)


@step("Changing the fluid", calls="geonb.forward.substitute_fluid", optional=True)
def fluids(ties: Ties, substitution: Any) -> FluidCases:
    return fluid_cases(ties, substitution)


@step("Building the background", calls="geonb.inversion.background")
def background(ties: Ties, cutoff: float) -> xr.Dataset:
    return inversion.background(
        ties.used, ties.project.seismic, horizons=ties.project.horizons, cutoff=cutoff
    )


@step("Inverting by the blocky route", calls="geonb.inversion.elastic")
def blocky(ties: Ties, background: xr.Dataset, work_folder: Folder) -> xr.Dataset:
    return kept(inversion.elastic(ties.project.seismic, background, wells=ties.used), work_folder, "blocky")


@step("Inverting by the Bayesian route", calls="geonb.inversion.bayesian")
def bayesian(ties: Ties, background: xr.Dataset, work_folder: Folder) -> xr.Dataset:
    return kept(
        inversion.bayesian(ties.project.seismic, background, wells=ties.used), work_folder, "bayesian"
    )


@step("Deriving properties", calls="geonb.inversion.properties")
def assessment(
    ties: Ties,
    background: xr.Dataset,
    blocky: xr.Dataset,
    bayesian: xr.Dataset,
    classes: Any,
    segy: Any,
    work_folder: Folder,
) -> ElasticAssessment:
    return ElasticAssessment(ties, background, blocky, bayesian, classes, exported(segy), work_folder)


@step("Classifying", calls="geonb.inversion.facies")
def facies(assessment: ElasticAssessment) -> xr.Dataset | None:
    return assessment.facies


@step("Leaving wells out", calls="geonb.inversion.validate_elastic")
def held_out(assessment: ElasticAssessment) -> dict[str, Scores]:
    return assessment.scores


@step("Inverting the window", optional=True)
def previewed(assessment: ElasticAssessment, preview: Window) -> ElasticAssessment:
    """Both routes in the window alone. Scores and classes are the whole survey's, whose wells it may miss."""
    return assessment if preview.area is None else assessment.within(preview.area)


STEPS = (
    delivered,
    work_folder,
    project,
    ties,
    impedances,
    fluids,
    background,
    blocky,
    bayesian,
    assessment,
    facies,
    held_out,
    previewed,
)
