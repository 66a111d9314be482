"""A map on which clicks draw the line of a section."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn

from ._pickers import WIDE, Controls

Line = list[tuple[float, float]]
HELP = "Click on the map to start a line, and again to end it. Each further click adds a leg."


class SectionLine(Controls):
    """`points` are the corners that the user has clicked, in m; None until the first."""

    def __init__(self) -> None:
        super().__init__()
        self.points: Line | None = None
        self._pipe = hv.streams.Pipe()
        self._pane: Any = None
        new = pn.widgets.Button(label="Draw a new line", on_click=lambda _: self.draw([]), **WIDE)
        back = pn.widgets.Button(label="Across the basin", on_click=lambda _: self.draw(None), **WIDE)
        self._group(pn.pane.HTML(HELP, margin=(8, 10), **WIDE), new, back)

    def draw(self, points: Line | None) -> None:
        self.points = points
        self._announce()

    def showing(self, figure: Any, is_on_map: Callable[[float, float], bool]) -> Any:
        """The one pane that takes the clicks, with `figure`, a map in km, in it."""
        self._is_on_map = is_on_map
        self._pipe.send(figure)
        if self._pane is None:
            tap = hv.streams.Tap()
            tap.add_subscriber(self._tapped)
            live = hv.DynamicMap(lambda data, **_: data, streams=[self._pipe, tap])
            # In a row of its own, or Bokeh would squeeze its frame to line up with the section's.
            self._pane = pn.Row(pn.pane.HoloViews(live, linked_axes=False, **WIDE), **WIDE)
        return self._pane

    def _tapped(self, x: float, y: float) -> None:
        point, before = (1e3 * x, 1e3 * y), self.points or []
        if self._is_on_map(*point) and [point] != before[-1:]:
            self.draw([*before, point])
