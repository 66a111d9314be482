"""Chapter parameters, from ``-p NAME VALUE`` and ``-f FILE``.

A chapter declares each in its ``parameters`` cell, and the annotation says how a value is read: one that
can only be text is never interpreted, so a file may be called ``007`` or ``[final].sgy``.
"""

import ast
import json
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from geonb.cli.chapters import Chapter
from geonb.model.errors import InputError
from geonb.model.spelling import suggest

# The parameter that names a chapter's folder of results, which -o sets.
OUTPUT = "output"


class PlainLoader(yaml.SafeLoader):
    """YAML without its surprises: ``NO``, ``010``, ``15:9`` and ``2024-01-01`` stay text."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _kind, _pattern in {
    "null": r"null|None|~|",
    "bool": r"[Tt]rue|[Ff]alse",
    "int": r"[-+]?(0|[1-9]\d*)",
    "float": r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?",
    "merge": r"<<",
}.items():
    PlainLoader.add_implicit_resolver(f"tag:yaml.org,2002:{_kind}", re.compile(f"({_pattern})$"), None)


def read_parameters(
    chapters: list[Chapter], words: list[str], file: Path | None
) -> dict[Chapter, dict[str, Any]]:
    """Each chapter's share of the parameters. `words` alternate between names and values."""
    declared = {chapter: declared_types(chapter) for chapter in chapters}
    types = {name: kinds for own in declared.values() for name, kinds in own.items()}
    if len(words) % 2:
        raise InputError("-p takes a name, a space and a value: -p seismic line.sgy")
    values = _read_file(file, types) if file else {}
    names = words[::2]
    for name, text in zip(names, words[1::2], strict=True):
        _require_declared(name, types)
        if names.count(name) > 1:
            raise InputError(
                f'-p {name} is given twice. Give several as one list: -p {name} "[first, second]"'
            )
        values[name] = _read_value(name, text, types[name])
    return {chapter: {n: v for n, v in values.items() if n in own} for chapter, own in declared.items()}


def read_options(words: list[str], known: list[str]) -> dict[str, Any]:
    """A reader's keyword arguments. `words` alternate between names and values."""
    options = {}
    for name, text in zip(words[::2], words[1::2], strict=False):
        if name not in known:
            raise InputError(f"There is no parameter {name!r}. {suggest(name, known)}")
        options[name] = text if name == "variable" else _parse(text, f"-p {name} {text}")
    return options


def declared_types(chapter: Chapter) -> dict[str, set[str]]:
    """The parameters that a user may set, each with the names of the types that it takes."""
    cells = json.loads(chapter.notebook.read_text(encoding="utf-8"))["cells"]
    source = next("".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", []))
    return {
        ast.unparse(line.target): {
            node.id for node in ast.walk(line.annotation) if isinstance(node, ast.Name)
        }
        for line in ast.parse(source).body
        if isinstance(line, ast.AnnAssign) and ast.unparse(line.target) != OUTPUT
    }


def _require_declared(name: object, types: dict[str, set[str]]) -> None:
    if name == OUTPUT:
        raise InputError("The folder of results is not set as a parameter. Use -o FOLDER.")
    if name not in types:
        raise InputError(f"There is no parameter {name!r}. {suggest(name, types)}")


def _read_value(name: str, text: str, types: set[str]) -> Any:
    is_collection = text.lstrip().startswith(("[", "{")) and not _is_file(text)
    if types == {"str"} or ("str" in types and not is_collection):
        return text
    return _parse(text, f"-p {name} {text}")


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # A long list is too long for a file name.
        return False


def _read_file(file: Path, types: dict[str, set[str]]) -> dict[str, Any]:
    try:
        text = file.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check the path after -f.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text. -f takes a YAML file of parameters.") from None
    values = _parse(text, str(file)) or {}
    if not isinstance(values, dict):
        raise InputError(f"{file} must have a line for each parameter, such as 'seismic: line.sgy'.")
    for name in values:
        _require_declared(name, types)
    as_written = yaml.load(text, yaml.BaseLoader)
    return {
        name: as_written[name] if "str" in types[name] and isinstance(value, int | float) else value
        for name, value in values.items()
    }


def _parse(text: str, origin: str) -> Any:
    try:
        return yaml.load(text, PlainLoader)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        raise InputError(
            f"{origin} is not valid YAML{place}: {getattr(error, 'problem', error)}. "
            "Write a list as [1.0, 2.5] and a mapping as {iline: 1177}, in quotes on the command line."
        ) from None
