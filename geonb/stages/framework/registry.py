"""The one list of stages, which every face asks."""

from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.stages.framework.declaration import Stage
from geonb.stages.framework.discovery import declared_stages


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
    return list(declared_stages())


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
    for stage in registered():
        if stage.name == name:
            return stage
    raise InputError(f"There is no chapter {name!r}. {suggest(name, [stage.name for stage in registered()])}")
