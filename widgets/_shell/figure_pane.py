"""A pane whose figure is redrawn in place, and that can answer the mouse."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import panel as pn
from bokeh import models

from geonb import plot

# A click's place, and the width and height that were in view, in the units of the axes.
Tap = Callable[[float, float, tuple[float, float]], None]
Lasso = Callable[[np.ndarray], None]


class FigurePane(pn.pane.Pane):
    """Shows the HoloViews figure that is its `object`. Setting another sends only what differs."""

    priority: ClassVar[float] = 0
    _updates: ClassVar[bool] = True

    def __init__(self, figure: Any = None) -> None:
        super().__init__(figure, sizing_mode="stretch_width", margin=(5, 10))
        self._drawings: dict[str, tuple[plot.Drawing, Any, Any]] = {}
        self._tap: Tap | None = None
        self._lasso: Lasso | None = None
        self._panel = 0

    def present(
        self, figure: Any, tap: Tap | None = None, lasso: Lasso | None = None, panel: int = 0
    ) -> None:
        """Draw a figure, of which the `panel`th plot reports to `tap` and `lasso`."""
        self._tap, self._lasso, self._panel = tap, lasso, panel
        self.object = figure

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
        if names := ["tap"] * bool(self._tap) + ["selectiongeometry"] * bool(self._lasso):
            self._register_events(*names, model=drawing.plots[self._panel], doc=doc, comm=comm)

    def _process_event(self, event: Any) -> None:
        if self._tap and event.event_name == "tap":
            across, up = event.model.x_range, event.model.y_range
            self._tap(event.x, event.y, (abs(across.end - across.start), abs(up.end - up.start)))
        elif self._lasso and event.event_name == "selectiongeometry" and event.final:
            self._lasso(np.column_stack([event.geometry["x"], event.geometry["y"]]))
