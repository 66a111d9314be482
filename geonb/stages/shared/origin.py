"""Let what a chapter opens remember its parameters, so that a dashboard on it can save them."""

import datetime
import inspect
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from geonb._core.errors import InputError
from geonb.geostat.variogram import Variogram

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

# No field of a dataclass, so that a copy changed with `dataclasses.replace` no longer claims these parameters.
ATTRIBUTE = "_parameters"


@dataclass(frozen=True)
class Unwritable:
    """Stands for a value that no parameter file can hold, without keeping it in memory."""

    kind: str


def remembering(*skipped: str) -> Callable[[Callable[Arguments, Made]], Callable[Arguments, Made]]:
    """Have a function's result remember the arguments that differ from their defaults, but the `skipped`."""

    def decorate(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
        signature = inspect.signature(function)
        defaults = {name: one.default for name, one in signature.parameters.items()}

        @wraps(function)
        def remembered(*args: Arguments.args, **keywords: Arguments.kwargs) -> Made:
            made = function(*args, **keywords)
            given = dict(zip(defaults, args, strict=False)) | keywords
            values = {name: plain(value) for name, value in given.items() if name not in skipped}
            return remember(made, {name: one for name, one in values.items() if one != defaults.get(name)})

        return remembered

    return decorate


def remember(made: Made, parameters: dict[str, Any] | None) -> Made:
    """`made`, which from now on has these `parameters`; None if they are not known."""
    if made is not None:
        vars(made)[ATTRIBUTE] = parameters
    return made


def origin(*parts: Any) -> dict[str, Any] | None:
    """Recall the parameters that data were opened with.

    Parameters
    ----------
    *parts
        What `open_project` and its like have returned. None is passed over.

    Returns
    -------
    Those that differ from their defaults, or None if a part was built or changed by other means.
    """
    found = [getattr(part, ATTRIBUTE, None) for part in parts if part is not None]
    return None if None in found else {name: value for each in found for name, value in (each or {}).items()}


def plain(value: Any) -> Any:
    """Copy a value into the types of YAML.

    Parameters
    ----------
    value
        A parameter's value.

    Returns
    -------
    The copy, with paths as text. What no file can hold becomes a mark that `writable` refuses.
    """
    match value:
        case np.ndarray() | np.generic():
            return plain(value.tolist()) if value.size < 10_000 else Unwritable("a large array")
        case float() if not math.isfinite(value):
            return Unwritable(f"the number {value}")
        case None | bool() | int() | float() | str() | Unwritable():
            return value
        case os.PathLike():
            return os.fsdecode(value)
        case datetime.date():
            return value.isoformat()
        case Variogram():
            return plain(value.to_dict())
        case list() | tuple():
            return [plain(item) for item in value]
        case Mapping() if not hasattr(value, "data_vars"):
            return {plain(key): plain(item) for key, item in value.items()}
    return Unwritable(f"a Python object ({type(value).__name__})")


def writable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse parameters that a file could not hold.

    Parameters
    ----------
    parameters
        Values by name.

    Returns
    -------
    The same, as `plain` gives them.
    """
    values = plain(parameters)
    for name, value in values.items():
        if odd := _unwritable(value):
            raise InputError(
                f"These settings cannot be saved as parameters, because {name} holds {odd.kind}. "
                "Give it as a file, or as plain numbers and text."
            )
    return dict(values)


def _unwritable(value: Any) -> Unwritable | None:
    if isinstance(value, dict | list):
        return next(
            filter(None, map(_unwritable, value.values() if isinstance(value, dict) else value)), None
        )
    return value if isinstance(value, Unwritable) else None
