"""A Panel layout as an ipywidget, offline."""

import threading
from base64 import b64encode
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent, ModelChangedEvent
from bokeh.model import collect_models
from bokeh.models import ImportedStyleSheet
from ipywidgets import DOMWidget
from jupyter_bokeh import BokehModel
from panel.io.resources import CDN_DIST, DIST_DIR

from geonb import plot


def as_ipywidget(viewable: Any) -> DOMWidget:
    """A widget that shows `viewable` inside an ipywidgets layout, and follows its changes."""
    plot.setup(again=False)
    return _Embedded(pn.panel(viewable))


class _Embedded(BokehModel):
    """Unlike `pn.ipywidget`, it asks no CDN for style sheets, and loses no change made before it is on show."""

    def __init__(self, viewable: pn.viewable.Viewable) -> None:
        # A patch is several messages, which those of another thread must not come between.
        self._sending = threading.RLock()
        self._viewable, self._stale, self._watched = viewable, False, False
        document = Document()
        root = viewable.get_root(document)
        _embed_style_sheets(root)
        document.add_root(root)
        # A count of 0, not None, makes the browser report each view that it opens or closes.
        super().__init__(root, _view_count=0, layout={"width": "100%", "min_width": "0"})
        self.observe(self._catch_up, "_view_count")

    def close(self) -> None:
        if self.comm is not None:
            super().close()
            self._viewable._cleanup(self._model)

    def _catch_up(self, change: Any) -> None:
        """A new view starts from the bundle, which does not hold the patches sent since it was made."""
        with self._sending:
            if change.new > change.old and self._stale:
                self.render_bundle, self._stale = self._model_to_traits(self._model), False
            self._watched = change.new > 0

    def _document_patched(self, event: DocumentPatchedEvent) -> None:
        with self._sending:
            if isinstance(event, ModelChangedEvent):
                if isinstance(event.model, ImportedStyleSheet):
                    return
                _embed_style_sheets(event.new)
            self._stale = True
            if self._watched:
                super()._document_patched(event)


def _embed_style_sheets(models: Any) -> None:
    for sheet in collect_models(models):
        if isinstance(sheet, ImportedStyleSheet) and (url := str(sheet.url)).startswith(CDN_DIST):
            file = DIST_DIR / url.removeprefix(CDN_DIST).partition("?")[0]
            sheet.url = f"data:text/css;base64,{b64encode(file.read_bytes()).decode()}"
