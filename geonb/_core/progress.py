"""Progress of long work: a bar, or reports to whoever is listening."""

import os
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

# Takes a description, the steps done and their total, or 0 if that is unknown. It may raise, to stop the work.
Listener = Callable[[str, int, int], None]

# Work that ends sooner than this, in seconds, shows no bar.
DELAY = 2.0

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """Iterate, with a bar and the time left once the work has proved long. ``GEONB_PROGRESS=0`` turns bars off."""
    total = total or (len(items) if isinstance(items, Sized) else 0)
    if (listener := _listener.get()) is not None:
        return _reported(items, description, total, listener)
    return display(items, description, total)


def _bar(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    silent = os.environ.get("GEONB_PROGRESS") == "0"
    return tqdm(items, desc=description, total=total or None, delay=DELAY, leave=False, disable=silent)


# How this process shows work to which nobody listens. A headless chapter's kernel sends messages instead.
display = _bar


@contextmanager
def reporting_to(listener: Listener | None) -> Iterator[None]:
    """Send this thread's `progress` to `listener` instead of a bar, or with None to nobody."""
    token = _listener.set(listener or (lambda *_: None))
    try:
        yield
    finally:
        _listener.reset(token)


def checkpoint(description: str) -> None:
    """Tell a listener of a step in work of unknown length, which gives it a chance to stop the work."""
    if (listener := _listener.get()) is not None:
        listener(description, 0, 0)


def _reported(items: Iterable[Item], description: str, total: int, listener: Listener) -> Iterator[Item]:
    for done, item in enumerate(items):
        listener(description, done, total)
        yield item
