"""Chapter parameters, from ``-p NAME VALUE`` and ``-f FILE``.

The file has shared parameters at its top level, and may have a section named for each chapter. A parameter's
annotation says how its value is read: one that can only be text is never interpreted, so a file may be called
``007`` or ``[final].sgy``.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError, warn
from geonb._core.plain_yaml import as_written, parse, repeated_keys
from geonb._core.spelling import suggest
from geonb.runner.chapters import Chapter, find_chapters
from geonb.runner.declared import OUTPUT, Parameter, declared

# By chapter and name.
Known = dict[str, dict[str, Parameter]]


@dataclass
class Study:
    """What was given, by the chapter's name: in `shared` for all that take it, and in its own section."""

    chapters: dict[str, Chapter]
    shared: dict[str, dict[str, Any]]
    sections: dict[str, dict[str, Any]] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)

    def share(self, name: str) -> dict[str, Any]:
        """One chapter's parameters."""
        shared, own = self.shared[name], self.sections.get(name, {})
        has_stacks = "stacks" in self.shared.get("elastic", {}) | self.sections.get("elastic", {})
        if name == "flow-units" and has_stacks and (shared | own).get("seismic") is None:
            # Without a stack it stops after the logs, and has no use for what goes with the angle stacks.
            shared = {key: value for key, value in shared.items() if key not in ("horizons", "time_range")}
        return shared | own

    def unused(self, names: list[str]) -> list[str]:
        """The shared parameters that none of these chapters takes."""
        taken = {key for name in names for key in self.shared[name]}
        return list(dict.fromkeys(key for own in self.shared.values() for key in own if key not in taken))


def read_parameters(
    chapters: list[Chapter], words: list[str], file: Path | None
) -> dict[Chapter, dict[str, Any]]:
    """Each chapter's share of the parameters. `words` alternate between names and values."""
    study = read_study(chapters, words, file)
    return {chapter: study.share(chapter.name) for chapter in chapters}


def read_study(chapters: list[Chapter], words: list[str], file: Path | None) -> Study:
    """The `file` may speak of any chapter, but `words` only of `chapters`, and they win."""
    if len(words) % 2:
        raise InputError("-p takes a name, a space and a value: -p seismic line.sgy")
    every = {chapter.name: chapter for chapter in [*find_chapters(), *chapters]}
    known = {name: declared(chapter) for name, chapter in every.items()}
    study = Study(every, {name: {} for name in every})
    if file:
        _add_file(study, file, known)
    names = words[::2]
    # -p CHAPTER.NAME wins over -p NAME, so it comes last.
    for name, text in sorted(zip(names, words[1::2], strict=True), key=lambda pair: "." in pair[0]):
        _add_pair(study, name, text, known, [chapter.name for chapter in chapters])
        if names.count(name) > 1:
            raise InputError(
                f'-p {name} is given twice. Give several as one list: -p {name} "[first, second]"'
            )
    return study


def read_options(words: list[str], known: list[str]) -> dict[str, Any]:
    """A reader's keyword arguments. `words` alternate between names and values."""
    options = {}
    for name, text in zip(words[::2], words[1::2], strict=False):
        if name not in known:
            raise InputError(f"There is no parameter {name!r}. {suggest(name, known)}")
        options[name] = text if name == "variable" else parse(text, f"-p {name} {text}")
    return options


def declared_types(chapter: Chapter) -> dict[str, set[str]]:
    """The parameters that a user may set, each with the names of the types that it takes."""
    return {name: set(parameter.types) for name, parameter in declared(chapter).items()}


def _add_pair(study: Study, name: str, text: str, known: Known, chosen: list[str]) -> None:
    section, _, key = name.rpartition(".")
    if section and section not in chosen:
        if section in known:
            raise InputError(f"-p {name} is for {section}, which is not among the chapters named.")
        raise InputError(f"-p {name}: there is no chapter {section!r}. {suggest(section, known)}")
    _require_declared(key, known, [section] if section else chosen)
    for taker in [section] if section else [one for one in known if key in known[one]]:
        value = _read_value(key, text, known[taker][key])
        if section:
            study.sections.setdefault(taker, {})[key] = value
        else:
            study.shared[taker][key] = value
            study.sections.get(taker, {}).pop(key, None)


def _add_file(study: Study, file: Path, known: Known) -> None:
    text = _read_text(file)
    values = parse(text, str(file)) or {}
    if not isinstance(values, dict):
        raise InputError(f"{file} must have a line for each parameter, such as 'seismic: line.sgy'.")
    for name in repeated_keys(text):
        if name in known:
            raise InputError(
                f"{file} gives {name} twice. Join its sections; a parameter of that name goes in the section "
                "of the chapter that takes it."
            )
        warn(f"{file} gives {name} twice, and the last was taken.")
    written = as_written(text)
    for name, value in values.items():
        takers = [chapter for chapter, own in known.items() if name in own]
        if name in known and (not takers or _is_section(value)):
            _add_section(study, name, value, written[name], known, file)
            continue
        _require_declared(name, known, list(known), sections=True, mapping=isinstance(value, dict))
        for taker in takers:
            study.shared[taker][name] = _typed(value, written[name], known[taker][name])


def _is_section(value: Any) -> bool:
    """Under a name that is both a chapter's and a parameter's: a file's mapping always has a ``path``."""
    return isinstance(value, bool) or (isinstance(value, dict) and "path" not in value)


def _add_section(study: Study, chapter: str, values: Any, written: Any, known: Known, file: Path) -> None:
    if values is False:
        study.left_out.add(chapter)
        return
    values = {} if values is None or values is True else values
    if not isinstance(values, dict):
        raise InputError(
            f"In {file}, {chapter} is a chapter's section. Put its parameters on indented lines below it, "
            f"or write '{chapter}: false' to leave it out."
        )
    for name in values:
        _require_declared(name, known, [chapter])
    study.sections[chapter] = {
        name: _typed(value, written[name], known[chapter][name]) for name, value in values.items()
    }


def _typed(value: Any, written: Any, parameter: Parameter) -> Any:
    is_number = isinstance(value, int | float)
    return written if "str" in parameter.types and is_number else value


def _require_declared(
    name: object, known: Known, chosen: list[str], *, sections: bool = False, mapping: bool = False
) -> None:
    if name == OUTPUT:
        raise InputError("The folder of results is not set as a parameter. Use -o FOLDER.")
    choices = list(dict.fromkeys(key for chapter in chosen for key in known[chapter]))
    if name in choices:
        return
    what = "parameter or section" if sections and mapping else "parameter"
    place = f" in {' or '.join(chosen)}" if len(chosen) < len(known) else ""
    owners = [chapter for chapter, own in known.items() if name in own]
    elsewhere = f"It belongs to {' and '.join(owners)}. " if owners else ""
    advice = suggest(name, dict.fromkeys([*choices, *(known if sections else ())]))
    if len(chosen) > 1:
        advice = advice.partition("The choices are")[0] + "`geonb run CHAPTER --help` lists them."
    raise InputError(f"There is no {what} {name!r}{place}. {elsewhere}{advice}")


def _read_value(name: str, text: str, parameter: Parameter) -> Any:
    types = set(parameter.types)
    if text == "null" and parameter.takes_files and not _is_file(text):
        from geonb.stages.shared.chain import TAKES

        if any(name in taken for taken in TAKES.values()):
            return None
    is_collection = text.lstrip().startswith(("[", "{")) and not _is_file(text)
    if types == {"str"} or ("str" in types and not is_collection):
        return text
    return parse(text, f"-p {name} {text}")


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # A long list is too long for a file name.
        return False


def _read_text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check the path after -f.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text. -f takes a YAML file of parameters.") from None
