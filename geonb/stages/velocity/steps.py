"""From CMP gathers to velocities and a migrated line with error bars."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.stages import Window, step
from geonb.stages.velocity.analysis import Analysis, picked, spectrum_of
from geonb.stages.velocity.assessment import VelocityAssessment, assess
from geonb.stages.velocity.line import Line, open_line
from geonb.stages.velocity.picks import read_picks
from geonb.stages.velocity.stage import LINE


@step("Reading", calls="geonb.read_segy", also=[one.name for one in LINE])
def line(**files: Any) -> Line:
    return open_line(**files)


@step("Reading your picks")
def own_picks(line: Line, picks: Any) -> pd.DataFrame:
    return read_picks(picks, line.gathers)


@step("Finding the range of velocities")
def scan(line: Line, velocities: Any) -> np.ndarray:
    return line.scan(velocities)


@step("Scanning velocities", calls="geonb.imaging.velocity_spectrum")
def spectrum(line: Line, scan: np.ndarray, method: str) -> xr.DataArray:
    return spectrum_of(line.analysed, scan, method)


@step("Picking", calls="geonb.imaging.pick")
def analysis(line: Line, own_picks: pd.DataFrame, spectrum: xr.DataArray, corridor: Any) -> Analysis:
    return picked(line, spectrum, corridor, own_picks)


@step("Migrating", calls="geonb.imaging.migrate")
def assessment(analysis: Analysis, preview: Window) -> VelocityAssessment:
    return assess(analysis, preview.positions.get("cdp", slice(None)))


@step("Continuing the stack", calls="geonb.imaging.velocity_continuation", optional=True)
def continuation(assessment: VelocityAssessment) -> xr.DataArray:
    return assessment.cube


@step("Picking migrated gathers", calls="geonb.imaging.migration_spectrum", optional=True)
def migration_picks(assessment: VelocityAssessment) -> xr.Dataset:
    return assessment.migration_picks()


STEPS = (line, own_picks, scan, spectrum, analysis, assessment, continuation, migration_picks)
