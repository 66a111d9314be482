"""A pane whose figure is redrawn in place, and that can answer the mouse."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .internals import DrawingPane

# A click's position, and the width and height that were in view, in the units of the axes.
Tap = Callable[[float, float, tuple[float, float]], None]
Lasso = Callable[[np.ndarray], None]


class FigurePane(DrawingPane):
    """Shows the HoloViews figure that is its `object`, and reports clicks and lassos on it."""

    _tap: Tap | None = None
    _lasso: Lasso | None = None

    def present(
        self, figure: Any, tap: Tap | None = None, lasso: Lasso | None = None, panel: int = 0
    ) -> None:
        """Draw a figure, of which the `panel`th plot reports to `tap` and `lasso`."""
        self._tap, self._lasso, self.event_plot = tap, lasso, panel
        self.event_names = ["tap"] * bool(tap) + ["selectiongeometry"] * bool(lasso)
        self.object = figure

    def handle_event(self, event: Any) -> None:
        if self._tap and event.event_name == "tap":
            across, up = event.model.x_range, event.model.y_range
            self._tap(event.x, event.y, (abs(across.end - across.start), abs(up.end - up.start)))
        elif self._lasso and event.event_name == "selectiongeometry" and event.final:
            self._lasso(np.column_stack([event.geometry["x"], event.geometry["y"]]))
