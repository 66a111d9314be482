"""Pass an earlier stage's result to a later one, if it is of this very study and fits."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from itertools import combinations
from pathlib import Path
from typing import Any

import geonb
from geonb._core.errors import InputError
from geonb._core.files.stamps import Hasher, Version, file_version
from geonb._core.plain_yaml import dump, parse
from geonb.runner.inputs import input_files, reads_from
from geonb.runner.plan import Plan
from geonb.runner.record import RESULT, Input, read_record
from geonb.stages import Stage, Takes, get


@dataclass
class StageInputs:
    """The `parameters` to add, the stages that are their `sources`, and `notes` on the results passed over.

    If `awaited` names a stage, nothing is settled until that has ended well.
    """

    parameters: dict[str, str] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    awaited: str = ""


def choose_results(
    stage: Stage,
    parameters: dict[str, Any],
    results: Mapping[str, Path],
    objection: Callable[[Takes, str], str] = lambda takes, source: "",
    pending: Collection[str] = (),
) -> StageInputs:
    """For each parameter that is not given, the best of the `results` that fits and meets no `objection`.

    A stage whose result is `pending` is awaited, unless a better result serves.
    """
    inputs = StageInputs()
    for takes in stage.takes:
        name = takes.parameter
        for source in () if name in parameters else takes.sources:
            if source in pending and not objection(takes, source):
                return StageInputs(awaited=source, notes=[f"Set {name} to null to run without it."])
            if (path := results.get(source)) is None:
                continue
            if reason := objection(takes, source) or _misfit(stage, dump(parameters), path, _version(path)):
                inputs.notes.append(f"The {source} result was not taken as {name}: {reason}.")
            else:
                inputs.parameters[name], inputs.sources[name] = str(path), source
                break
    return inputs


def _version(result: Path) -> Version | None:
    return file_version(result.expanduser()) if result.expanduser().exists() else None


@lru_cache(maxsize=64)
def _misfit(stage: Stage, parameters: str, result: Path, version: Version | None) -> str:
    """Finding out reads the data's headers, so the answer is kept for each version of the result."""
    return stage.misfit(stage.check(parse(parameters, "The parameters") or {}), result)


class Chain:
    """A result of this run may be passed on. So may one in `out`, if the study would make it again."""

    def __init__(self, plan: Plan, out: Path, hasher: Hasher) -> None:
        self._plan, self._study, self._out, self._hasher = plan, plan.study, out, hasher
        self._planned = {stage.name for stage in plan.settings}
        self._stale = cache(self._why_stale)
        self._named: dict[Stage, list[Stage]] = {stage: [] for stage in plan.settings}
        # The earlier stages that read from each one's folder, and so must end before it is replaced.
        self.readers: dict[Stage, list[Stage]] = {stage: [] for stage in plan.settings}
        for (first, theirs), (second, ours) in combinations(plan.settings.items(), 2):
            if reads_from(second, ours, out / first.name):
                self._named[second].append(first)
            if reads_from(first, theirs, out / second.name):
                self.readers[second].append(first)

    def sources(self, stage: Stage) -> list[Stage]:
        """The stages of this run that one will wait for first."""
        own = self._plan.settings[stage]
        best = choose_results(stage, own, {}, partial(self._objection, stage), self._planned).awaited
        return [*([get(best)] if best else []), *self._named[stage]]

    def inputs_for(self, stage: Stage, done: set[str]) -> StageInputs:
        """What a stage gets, now that these are `done`."""
        if awaited := [source.name for source in self._named[stage] if source.name not in done]:
            return StageInputs(awaited=awaited[0])
        names = [
            one.name for one in self._study.shared if one.name in self._planned or self._is_left_over(one)
        ]
        results = {name: self._out / name / RESULT for name in names}
        objection = partial(self._objection, stage)
        return choose_results(stage, self._plan.settings[stage], results, objection, self._planned - done)

    def _is_left_over(self, source: Stage) -> bool:
        """Whether an earlier run left a result of a stage that the study speaks of."""
        spoken_of = source in self._study.sections or bool(self._study.parameters(source))
        return self._plan.whole and spoken_of and (self._out / source.name / RESULT).expanduser().is_file()

    def _objection(self, stage: Stage, takes: Takes, name: str) -> str:
        """What tells, before a result is opened or even made, that it will not do."""
        study, source = self._study, get(name)
        theirs, ours = (study.parameters(one).get(takes.fits) for one in (source, stage))
        if name not in self._planned and (stale := self._stale(source)):
            return stale
        if study.on_demo(source) != study.on_demo(stage):
            return "one is of the demo field and the other of your files"
        if ours is None and not study.on_demo(stage):
            return f"there is no {takes.fits} to use it on"
        if theirs is not None and _as_read(theirs) != _as_read(ours):
            return f"it is of another {takes.fits}"
        return ""

    def _why_stale(self, source: Stage) -> str:
        """Why an earlier run's result is not what the study would make now."""
        study, record = self._study, read_record((self._out / source.name).expanduser(), self._hasher)
        if source in study.left_out:
            return "the study leaves that chapter out"
        if record is None or record.result is None:
            return "there is no record of what it was made from"
        if record.demo and not study.on_demo(source):
            return "it is of the demo field"
        if record.version != geonb.__version__:
            return f"geonb {record.version} made it"
        given = parse(record.parameters, RESULT) or {}
        if {key: given[key] for key in given if key not in record.sources} != study.parameters(source):
            return "it was made with other parameters than the study has now"
        if not record.demo and not self._same_files(source, given, record.inputs):
            return "its input files have changed since"
        stale = [one for one in record.sources.values() if one in self._planned or self._stale(get(one))]
        return f"the {stale[0]} result that it took is out of date" if stale else ""

    def _same_files(self, stage: Stage, parameters: dict[str, Any], inputs: list[Input]) -> bool:
        try:
            files = {str(path): path for path in input_files(stage, parameters)}
        except InputError:
            return False
        return files.keys() == {one.file for one in inputs} and all(
            self._hasher.unchanged(files[one.file], one) for one in inputs
        )


def _as_read(file: Any) -> dict[str, Any]:
    """A file with those of its reader's options that decide what is read from it."""
    options = dict(file) if isinstance(file, dict) else {"path": file}
    options.pop("chunks", None)
    return options | {"path": Path(str(options.get("path"))).expanduser().resolve()}
