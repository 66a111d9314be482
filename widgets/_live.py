"""Find out whether a layout is on a live page, and how another thread can reach that page's own."""

import asyncio
import contextvars
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn
from bokeh.document import Document
from IPython.core.getipython import get_ipython

# Has the interface's thread call a function as soon as it can. Any thread may use it.
Post = Callable[[Callable[[], None]], None]


class LiveColumn(pn.Column):
    """A column that knows the pages that show it."""

    def __init__(self, *objects: Any, **options: Any) -> None:
        super().__init__(*objects, **options)
        self._shown: dict[str, tuple[Document, asyncio.AbstractEventLoop | None]] = {}
        self.on_left: Callable[[], None] = lambda: None

    def post(self) -> Post | None:
        """The way back to the interface; None in a script or a test, where nothing else would run meanwhile."""
        if not self._shown:
            return None
        document, first = next(reversed(self._shown.copy().values()))
        # JupyterLab hands widgets' messages to a thread and a loop other than the cells'.
        loop, context = _running_loop() or first, contextvars.copy_context()
        if loop is None:
            return None

        def post(function: Callable[[], None]) -> None:
            with suppress(RuntimeError):  # The loop has ended.
                loop.call_soon_threadsafe(_call, document, function, context=context.copy())

        return post

    def _get_model(self, doc: Document, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)
        if doc.session_context is not None or hasattr(get_ipython(), "kernel"):
            self._shown[(root or model).ref["id"]] = doc, _running_loop()
        return model

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if root is not None and self._shown.pop(root.ref["id"], None) and not self._shown:
            self.on_left()


def _call(document: Document, function: Callable[[], None]) -> None:
    """A server's document may be changed only under its lock."""
    if document.session_context is None:
        function()
    else:
        document.add_next_tick_callback(function)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None
