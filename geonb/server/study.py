"""The study file of a served folder: finding it, reading it, and saving a new one."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

from geonb._core.errors import InputError
from geonb._core.files.drafts import drafting, reporting_full_disk
from geonb._core.files.moving import retrying
from geonb._core.plain_yaml import dump
from geonb.runner.study import read_study
from geonb.stages import Stage, registered

# The first lines of a saved study. With the second, the page can take up the choices again.
HEADING = "# Run it in this folder: geonb run -f {name}\n# choices: {choices}\n"


def likeliest_study(folder: Path, names: list[str]) -> str | None:
    """Of the parameter files at the top of `folder`, the newest ``study…``, or else the only valid one."""
    names = [name for name in names if "/" not in name]
    if studies := [name for name in names if name.lower().startswith("study")]:
        return max(studies, key=lambda name: (folder / name).stat().st_mtime_ns)
    valid = []
    for name in names:
        with suppress(InputError):
            valid += [name] * any(read_settings(folder / name).values())
    return valid[0] if len(valid) == 1 else None


def read_settings(file: Path) -> dict[Stage, dict[str, Any]]:
    """Each stage's parameters, which are yet to be checked."""
    study = read_study(registered(), [], file)
    return {stage: study.parameters(stage) for stage in registered()}


def saved_choices(file: Path) -> dict[str, str]:
    """The answers from which `save_study` made this file, if it did."""
    line = re.search(r"(?m)^# choices: (\S+)$", file.read_text(encoding="utf-8", errors="replace"))
    return dict(parse_qsl(line[1])) if line else {}


def save_study(folder: Path, sections: dict[str, Any], answers: Mapping[str, str]) -> str:
    """Write ``study.yaml``, or ``study-2.yaml`` if that is taken, and so on. Return its name."""
    with reporting_full_disk(folder), drafting(folder) as work:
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
        retrying(draft.replace, target)
