"""The files that a chapter's parameters name."""

import glob
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError
from geonb.io.files import existing
from geonb.runner.chapters import Chapter
from geonb.runner.declared import declared

# The settings of a well that are files.
WELL_FILES = ("logs", "core", "checkshots", "deviation", "tops")

# These take numbers or horizons' names as well as a file.
NOT_ONLY_FILES = ("surface", "zones")


def input_files(
    chapter: Chapter, parameters: dict[str, Any], to_come: Sequence[Path] = ()
) -> dict[Path, str]:
    """Each file or Zarr folder, with the parameter that names it.

    One that is missing is an error. Those in the folders `to_come`, which are yet to be written, are left out.
    """
    found: dict[Path, str] = {}
    for role, text, optional in _names(chapter, parameters):
        if any(_is_within(text, folder) for folder in to_come):
            continue
        for match in _expanded(text):
            try:
                found.setdefault(existing(match), role)
            except InputError as error:
                if not optional:
                    raise InputError(f"{role}: {error}") from None
    return found


def reads_from(chapter: Chapter, parameters: dict[str, Any], folder: Path) -> bool:
    """Whether the parameters name a file in `folder`, be it there or not."""
    return any(_is_within(text, folder) for _, text, _ in _names(chapter, parameters))


def demo_files(chapter: Chapter) -> dict[Path, str]:
    """The demo field's files that stand in for a chapter's own, as `input_files` gives them."""
    from geonb.synthetic import demo_field

    field, names = demo_field(), declared(chapter)
    files: dict[str, Any] = {"seismic": [field.stack], "horizons": field.horizons}
    files["wells"] = [well.las for well in field.wells]
    files |= {key: [getattr(well, key) for well in field.wells] for key in WELL_FILES[1:]}
    # These are written when first asked for.
    if "gravity" in names:
        surveys = zip(("gravity", "magnetic", "boreholes"), field.basement_surveys.values(), strict=True)
        files |= {name: [path] for name, path in surveys}
    if "gathers" in names:
        files["gathers"] = [field.gathers]
    if "stacks" in names:
        files["stacks"] = field.angle_stacks.values()
    return {path: name for name in names for path in files.get(name, []) if path is not None}


def _names(chapter: Chapter, parameters: dict[str, Any]) -> Iterator[tuple[str, str, bool]]:
    """Each text that may name files, after its parameter and before whether it may be something else."""
    for name, parameter in declared(chapter).items():
        value = parameters.get(name)
        optional = name in NOT_ONLY_FILES and not isinstance(value, dict)
        if parameter.takes_files and not (optional and isinstance(value, list)):
            yield from ((role, text, optional) for role, text in _named(name, value) if "\0" not in text)


def _is_within(text: str, folder: Path) -> bool:
    return Path(os.path.realpath(Path(text).expanduser())).is_relative_to(folder.expanduser().resolve())


def _named(role: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, str | os.PathLike):
        yield role, str(value)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _named(role, item)
    elif isinstance(value, dict) and "path" in value:
        yield from _named(role, value["path"])
    elif isinstance(value, dict) and role == "wells":
        for key in WELL_FILES:
            yield from _named(role if key == "logs" else key, value.get(key))
    elif isinstance(value, dict) and role == "stacks":
        yield from _named(role, list(value.values()))


def _expanded(text: str) -> list[str]:
    if os.path.lexists(text):
        return [text]
    # Path.glob takes no absolute pattern.
    return sorted(glob.glob(str(Path(text).expanduser()))) or [text]  # noqa: PTH207
