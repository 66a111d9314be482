"""Which chapters a command runs, and why it passes over the others."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError, warn
from geonb._core.spelling import suggest
from geonb.runner.chapters import Chapter, find_chapters
from geonb.runner.declared import declared
from geonb.runner.inputs import input_files
from geonb.runner.study import Study, read_study

# What a chapter needs to run on the user's files: one parameter of each group.
NEEDS: dict[str, list[tuple[str, ...]]] = {
    "basement": [("gravity", "magnetic")],
    "velocity": [("gathers",)],
    "impedance": [("seismic",), ("wells",)],
    "elastic": [("stacks",), ("wells",)],
    "stochastic": [("seismic",), ("wells",)],
    "flow-units": [("wells",), ("core",)],
}

# Names that mean one thing in this chapter and another in the rest.
HOMONYMS = {"spacing": "velocity"}


@dataclass(frozen=True)
class Plan:
    """The `settings` of each chapter to run, in order, and for some of the others why they are `skipped`.

    `whole` tells that the study describes more than was asked for, so that earlier runs' results may serve.
    """

    study: Study
    settings: dict[Chapter, dict[str, Any]]
    skipped: dict[str, str]
    whole: bool

    def inputs(self, out: Path) -> dict[str, list[Path]]:
        """Each chapter's files, which must be there unless an earlier chapter is to write them."""
        folders = [out / chapter.name for chapter in self.settings]
        return {
            chapter.name: list(input_files(chapter, own, folders[:number]))
            for number, (chapter, own) in enumerate(self.settings.items())
        }


def plan_command(names: list[str] | None, words: list[str], file: Path | None) -> Plan:
    """For ``geonb run NAMES -p WORDS -f FILE``."""
    chapters = find_chapters(names)
    return plan_run(read_study(chapters, words, file), chapters, named=bool(names))


def plan_run(study: Study, chapters: list[Chapter], *, named: bool) -> Plan:
    """Run the `chapters` if they were `named`, and else those of them that the study is for."""
    names = [chapter.name for chapter in chapters]
    skipped: dict[str, str] = {}
    whole = bool(study.sections or study.left_out or study.unused(names))
    own_data = _has_data(study)
    lacking = {name: _lacking(name, study.share(name)) if own_data else "" for name in names}
    if not named:
        names, skipped = _chosen(study, names, lacking)
    for name in names:
        asked_for_demo = named and not whole
        if lacking[name] and on_demo(name, study.share(name)) and not asked_for_demo:
            raise InputError(
                f"{name} needs {lacking[name]}, which the study does not give, and your files are never "
                f"mixed with the demo field's. Add that, or leave {name} out."
            )
    if named and own_data:
        _require_some_use(study, names)
    _require_one_meaning(study, names)
    return Plan(study, {study.chapters[name]: study.share(name) for name in names}, skipped, whole)


def on_demo(name: str, parameters: dict[str, Any]) -> bool:
    """Whether a chapter with these parameters takes the demo field, for want of any data of the user's."""
    return name in NEEDS and all(parameters.get(key) is None for group in NEEDS[name] for key in group)


def _has_data(study: Study) -> bool:
    return any(not on_demo(name, study.share(name)) for name in study.chapters if name in NEEDS)


def _lacking(name: str, parameters: dict[str, Any]) -> str:
    wells = parameters.get("wells")
    entries = [parameters, *(wells if isinstance(wells, list) else [wells])]
    given = {key for one in entries if isinstance(one, dict) for key in one if one[key] is not None}
    return " and ".join(" or ".join(group) for group in NEEDS.get(name, []) if not given & {*group})


def _chosen(study: Study, names: list[str], lacking: dict[str, str]) -> tuple[list[str], dict[str, str]]:
    own_data = _has_data(study)
    skipped = {name: "The study leaves it out." for name in names if name in study.left_out}
    names = [name for name in names if name not in skipped]
    able = [name for name in names if not lacking[name]]
    if study.sections or study.left_out:
        for name in names:
            if lacking[name] and name in study.sections:
                raise InputError(
                    f"{name} has a section but needs {lacking[name]}, and your files are never mixed with "
                    f"the demo field's. Add that, or write '{name}: false' to leave it out."
                )
        tuned = [name for name in names if study.shared[name] or name in study.sections]
        chosen = able if own_data or not tuned else tuned
    else:
        chosen = _fullest(study, names)
        chosen = [name for name in chosen if name in able] or _fullest(study, able)
    if not chosen:
        raise _too_little(study, names, lacking)
    for name in names:
        if own_data and name not in chosen:
            skipped[name] = (
                f"It needs {lacking[name]}."
                if lacking[name]
                else f"The data allow it: name it in the command, or add the line '{name}:' to the file."
            )
    return chosen, {name: skipped[name] for name in study.chapters if name in skipped}


def _fullest(study: Study, names: list[str]) -> list[str]:
    """Those that take a parameter, unless another takes the same and more; with no parameters, all."""
    taken = {name: {*study.shared[name]} for name in names}
    return [n for n in names if taken[n] and not any(taken[n] < other for other in taken.values())] or names


def _too_little(study: Study, names: list[str], lacking: dict[str, str]) -> InputError:
    needs = [f"{name} needs {lacking[name]}" for name in names if not on_demo(name, study.share(name))]
    if not needs:
        return InputError("The study leaves out every chapter that it has data for. Take out a 'false'.")
    return InputError(
        f"No chapter has all its data, and your files are never mixed with the demo field's: {'; '.join(needs)}."
    )


def _require_some_use(study: Study, names: list[str]) -> None:
    """A parameter of chapters that the study has no data for is likely a slip for one of these."""
    for key in study.unused(names):
        takers = [name for name, own in study.shared.items() if own.get(key) is not None]
        if takers and all(on_demo(name, study.share(name)) for name in takers):
            choices = dict.fromkeys(one for name in names for one in declared(study.chapters[name]))
            raise InputError(
                f"There is no parameter {key!r} in {' or '.join(names)}, and the study has no data for "
                f"{' or '.join(takers)}, where it belongs. {suggest(key, choices)}"
            )


def _require_one_meaning(study: Study, names: list[str]) -> None:
    for key, odd in HOMONYMS.items():
        takers = [
            n for n in names if study.shared[n].get(key) is not None and key not in study.sections.get(n, {})
        ]
        if odd in takers and len(takers) > 1:
            first = next(name for name in takers if name != odd)
            meanings = [f"in {name}, {declared(study.chapters[name])[key].comment}" for name in (first, odd)]
            message = (
                f"{key} is shared, but means two things ({' / '.join(meanings)}). "
                f"Put it in a chapter's section, or give -p {first}.{key} VALUE."
            )
            if study.sections:
                raise InputError(message)
            warn(message)
