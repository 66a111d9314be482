"""The files that a stage's parameters name."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError
from geonb._core.files.confinement import is_within
from geonb.io.files import existing
from geonb.stages import Stage


def input_files(stage: Stage, parameters: dict[str, Any], to_come: Sequence[Path] = ()) -> dict[Path, str]:
    """Each file or Zarr folder, with its role.

    One that is missing is an error. Those in the folders `to_come`, which are yet to be written, are left out.
    """
    found: dict[Path, str] = {}
    for parameter, role, text in stage.files(stage.check(parameters)):
        may_be_a_word = str in parameter.instead and not isinstance(parameters[parameter.name], dict)
        for match in () if leads_into(text, to_come) else matches(text) or [text]:
            try:
                found.setdefault(existing(match), role)
            except InputError as error:
                if not may_be_a_word:
                    raise InputError(f"{role}: {error}") from None
    return found


def reads_from(stage: Stage, parameters: dict[str, Any], folder: Path) -> bool:
    """Whether the parameters name a file in `folder`, be it there or not."""
    return any(leads_into(text, [folder]) for _, _, text in stage.files(parameters))


def leads_into(text: str, folders: Sequence[Path]) -> bool:
    """Whether a name or a pattern, from the working folder, is within one of `folders`."""
    places = [folder.expanduser().resolve() for folder in folders]
    return "\0" not in text and is_within(os.path.expanduser(text), places)  # noqa: PTH111


def matches(text: str) -> list[str]:
    """The files that a name or a pattern stands for. Unlike pathlib, os.path and glob take any text."""
    name = os.path.expanduser(text)  # noqa: PTH111
    return [name] if os.path.lexists(name) else [] if "\0" in name else sorted(glob.glob(name))  # noqa: PTH207
