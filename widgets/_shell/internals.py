"""Every use of Panel's private interface in the dashboards.

Panel has no public way to learn which pages show a layout, to keep a pane's models between updates, or to turn off
a widget's debounce. ``tests/widgets/test_internals.py`` names the cause when a version of Panel changes one of these.
"""

from typing import Any, ClassVar

import panel as pn
from bokeh import models
from bokeh.document import Document
from panel.io.state import set_curdoc

from geonb import plot

__all__ = ["DrawingPane", "PageAwareColumn", "disable_debounce", "release", "set_curdoc"]


def disable_debounce(layout: Any) -> None:
    """Have a layout's widgets report at once. Panel gathers their changes for 50 ms, and a tab does so anyway."""
    for widget in layout.select(pn.widgets.Widget):
        widget._debounce = 0


def release(viewable: Any, root: Any) -> None:
    """Drop the models that `viewable` has on the page under `root`, and stop updating them."""
    viewable._cleanup(root)


class PageAwareColumn(pn.Column):
    """A column that is told of each page on which it is shown. A page is known by its `root` model."""

    def page_opened(self, root: Any, document: Document) -> None:
        """The column's models have been built for a page."""

    def page_closed(self, root: Any) -> None:
        """They have been released."""

    def _get_model(self, doc: Document, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = super()._get_model(doc, root, parent, comm)
        self.page_opened(root or model, doc)
        return model

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if root is not None:
            self.page_closed(root)


class DrawingPane(pn.pane.Pane):
    """Keeps a `plot.Drawing` of its `object` for each page, so that setting another sends only what differs."""

    priority: ClassVar[float] = 0
    _updates: ClassVar[bool] = True

    def __init__(self, figure: Any = None) -> None:
        super().__init__(figure, sizing_mode="stretch_width", margin=(5, 10))
        self._drawings: dict[str, tuple[plot.Drawing, Any, Any]] = {}
        # The Bokeh events that go to `handle_event`, and the number of the plot that sends them.
        self.event_names: list[str] = []
        self.event_plot = 0

    def handle_event(self, event: Any) -> None:
        """One of `event_names` has come from the browser."""

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        drawing = plot.Drawing(self.object)
        holder = models.Column(children=[drawing.model], sizing_mode=self.sizing_mode, margin=self.margin)
        ref = (root or holder).ref["id"]
        self._models[ref], self._drawings[ref] = (holder, parent), (drawing, doc, comm)
        self._listen(ref)
        return holder

    def _update(self, ref: str, model: Any) -> None:
        drawing = self._drawings[ref][0]
        if not drawing.show(self.object):
            self._listen(ref)
            model.children = [drawing.model]

    def _cleanup(self, root: Any = None) -> None:
        if root is not None:
            self._drawings.pop(root.ref["id"], None)
        super()._cleanup(root)

    def _listen(self, ref: str) -> None:
        drawing, doc, comm = self._drawings[ref]
        if self.event_names:
            self._register_events(*self.event_names, model=drawing.plots[self.event_plot], doc=doc, comm=comm)

    def _process_event(self, event: Any) -> None:
        self.handle_event(event)
