"""Which stages a command runs, and why it passes over the others."""

from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError, warn
from geonb.runner.inputs import input_files
from geonb.runner.study import Study, find_stages, read_study
from geonb.stages import Stage
from geonb.stages.framework.declaration import unknown_parameter

NEVER_MIXED = "your files are never mixed with the demo field's"


@dataclass(frozen=True)
class Plan:
    """The `settings` of each stage to run, in order, and by name why some of the others are `skipped`.

    `whole` tells that the study describes more than was asked for, so that earlier runs' results may serve.
    """

    study: Study
    settings: dict[Stage, dict[str, Any]]
    skipped: dict[str, str] = field(default_factory=dict)
    whole: bool = False

    def inputs(self, out: Path) -> dict[Stage, list[Path]]:
        """Each stage's files, which must be there unless an earlier stage is to write them."""
        folders = [out / stage.name for stage in self.settings]
        return {
            stage: list(input_files(stage, own, folders[:number]))
            for number, (stage, own) in enumerate(self.settings.items())
        }


def plan_command(names: list[str] | None, words: list[str], file: Path | None) -> Plan:
    """For ``geonb run NAMES -p WORDS -f FILE``. With no names, the stages that the study is for."""
    stages = find_stages(names)
    study, skipped = read_study(stages, words, file), {}
    whole = bool(study.sections or study.left_out or study.unused(stages))
    own_data = any(stage.needs and not study.on_demo(stage) for stage in study.shared)
    lacks = {stage: stage.lacks(study.parameters(stage)) if own_data else "" for stage in stages}
    if not names:
        stages = _chosen(study, lacks, own_data=own_data)
        told = [stage for stage in lacks if stage not in stages and (own_data or stage in study.left_out)]
        skipped = {stage.name: _why_not(study, stage, lacks[stage]) for stage in told}
    for stage in stages:
        stage.check(study.parameters(stage))
        if lacks[stage] and study.on_demo(stage) and whole:
            raise InputError(
                f"{stage.name} needs {lacks[stage]}, which the study does not give, and {NEVER_MIXED}. "
                f"Add that, or leave {stage.name} out."
            )
    if names and own_data:
        _require_some_use(study, stages)
    _require_one_meaning(study, stages)
    return Plan(study, {stage: study.parameters(stage) for stage in stages}, skipped, whole)


def _chosen(study: Study, lacks: dict[Stage, str], *, own_data: bool) -> list[Stage]:
    stages = [stage for stage in lacks if stage not in study.left_out]
    able = [stage for stage in stages if not lacks[stage]]
    if study.sections or study.left_out:
        for stage in stages:
            if lacks[stage] and stage in study.sections:
                raise InputError(
                    f"{stage.name} has a section but needs {lacks[stage]}, and {NEVER_MIXED}. Add that, or "
                    f"write '{stage.name}: false' to leave it out."
                )
        tuned = [stage for stage in stages if study.shared[stage] or stage in study.sections]
        chosen = able if own_data or not tuned else tuned
    else:
        chosen = [stage for stage in _fullest(study, stages) if stage in able] or _fullest(study, able)
    if chosen:
        return chosen
    if needs := [f"{stage.name} needs {lacks[stage]}" for stage in stages if not study.on_demo(stage)]:
        raise InputError(f"No chapter has all its data, and {NEVER_MIXED}: {'; '.join(needs)}.")
    raise InputError("The study leaves out every chapter that it has data for. Take out a 'false'.")


def _fullest(study: Study, stages: list[Stage]) -> list[Stage]:
    """Those that take a parameter, unless another takes the same and more; with no parameters, all."""
    taken = {stage: {*study.shared[stage]} for stage in stages}
    return [s for s in stages if taken[s] and not any(taken[s] < other for other in taken.values())] or stages


def _why_not(study: Study, stage: Stage, lacks: str) -> str:
    if stage in study.left_out:
        return "The study leaves it out."
    if lacks:
        return f"It needs {lacks}."
    return f"The data allow it: name it in the command, or add the line '{stage.name}:' to the file."


def _require_some_use(study: Study, stages: list[Stage]) -> None:
    """A parameter of stages that the study has no data for is likely a slip for one of these."""
    for name in study.unused(stages):
        takers = [stage for stage, own in study.shared.items() if own.get(name) is not None]
        if takers and all(map(study.on_demo, takers)):
            raise unknown_parameter(name, stages)


def _require_one_meaning(study: Study, stages: list[Stage]) -> None:
    for name in dict.fromkeys(name for stage in stages for name in study.shared[stage]):
        takers = [
            s
            for s in stages
            if study.shared[s].get(name) is not None and name not in study.sections.get(s, {})
        ]
        if pair := next(
            ((a, b) for a, b in combinations(takers, 2) if a[name].meaning != b[name].meaning), None
        ):
            meanings = " / ".join(f"in {stage.name}, {stage[name].help}" for stage in pair)
            message = (
                f"{name} is shared, but means two things ({meanings}). "
                f"Put it in a chapter's section, or give -p {pair[0].name}.{name} VALUE."
            )
            if study.sections:
                raise InputError(message)
            warn(message)
