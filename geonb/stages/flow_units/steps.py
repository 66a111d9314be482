"""From core to logs to volumes of porosity, FZI and permeability."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from geonb._core.progress import checkpoint
from geonb.stages import step
from geonb.stages.flow_units.assessment import FlowUnitsAssessment
from geonb.stages.flow_units.cores import Cores, Field, open_field, shifted_core
from geonb.stages.flow_units.logs import Logs, predict_logs
from geonb.stages.flow_units.reservoir import Reservoir, find_reservoir
from geonb.stages.flow_units.volumes import Volumes, predict_volumes
from geonb.stages.shared.parameters import PROJECT


@step("Reading", calls="geonb.read_table", also=(*PROJECT, "seismic", "core", "reservoir", "tie_settings"))
def field(**files: Any) -> Field:
    return open_field(**files)


@step("Reading")
def work_folder(field: Field, output: str | Path | None) -> str | Path | None:
    return output if field.project is not None and field.project.seismic.chunks else None


@step("Moving the core", calls="geonb.flowunits.shift_core")
def plugs(field: Field, shift: bool) -> Cores:
    """The predictions rest on these and not on the units, so that a bound can move without a new fit."""
    return shifted_core(field, shift)


@step("Cutting the core", calls="geonb.flowunits.from_core")
def cores(plugs: Cores, units: int | None, bounds: list[float] | None) -> Cores:
    return plugs.cut(units, bounds)


@step("Finding the reservoir", calls="geonb.wells.tie")
def zone(field: Field, plugs: Cores) -> Reservoir:
    return find_reservoir(field, plugs)


@step("Predicting along the wells", calls="geonb.flowunits.fit")
def logs(field: Field, plugs: Cores, zone: Reservoir, curves: Any, facies: int | None) -> Logs:
    return predict_logs(field, plugs, zone, curves, facies, on_stage=checkpoint)


@step("Predicting between the wells", calls="geonb.flowunits.from_seismic")
def volumes(
    zone: Reservoir, logs: Logs, plugs: Cores, attributes: Any, work_folder: str | Path | None
) -> Volumes | None:
    return predict_volumes(zone, logs.table, plugs.plugs, attributes, work_folder)


@step("Cutting the predictions", calls="geonb.flowunits.permeability_volumes")
def assessment(
    field: Field,
    cores: Cores,
    zone: Reservoir,
    logs: Logs,
    volumes: Volumes | None,
    work_folder: str | Path | None,
) -> FlowUnitsAssessment:
    if volumes is not None and work_folder not in (
        None,
        volumes.output,
    ):  # They were given, and not made here.
        volumes = replace(volumes, output=work_folder)
    return FlowUnitsAssessment(field, cores, zone, logs, volumes)


STEPS = (field, work_folder, plugs, cores, zone, logs, volumes, assessment)
