"""The last result of each step, with the inputs that it was made from."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from geonb._core.errors import quietly, warn
from geonb._core.jobs import report, stop_if_cancelled
from geonb.stages.framework.steps import Window

Value = TypeVar("Value")

# In s: how often a thread that waits for another's step looks whether it has been cancelled.
POLL = 0.05


@dataclass(frozen=True)
class Entry:
    """A step's `value`, with the `inputs` that gave it and the `warnings` that it raised."""

    inputs: Any
    value: Any
    warnings: tuple[str, ...] = ()


class StepCache:
    """Entries by name. Any thread may use it."""

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self._locks: dict[str, threading.Lock] = {}

    @property
    def warnings(self) -> list[str]:
        """Those of every entry, once each."""
        return list(dict.fromkeys(text for entry in self.entries.copy().values() for text in entry.warnings))

    def entry(self, name: str, inputs: Any, make: Callable[[], Any], label: str = "") -> Entry:
        """That of ``make()``, unless the last had these `inputs`. Progress shows the `label`, or else the name.

        One thread at a time makes an entry, so a second that wants the same waits for it rather than repeat it.
        """
        if (kept := self.entries.get(name)) is None or not same(kept.inputs, inputs):
            report(label or name)
            with self._turn(name):
                if (kept := self.entries.get(name)) is None or not same(kept.inputs, inputs):
                    kept = _made(inputs, make)
                    self.put(name, kept)
        return kept

    def get(self, name: str, inputs: Any, make: Callable[[], Value]) -> Value:
        """The value of `entry`."""
        value: Value = self.entry(name, inputs, make).value
        return value

    def last(self, name: str) -> Any:
        """The last value under a name, whatever its inputs, or None."""
        return getattr(self.entries.get(name), "value", None)

    def note(self, name: str, warnings: list[str]) -> None:
        """List these warnings in place of those that `name` gave last time."""
        self.entries[name] = Entry(None, None, tuple(warnings))

    def put(self, name: str, entry: Entry | None) -> None:
        """Replace an entry, or remove it. What was made from the old value goes too, with its warnings."""
        old = self.entries.get(name)
        if entry is None:
            self.entries.pop(name, None)
        else:
            self.entries[name] = entry
        if old is not None and (entry is None or not same(old.value, entry.value)):
            for other, made in self.entries.copy().items():
                if isinstance(made.inputs, dict) and name in made.inputs and made.inputs[name] is old.value:
                    self.put(other, None)

    @contextmanager
    def _turn(self, name: str) -> Iterator[None]:
        lock = self._locks.setdefault(name, threading.Lock())
        while not lock.acquire(timeout=POLL):
            stop_if_cancelled()
        try:
            stop_if_cancelled()
            yield
        finally:
            lock.release()


def same(first: Any, second: Any) -> bool:
    """Plain values are compared by value. Anything else, such as a step's result, must be the very same object."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same(first[key], second[key]) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(same, first, second))
    plain = str | int | float | os.PathLike | Window
    return first is second or (isinstance(first, plain) and isinstance(second, plain) and first == second)


def _made(inputs: Any, make: Callable[[], Any]) -> Entry:
    try:
        with quietly() as held:
            return Entry(inputs, make(), tuple(held))
    except Exception:
        for message in held:  # They may explain the error.
            warn(message)
        raise
