"""Find out whether a layout is on a live page, and how another thread can reach that page's own."""

import asyncio
import contextvars
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from bokeh.document import Document
from IPython.core.getipython import get_ipython

from .internals import PageAwareColumn, release, set_curdoc

# Has the interface's thread call a function as soon as it can. Any thread may use it.
Post = Callable[[Callable[[], None]], None]
Value = TypeVar("Value")


@dataclass(frozen=True)
class View:
    """A page that shows the layout under its `root` model. It is `served`, or else in a notebook."""

    root: Any
    document: Document
    served: bool
    loop: asyncio.AbstractEventLoop | None

    @property
    def is_dead(self) -> bool:
        return self.served and self.document.session_context is None

    def call(self, function: Callable[[], None]) -> None:
        """A server's document may be changed only under its lock."""
        if not self.served:
            function()
        elif not self.is_dead:
            self.document.add_next_tick_callback(function)

    def post(self) -> Post | None:
        """The way back to this page. Bokeh keeps one current document for all threads, so no other may `call`."""
        # JupyterLab hands widgets' messages to a thread and a loop other than the cells'.
        if (loop := _running_loop() or self.loop) is None:
            return None
        context = contextvars.copy_context()

        def post(function: Callable[[], None]) -> None:
            with suppress(RuntimeError):  # The loop has ended.
                loop.call_soon_threadsafe(self.call, function, context=context.copy())

        return post


class LiveColumn(PageAwareColumn):
    """A column that knows the pages that show it, and calls `on_left` when the last has gone."""

    def __init__(self, *objects: Any, **options: Any) -> None:
        super().__init__(*objects, **options)
        self._views: dict[str, View] = {}
        self.on_left: Callable[[], None] = lambda: None

    def post(self) -> Post | None:
        """The way back to the interface; None in a script or a test, where nothing else would run meanwhile."""
        view = next(reversed(self._views.copy().values()), None)
        return None if view is None else view.post()

    def forget_dead_pages(self) -> None:
        """Bokeh destroys a session's models before it tells anyone, and they must not be changed then."""
        for view in list(self._views.values()):
            if view.is_dead:
                release(self, view.root)

    def page_opened(self, root: Any, document: Document) -> None:
        if (served := document.session_context is not None) or hasattr(get_ipython(), "kernel"):
            self._views[root.id] = View(root, document, served, _running_loop())

    def page_closed(self, root: Any) -> None:
        if self._views.pop(root.id, None) and not self._views:
            self.on_left()


def off_page(work: Callable[[], Value]) -> Value:
    """For another thread: Panel would take whichever page the server is busy with, from one line to the next."""
    with set_curdoc(Document()):
        return work()


def _running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None
