"""The results that a dashboard keeps, each under the settings that it was made with."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from geonb._core.errors import quietly
from geonb._core.jobs import report, stop_if_cancelled

Value = TypeVar("Value")

# In s: how often a thread that waits for another's step looks whether it has been cancelled.
GLANCE = 0.05


class Steps:
    """The last result and the warnings of each step, by its name, which is also what the progress bar says."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, Any]] = {}
        self._locks: dict[str, threading.Lock] = {}
        self._warnings: dict[str, list[str]] = {}

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for texts in self._warnings.copy().values() for text in texts))

    def get(self, name: str, key: Any, make: Callable[[], Value]) -> Value:
        """``make()``, unless the step's last result has this `key`, which is plain values.

        One thread at a time makes a step, so a second that wants the same waits for it rather than repeat it.
        """
        if (kept := self._kept.get(name)) is None or kept[0] != key:
            report(name)
            with self._turn(name):
                if (kept := self._kept.get(name)) is None or kept[0] != key:
                    with self.noting(name):
                        self._kept[name] = kept = key, make()
        value: Value = kept[1]
        return value

    def last(self, name: str) -> Any:
        """A step's last result, whatever its settings, or None."""
        return self._kept.get(name, (None, None))[1]

    def forget(self, *names: str) -> None:
        for name in names:
            self._kept.pop(name, None)
            self._warnings.pop(name, None)

    def clear(self) -> None:
        self.forget(*self._kept.copy())

    def note(self, name: str, warnings: list[str]) -> None:
        """List these warnings in place of those that `name` gave last time."""
        self._warnings[name] = warnings

    @contextmanager
    def noting(self, name: str) -> Iterator[None]:
        """`note` the warnings of a block."""
        with quietly() as held:
            yield
        self.note(name, held)

    @contextmanager
    def _turn(self, name: str) -> Iterator[None]:
        lock = self._locks.setdefault(name, threading.Lock())
        while not lock.acquire(timeout=GLANCE):
            stop_if_cancelled()
        try:
            stop_if_cancelled()
            yield
        finally:
            lock.release()
