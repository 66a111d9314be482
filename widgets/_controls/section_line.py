"""A map on which clicks draw the line of a section."""

from collections.abc import Callable
from typing import Any

import panel as pn

from .._shell.canvas import Item
from .._shell.controls import WIDE, Controls
from .._shell.figure_pane import FigurePane

Line = list[tuple[float, float]]
HELP = "Click on the map to start a line, and again to end it. Each further click adds a leg."


class SectionLine(Controls):
    """`points` are the corners that the user has clicked, in m; None until the first.

    `finished` are those of the last line that had two.
    """

    def __init__(self) -> None:
        super().__init__()
        self.points: Line | None = None
        self.finished: Line | None = None
        new = pn.widgets.Button(label="Draw a new line", on_click=lambda _: self.draw([]), **WIDE)
        back = pn.widgets.Button(label="Across the basin", on_click=lambda _: self.draw(None), **WIDE)
        self._group(pn.pane.HTML(HELP, margin=(8, 10), **WIDE), new, back)

    def draw(self, points: Line | None) -> None:
        self.points = points
        if points is None or len(points) > 1:
            self.finished = points
        self._announce()

    def showing(self, figure: Any, is_on_map: Callable[[float, float], bool]) -> Item:
        """The item that shows `figure`, a map in km, on a canvas and takes the clicks."""

        def tap(x: float, y: float, _: Any) -> None:
            point, before = (1e3 * x, 1e3 * y), self.points or []
            if is_on_map(*point) and [point] != before[-1:]:
                self.draw([*before, point])

        return Item(FigurePane, figure, tap=tap)
