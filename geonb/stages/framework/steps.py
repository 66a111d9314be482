"""A step: a function whose arguments are named for the parameters and the earlier steps that it depends on."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Step:
    """One named part of a stage's work, as `step` makes it.

    Parameters
    ----------
    function
        Does the work.
    label
        What a progress bar says meanwhile.
    inputs
        The names of the parameters and steps that it depends on.
    calls
        The public function behind it, which the chapter names.
    optional
        Whether it serves figures alone, so that the outcome does not wait for it.
    """

    function: Callable[..., Any]
    label: str
    inputs: tuple[str, ...]
    calls: str = ""
    optional: bool = False

    @property
    def name(self) -> str:
        """That of its function."""
        return self.function.__name__


def step(
    label: str, *, calls: str = "", also: Iterable[str] = (), optional: bool = False
) -> Callable[[Callable[..., Any]], Step]:
    """Make a function a step.

    Each argument is named for a parameter of the stage or an earlier step, or is one of these: ``output``, the
    folder of results if it is known; ``preview``, the `Window` that a dashboard shows of a large survey;
    ``on_progress``, a dashboard's listener; ``quiet``, true in a dashboard; and ``cache``, for a step that keeps
    parts of its work.

    Parameters
    ----------
    label
        What a progress bar says while it runs.
    calls
        The public function behind it.
    also
        Further parameters, which it takes as ``**keywords``.
    optional
        Whether it serves figures alone.

    Returns
    -------
    The decorator.
    """

    def declare(function: Callable[..., Any]) -> Step:
        arguments = inspect.signature(function).parameters.values()
        named = [one.name for one in arguments if one.kind != one.VAR_KEYWORD]
        return Step(function, label, tuple(dict.fromkeys([*named, *also])), calls, optional)

    return declare


@dataclass(frozen=True)
class Window:
    """The part of a large survey on which a dashboard previews its settings. By default, the whole.

    Parameters
    ----------
    positions
        Along each dimension, for ``isel``.
    area
        The first and last line numbers of the same traces, as an inversion takes them.
    """

    positions: dict[str, slice] = field(default_factory=dict)
    area: dict[str, list[float]] | None = None

    def of(self, volume: Any) -> Any:
        """Cut the window out.

        Parameters
        ----------
        volume
            A DataArray or Dataset on the survey's grid.

        Returns
        -------
        Its part within the window.
        """
        return volume.isel(self.positions, missing_dims="ignore") if self.positions else volume
