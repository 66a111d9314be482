"""From a stack and wells to a scored ensemble, and the rock that meets a cut-off."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from geonb import inversion
from geonb.inversion.ensembles.tuning import Tuning
from geonb.stages import Window, step
from geonb.stages.shared.parameters import PROJECT
from geonb.stages.shared.ties import Ties
from geonb.stages.stochastic.assessment import StochasticAssessment
from geonb.stages.stochastic.cut_off import CutOff, Decision
from geonb.stages.stochastic.stage import METHODS
from geonb.stages.stochastic.study import Ensemble, Study, Variograms, demo_target, tied_window
from geonb.stages.stochastic.zoning import zoning

SIZES = ("realizations", "iterations", "seed")

# Takes the name of what is under way, the steps done, their total and the fit so far.
Listener = Callable[..., None] | None


@step("Reading and tying", calls="geonb.wells.tie", also=(*PROJECT, "tie_settings"))
def ties(seismic: Any, interval: Any, area: Any, **files: Any) -> Ties:
    """Reading is no step of its own, so that the rest of the survey is let go."""
    return tied_window(seismic, interval, area, **files)


@step("Zoning", calls="geonb.geostat.from_horizons")
def zoned(ties: Ties, zones: Any, seismic: Any, interval: Any, area: Any) -> Study:
    return Study(ties, zoning(ties, zones), demo_target(seismic, interval, area, zones))


@step("Reading")
def work_folder(ties: Ties, output: str | Path | None) -> str | Path | None:
    return output if ties.project.seismic.chunks else None


@step("Reading the window")
def study(zoned: Study, preview: Window, work_folder: str | Path | None) -> Study:
    return zoned.kept_in(work_folder) if preview.area is None else zoned.within(preview.area)


@step("Checking the cut-off")
def cut_off(study: Study, below: Any, above: Any, target: Any, preview: Window) -> CutOff:
    if preview.area is not None and isinstance(target, list):  # A window need not hold every zone.
        target = [zone for zone in target if zone in study.zones.names] or target
    return CutOff.of(study, below, above, target)


@step("Tuning the ranges", calls="geonb.inversion.tune_ranges")
def tuning(
    study: Study, tune: bool, variogram: Any, stochastic_method: str, seed: int | None, on_progress: Listener
) -> Tuning | None:
    if not tune:
        return None
    options = {"variogram": study.given(variogram), "method": stochastic_method, "seed": seed, **study.layers}
    return inversion.tune_ranges(
        study.seismic, study.ties.used, **options, **_heard(on_progress, "Tuning the ranges")
    )


@step("Reading the variograms")
def variograms(study: Study, variogram: Any, tuning: Tuning | None) -> Variograms | None:
    """None leaves the inversion to fit them."""
    return study.given(variogram) if tuning is None else tuning.variograms


@step("Simulating", calls="geonb.inversion.stochastic", also=SIZES)
def ensemble(
    study: Study, stochastic_method: str, variograms: Variograms | None, on_progress: Listener, **sizes: Any
) -> Ensemble:
    heard = _heard(on_progress, study.name_of(stochastic_method))
    return study.invert(stochastic_method, keep=True, variogram=variograms, **sizes, **heard)


@step("Applying the cut-off", calls="geonb.inversion.rock_volume")
def decision(study: Study, ensemble: Ensemble, cut_off: CutOff) -> Decision:
    return Decision.of(study, ensemble.result, cut_off)


@step("Leaving wells out", calls="geonb.inversion.validate_stochastic", also=SIZES)
def validated(
    study: Study,
    ensemble: Ensemble,
    validate: bool,
    variograms: Variograms | None,
    on_progress: Listener,
    **sizes: Any,
) -> Ensemble:
    if not validate:
        return ensemble
    return study.validated(
        ensemble, variogram=variograms, **sizes, **_heard(on_progress, "Leaving wells out")
    )


@step("Comparing", calls="geonb.inversion.stochastic", also=SIZES)
def alternatives(
    study: Study,
    compare: bool,
    stochastic_method: str,
    variograms: Variograms | None,
    on_progress: Listener,
    **sizes: Any,
) -> list[Ensemble]:
    """Each other method with the same zones and, if there are several zones, every method without them."""
    if not compare:
        return []
    cases = [(study, method, variograms) for method in METHODS if method != stochastic_method]
    if len(study.zones.names) > 1:
        stationary = study.zoned([])
        cases += [(stationary, method, None) for method in METHODS]
    return [
        one.alternative(method, variogram=models, **sizes, **_heard(on_progress, one.name_of(method)))
        for one, method, models in cases
    ]


@step("Scoring")
def assessment(
    study: Study,
    validated: Ensemble,
    decision: Decision,
    alternatives: list[Ensemble],
    tuning: Tuning | None,
    keep: bool,
) -> StochasticAssessment:
    return StochasticAssessment(study, validated, decision, alternatives, tuning, keep)


def _heard(on_progress: Listener, name: str) -> dict[str, Any]:
    return {} if on_progress is None else {"on_progress": partial(on_progress, name)}


STEPS = (
    ties,
    zoned,
    work_folder,
    study,
    cut_off,
    tuning,
    variograms,
    ensemble,
    decision,
    validated,
    alternatives,
    assessment,
)
