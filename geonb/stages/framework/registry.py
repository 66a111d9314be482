"""The one list of stages: each folder of `geonb.stages` that has a ``stage.py``."""

from functools import cache
from importlib import import_module
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.stages.framework.declaration import Stage


def registered() -> list[Stage]:
    """List the stages.

    Returns
    -------
    Every stage, in the order in which they run.

    Examples
    --------
    >>> [stage.name for stage in registered()][:3]
    ['basement', 'velocity', 'impedance']
    """
    return list(_found())


def get(name: str) -> Stage:
    """Look a stage up.

    Parameters
    ----------
    name
        That of its chapter, such as "flow-units".

    Returns
    -------
    The stage, with its parameters, steps and needs.

    Examples
    --------
    >>> get("impedance")["cutoff"].description
    'Hz: the wells give the rock below this, the seismic above'
    """
    for stage in _found():
        if stage.name == name:
            return stage
    raise InputError(f"There is no chapter {name!r}. {suggest(name, [stage.name for stage in _found()])}")


@cache
def _found() -> tuple[Stage, ...]:
    folders = [file.parent.name for file in Path(__file__).parents[1].glob("*/stage.py")]
    stages = [import_module(f"geonb.stages.{folder}.stage").STAGE for folder in folders]
    return tuple(sorted(stages, key=lambda stage: (stage.number, stage.name)))
