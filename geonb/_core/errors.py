"""What geonb raises and warns with."""

import inspect
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral


class InputError(ValueError):
    """Input that cannot be used. The message names the file or argument, what was found and what to do."""


class DataWarning(UserWarning):
    """The work went on, but the user should know what was assumed or how weak the answer is."""


_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the user's own line rather than at ours."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "geonb":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Hold this thread's own `warn` back in a list. `warnings.catch_warnings` would silence every thread."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def require_choice(value: object, choices: Collection[str], name: str) -> None:
    """Refuse an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value!r} is not known. Use one of: {', '.join(map(repr, choices))}.")


def as_number(
    value: object, name: str, *, above: float = -float("inf"), below: float = float("inf")
) -> float:
    """A finite number strictly between `above` and `below`."""
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, but is {value!r}.") from None
    if not above < number < below:
        bounds = (("above", above), ("below", below))
        limits = " and ".join(f"{word} {limit:g}" for word, limit in bounds if abs(limit) < float("inf"))
        raise InputError(f"{name} must be {limits or 'finite'}, but is {number:g}.")
    return number


def as_count(value: object, name: str, *, least: int = 1, most: int = 2**63 - 1) -> int:
    """A whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, but is {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, but is {value}.")
    return int(value)
