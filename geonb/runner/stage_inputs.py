"""Pass an earlier chapter's result to a later one, if it is of this very study and fits."""

from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import geonb
from geonb._core.errors import InputError
from geonb._core.files.stamps import Hasher
from geonb._core.plain_yaml import parse
from geonb.runner.chapters import Chapter
from geonb.runner.inputs import input_files, reads_from
from geonb.runner.plan import Plan, on_demo
from geonb.runner.record import RESULT, read_record
from geonb.stages.shared.chain import TAKES, misfit


@dataclass
class StageInputs:
    """The `parameters` to add, the chapters that are their `sources`, and `notes` on the results passed over.

    If `awaited` names a chapter, nothing is settled until that has ended well.
    """

    parameters: dict[str, str] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    awaited: str = ""


class Chain:
    """A result of this run may be passed on. So may one in `out`, if the study would make it again."""

    def __init__(self, plan: Plan, out: Path, hasher: Hasher) -> None:
        self._plan, self._out, self._hasher = plan, out, hasher
        self._planned = {chapter.name for chapter in plan.settings}
        self._reasons: dict[tuple[str, str], str] = {}
        self._named: dict[str, list[str]] = {name: [] for name in self._planned}
        self._readers: dict[str, list[str]] = {name: [] for name in self._planned}
        for (first, theirs), (second, ours) in combinations(plan.settings.items(), 2):
            if reads_from(second, ours, out / first.name):
                self._named[second.name].append(first.name)
            if reads_from(first, theirs, out / second.name):
                self._readers[second.name].append(first.name)

    def sources(self, name: str) -> list[str]:
        """The chapters of this run that one will wait for, if their results fit."""
        own = self._plan.study.share(name)
        wanted = [sources for key, sources in TAKES.get(name, {}).items() if key not in own]
        best = [found[0] for sources in wanted if (found := [s for s in sources if self._may_serve(s, name)])]
        return [*best, *self._named[name]]

    def readers(self, name: str) -> list[str]:
        """The earlier chapters that read from this one's folder, and so must end before it is replaced."""
        return self._readers[name]

    def inputs_for(self, name: str, done: set[str]) -> StageInputs:
        """What a chapter gets, now that these are `done`."""
        if awaited := [source for source in self._named[name] if source not in done]:
            return StageInputs(awaited=awaited[0])
        inputs, own = StageInputs(), self._plan.study.share(name)
        for key, sources in TAKES.get(name, {}).items():
            if key in own:
                continue
            for source in sources:
                if self._may_serve(source, name) and source not in done:
                    return StageInputs(awaited=source, notes=[f"Set {key} to null to run without it."])
                result = self._out / source / RESULT
                if source not in self._planned and not self._is_left_over(source):
                    continue
                if (source, name) not in self._reasons:
                    self._reasons[source, name] = self._unfit(source, name, result)
                if not (reason := self._reasons[source, name]):
                    inputs.parameters[key], inputs.sources[key] = str(result), source
                    break
                inputs.notes.append(f"The {source} result was not taken as {key}: {reason}.")
        return inputs

    def _is_left_over(self, source: str) -> bool:
        """Whether an earlier run left a result of a chapter that the study speaks of."""
        study = self._plan.study
        spoken_of = source in study.sections or bool(study.share(source))
        return self._plan.whole and spoken_of and (self._out / source / RESULT).expanduser().is_file()

    def _may_serve(self, source: str, name: str) -> bool:
        return source in self._planned and not self._other_data(source, name)

    def _unfit(self, source: str, name: str, result: Path) -> str:
        stale = "" if source in self._planned else self._stale(source)
        return stale or self._other_data(source, name) or misfit(name, self._plan.study.share(name), result)

    def _other_data(self, source: str, name: str) -> str:
        """What tells from the parameters alone that a result will not do."""
        study = self._plan.study
        theirs, ours = study.share(source), study.share(name)
        if on_demo(source, theirs) != on_demo(name, ours):
            return "one is of the demo field and the other of your files"
        if not on_demo(name, ours) and ours.get("seismic") is None:
            return "there is no seismic to use it on"
        if theirs.get("seismic") is not None and _stack(theirs["seismic"]) != _stack(ours["seismic"]):
            return "it is of another seismic"
        return ""

    def _stale(self, source: str) -> str:
        """Why an earlier run's result is not what the study would make now."""
        study, record = self._plan.study, read_record((self._out / source).expanduser(), self._hasher)
        if source in study.left_out:
            return "the study leaves that chapter out"
        if record is None or record.result is None:
            return "there is no record of what it was made from"
        if record.demo and not on_demo(source, study.share(source)):
            return "it is of the demo field"
        if record.version != geonb.__version__:
            return f"geonb {record.version} made it"
        given = parse(record.parameters, RESULT) or {}
        if {key: given[key] for key in given if key not in record.sources} != study.share(source):
            return "it was made with other parameters than the study has now"
        if not record.demo and not self._same_files(study.chapters[source], given, record.inputs):
            return "its input files have changed since"
        stale = [one for one in record.sources.values() if one in self._planned or self._stale(one)]
        return f"the {stale[0]} result that it took is out of date" if stale else ""

    def _same_files(self, chapter: Chapter, parameters: dict[str, Any], inputs: list[Any]) -> bool:
        try:
            files = {str(path): path for path in input_files(chapter, parameters)}
        except InputError:
            return False
        return files.keys() == {one.file for one in inputs} and all(
            self._hasher.unchanged(files[one.file], one) for one in inputs
        )


def _stack(seismic: Any) -> dict[str, Any]:
    """The file and the options that decide what is read from it."""
    options = dict(seismic) if isinstance(seismic, dict) else {"path": seismic}
    options.pop("chunks", None)
    return options | {"path": Path(str(options.get("path"))).expanduser().resolve()}
