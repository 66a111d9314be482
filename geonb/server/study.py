"""The study file of a served folder: finding it, the paths in it, and saving a new one."""

import glob
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

import yaml

from geonb._core.errors import InputError
from geonb._core.files.drafts import drafting, needing_room
from geonb._core.plain_yaml import dump
from geonb.io.project import TABLES
from geonb.runner.chapters import Chapter, find_chapters
from geonb.runner.study import read_parameters

# The parameters, and the keys within them, whose text may name a file.
FILES = {"gravity", "magnetic", "boreholes", "surface", "gathers", "picks", "seismic", "stacks", "horizons"}
FILES |= {"wells", "velocity", "attributes", "zones", "core", "logs", "path", *TABLES}

MOST_VALUES = 1_000_000

# The first lines of a saved study. With the second, the page can take up the choices again.
HEADING = "# Run it in this folder: geonb run -f {name}\n# choices: {choices}\n"


def with_files(parameters: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """The parameters, with `change` applied to each text that may name a file."""

    def changed(value: Any) -> Any:
        if isinstance(value, list):
            return [changed(item) for item in value]
        if isinstance(value, dict):  # Stacks stand under their angles.
            return {k: changed(v) if k in FILES or re.match(r"\d", str(k)) else v for k, v in value.items()}
        return change(value) if isinstance(value, str) else value

    return changed(dict(parameters))


def texts_of_files(parameters: Mapping[str, Any]) -> list[str]:
    texts: list[str] = []
    with_files(parameters, lambda text: texts.append(text) or text)  # type: ignore[func-returns-value]
    return texts


def matches(text: str) -> list[Path]:
    """The files that a name or a pattern stands for, from the working folder."""
    name = os.path.expanduser(text)  # noqa: PTH111
    found = [name] if os.path.lexists(name) else sorted(glob.glob(name))  # noqa: PTH207
    return [Path(os.path.abspath(path)) for path in found]  # noqa: PTH100


def likeliest_study(folder: Path, names: list[str]) -> str | None:
    """Of the parameter files at the top of `folder`, the newest ``study…``, or else the only valid one."""
    names = [name for name in names if "/" not in name]
    if studies := [name for name in names if name.lower().startswith("study")]:
        return max(studies, key=lambda name: (folder / name).stat().st_mtime_ns)
    valid = []
    for name in names:
        with suppress(InputError):
            valid += [name] * any(read_study(folder / name).values())
    return valid[0] if len(valid) == 1 else None


def read_study(file: Path) -> dict[Chapter, dict[str, Any]]:
    """Each chapter's share. With aliases a short file can stand for endless values, which is refused."""
    try:
        shares = read_parameters(find_chapters(), [], file)
    except (RecursionError, yaml.YAMLError):
        raise InputError(f"{file.name} holds itself, or is nested too deeply.") from None
    values: list[Any] = list(shares.values())
    for value in values:
        values += value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        if len(values) > MOST_VALUES:
            raise InputError(f"{file.name} holds itself, or more than {MOST_VALUES:,} values.")
    return shares


def saved_choices(file: Path) -> dict[str, str]:
    """The answers from which `save_study` made this file, if it did."""
    line = re.search(r"(?m)^# choices: (\S+)$", file.read_text(encoding="utf-8", errors="replace"))
    return dict(parse_qsl(line[1])) if line else {}


def save_study(folder: Path, sections: dict[str, Any], answers: Mapping[str, str]) -> str:
    """Write ``study.yaml``, or ``study-2.yaml`` if that is taken, and so on. Return its name."""
    with needing_room(folder), drafting(folder) as work:
        for number in count(1):
            name = "study.yaml" if number == 1 else f"study-{number}.yaml"
            heading = HEADING.format(name=name, choices=urlencode(answers))
            (work / "study").write_text(heading + dump(sections), encoding="utf-8")
            with suppress(FileExistsError):
                place_new(work / "study", folder / name)
                break
    return name


def place_new(draft: Path, target: Path) -> None:
    """Give a finished file its name in one step, unless anything has that name, even a broken link."""
    try:
        target.hardlink_to(draft)
    except FileExistsError:
        raise
    except OSError:  # Not every file system has hard links.
        target.touch(exist_ok=False)
        draft.replace(target)
