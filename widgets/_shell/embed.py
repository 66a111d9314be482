"""A Panel layout as an ipywidget, offline.

This module alone uses private names of jupyter_bokeh, Bokeh and ipywidgets: `_document_patched` and `_view_count`.
It is apart from `internals` so that a served dashboard does not load ipywidgets.
"""

import asyncio
import json
import threading
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.protocol import Protocol
from ipywidgets import DOMWidget
from jupyter_bokeh import BokehModel

from geonb import plot

from .internals import release


def as_ipywidget(viewable: Any) -> DOMWidget:
    """A widget that shows `viewable` inside an ipywidgets layout, and follows its changes."""
    plot.setup(again=False)
    return _Embedded(pn.panel(viewable))


class _Unheld(Document):
    """Panel holds a document's changes while a layout updates, and drops them if it has no server or comm."""

    def hold(self, policy: Any = "combine") -> None:
        pass


class _Embedded(BokehModel):
    """Unlike `pn.ipywidget`, it loses no change: neither to a layout, nor one made before it is on show."""

    def __init__(self, viewable: Any) -> None:
        # Cells and widgets may each have a thread, and a patch is several messages that nothing may come between.
        self._lock = threading.RLock()
        self._changes: list[Any] = []
        self._viewable, self._stale, self._watched = viewable, False, False
        document = _Unheld()
        self._root = viewable.get_root(document)
        document.add_root(self._root)
        # A count of 0, not None, makes the browser report each view that it opens or closes.
        super().__init__(self._root, _view_count=0, layout={"width": "100%", "min_width": "0"})
        self.observe(self._catch_up, "_view_count")

    def close(self) -> None:
        if self.comm is not None:
            super().close()
            release(self._viewable, self._root)

    def _catch_up(self, change: Any) -> None:
        """A new view starts from the bundle, which lacks every change since it was made."""
        with self._lock:
            if change.new > change.old and self._stale:
                self._changes, self._stale = [], False
                self.update_from_model(self._root)
            self._watched = change.new > 0

    def _document_patched(self, event: Any) -> None:
        with self._lock:
            self._stale = True
            if not self._watched or event.setter is self:
                return
            self._changes.append(event)
            try:
                asyncio.get_running_loop().call_soon(self._send_changes)
            except RuntimeError:  # This thread has no loop.
                self._send_changes()

    def _send_changes(self) -> None:
        """All that one step changed, as one patch, so that the browser paints once."""
        with self._lock:
            changes, self._changes = self._changes, []
            # A model that has since left the page would be sent whole, for nothing.
            if changes := [one for one in changes if getattr(one, "model", one).document is not None]:
                patch = Protocol().create("PATCH-DOC", changes)
                for text in patch.header_json, patch.metadata_json, patch.content_json:
                    self.send({"msg": "patch", "payload": text})
                for buffer in patch.buffers:
                    self.send({"msg": "patch", "payload": json.dumps(buffer.ref)})
                    self.send({"msg": "patch"}, [buffer.to_bytes()])
