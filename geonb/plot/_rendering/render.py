"""Turn a figure into Bokeh models, and turn those into the next figure's without building them again.

HoloViews' renderer can draw anything, and takes tens of milliseconds for each layer of each plot. Our figures
use a small part of it, which `charts` and `glyphs` translate directly. Anything else goes to HoloViews.
"""

from typing import Any

import holoviews as hv
from bokeh import models, plotting

from geonb.plot._rendering.charts import chart
from geonb.plot._rendering.options import UnsupportedError
from geonb.plot._rendering.specs import SpecGraph


def render(figure: Any) -> Any:
    """Turn a figure into a Bokeh model, like ``holoviews.render`` but faster for the figures made here.

    Parameters
    ----------
    figure
        A HoloViews element, overlay or layout. What geonb's own figures never use is left to HoloViews.

    Returns
    -------
    The root Bokeh model: a plot or a layout.
    """
    return Drawing(figure).model


class Drawing:
    """A figure's Bokeh models on one page, which can be changed to show another figure.

    Parameters
    ----------
    figure
        The first HoloViews figure to show.

    Attributes
    ----------
    model
        The root Bokeh model.
    plots
        Its plots, in the order of reading.
    """

    def __init__(self, figure: Any) -> None:
        self._graph: SpecGraph | None = None
        self.show(figure)

    def show(self, figure: Any) -> bool:
        """Draw another figure, in place if it has the same structure as the last.

        In place, only what differs is sent to the browser, and the user's zoom is kept.

        Parameters
        ----------
        figure
            A HoloViews element, overlay or layout.

        Returns
        -------
        Whether it was drawn in place. If it was not, `model` and `plots` are new.
        """
        try:
            graph = SpecGraph(chart(figure))
        except UnsupportedError:
            self._graph, self.model = None, hv.render(figure, backend="bokeh")
            self.plots = list(self.model.select({"type": models.Plot}))
            return False
        before, self._graph = self._graph, graph
        if before is None or not graph.is_like(before):
            self._models = graph.build(_model)
            self.model = self._models[-1]
            self.plots = [model for model in self._models if isinstance(model, models.Plot)]
            return False
        for model, changed in graph.changes(before, self._models):
            model.update(**_keeping_zoom(model, changed) if isinstance(model, models.Range1d) else changed)
        return True


def _model(kind: Any, properties: dict[str, Any], _: int) -> Any:
    if kind is not plotting.figure:
        return kind(**properties)
    # Its constructor would put axes, ranges and tools of its own in place of the given ones.
    bare: dict[str, Any] = {"tools": [], "x_axis_type": None, "y_axis_type": None}
    figure = plotting.figure(**bare)
    figure.update(**properties)
    return figure


def _keeping_zoom(shown: Any, changed: dict[str, Any]) -> dict[str, Any]:
    """A range stays where the user has zoomed to, unless it is now of another quantity or has nothing in view."""
    start, end = changed.get("start", shown.reset_start), changed.get("end", shown.reset_end)
    is_zoomed = (shown.start, shown.end) != (shown.reset_start, shown.reset_end)
    is_in_view = min(shown.start, shown.end) < max(start, end) and max(shown.start, shown.end) > min(
        start, end
    )
    if is_zoomed and is_in_view and "name" not in changed:
        return {"reset_start": start, "reset_end": end}
    return changed | {"start": start, "end": end}
