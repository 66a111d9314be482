"""The stages' parameters, from ``-p NAME VALUE`` and ``-f FILE``.

The file has shared parameters at its top level, and may have a section named for each stage. A parameter that
takes text gets it as written, so a file may be called ``007`` or ``[final].sgy``.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError, warn
from geonb._core.plain_yaml import as_written, parse, repeated_keys
from geonb._core.spelling import suggest
from geonb.stages import Parameter, Stage, get, registered
from geonb.stages.framework.declaration import OUTPUT, unknown_parameter


@dataclass
class Study:
    """What each stage was given: as `shared` with all that take it, and in its own section. None is checked yet."""

    shared: dict[Stage, dict[str, Any]] = field(default_factory=lambda: {one: {} for one in registered()})
    sections: dict[Stage, dict[str, Any]] = field(default_factory=dict)
    left_out: set[Stage] = field(default_factory=set)

    def parameters(self, stage: Stage) -> dict[str, Any]:
        """One stage's. A shared value that is of no use to it here is left to the stages that have a use."""
        given, own = self._given(stage), self.sections.get(stage, {})

        def is_for_others(name: str) -> bool:
            partner = stage[name].goes_with
            if name in own or not partner or given.get(partner) is not None:
                return False
            others = [one for one in self.shared if one is not stage and name in one]
            return any(one.needs and not one.lacks(self._given(one)) for one in others)

        return {name: value for name, value in given.items() if not is_for_others(name)}

    def on_demo(self, stage: Stage) -> bool:
        return stage.on_demo(self._given(stage))

    def unused(self, stages: Sequence[Stage]) -> list[str]:
        """The shared parameters that none of these stages takes."""
        names = dict.fromkeys(name for own in self.shared.values() for name in own)
        return [name for name in names if not any(name in stage for stage in stages)]

    def _given(self, stage: Stage) -> dict[str, Any]:
        return self.shared[stage] | self.sections.get(stage, {})


def find_stages(names: Sequence[str] | None) -> list[Stage]:
    """Those with these names, or all, in the order in which they run."""
    named = [get(name) for name in names or []]
    return [stage for stage in registered() if stage in named or not named]


def read_parameters(stages: list[Stage], words: list[str], file: Path | None) -> dict[Stage, dict[str, Any]]:
    """The parameters of each stage, once it has checked them."""
    study = read_study(stages, words, file)
    for stage in stages:
        stage.check(study.parameters(stage))
    return {stage: study.parameters(stage) for stage in stages}


def read_study(stages: list[Stage], words: list[str], file: Path | None) -> Study:
    """`words` alternate between names and values. They are for these `stages`, and win over the `file`."""
    study = Study()
    if file:
        _add_file(study, file, stages)
    names = words[::2]
    # -p CHAPTER.NAME wins over -p NAME, so it comes last.
    for name, text in sorted(zip(names, words[1::2], strict=True), key=lambda pair: "." in pair[0]):
        _add_pair(study, name, text, stages)
        if names.count(name) > 1:
            raise InputError(
                f'-p {name} is given twice. Give several as one list: -p {name} "[first, second]"'
            )
    return study


def _add_pair(study: Study, word: str, text: str, stages: list[Stage]) -> None:
    section, _, name = word.rpartition(".")
    if not section:
        _require_known(name, stages)
        for stage in _takers(name):
            study.shared[stage][name] = stage[name].from_text(text)
            study.sections.get(stage, {}).pop(name, None)
    elif (stage := get(section)) in stages:
        _require_known(name, [stage])
        study.sections.setdefault(stage, {})[name] = stage[name].from_text(text)
    else:
        raise InputError(f"-p {word} is for {section}, which is not among the chapters named.")


def _add_file(study: Study, file: Path, stages: list[Stage]) -> None:
    """The file may speak of any stage, but a misspelt name is sought among these."""
    text, sections = _read_text(file), [stage.name for stage in registered()]
    values = parse(text, str(file)) or {}
    if not isinstance(values, dict):
        raise InputError(f"{file} must have a line for each parameter, such as 'seismic: line.sgy'.")
    for name in repeated_keys(text):
        if name in sections:
            raise InputError(
                f"{file} gives {name} twice. Join its sections; a parameter of that name goes in the section "
                "of the chapter that takes it."
            )
        warn(f"{file} gives {name} twice, and the last was taken.")
    written = as_written(text)
    for name, value in values.items():
        takers = _takers(name)
        if name in sections and (not takers or _is_section(value)):
            _add_section(study, get(name), value, written[name], file)
        elif takers:
            for stage in takers:
                study.shared[stage][name] = _typed(value, written[name], stage[name])
        elif (value is None or _is_section(value)) and _is_nearest_a_section(name, stages, sections):
            raise InputError(f"There is no parameter or section {name!r}. {suggest(name, sections)}")
        else:
            _require_known(name, stages)


def _is_section(value: Any) -> bool:
    """Under a name that is both a stage's and a parameter's: a file's mapping always has a ``path``."""
    return isinstance(value, bool) or (isinstance(value, dict) and "path" not in value)


def _is_nearest_a_section(name: object, stages: list[Stage], sections: list[str]) -> bool:
    known = [*sections, *(one for stage in stages for one in stage.defaults)]
    return any(nearest in sections for nearest in get_close_matches(str(name).lower(), known, n=1))


def _add_section(study: Study, stage: Stage, values: Any, written: Any, file: Path) -> None:
    if values is False:
        study.left_out.add(stage)
        return
    values = {} if values is None or values is True else values
    if not isinstance(values, dict):
        raise InputError(
            f"In {file}, {stage.name} is a chapter's section. Put its parameters on indented lines below it, "
            f"or write '{stage.name}: false' to leave it out."
        )
    for name in values:
        _require_known(name, [stage])
    study.sections[stage] = {
        name: _typed(value, written[name], stage[name]) for name, value in values.items()
    }


def _takers(name: object) -> list[Stage]:
    return [stage for stage in registered() if name in stage]


def _typed(value: Any, written: Any, parameter: Parameter) -> Any:
    return written if parameter.takes_text and isinstance(value, int | float) else value


def _require_known(name: object, stages: list[Stage]) -> None:
    if name == OUTPUT:
        raise InputError("The folder of results is not set as a parameter. Use -o FOLDER.")
    if not any(name in stage for stage in stages):
        raise unknown_parameter(name, stages)


def _read_text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check the path after -f.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text. -f takes a YAML file of parameters.") from None
