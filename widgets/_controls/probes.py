"""Figures that answer the mouse: a click that picks a sample, and a lasso that lights up a section."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
import xarray as xr

from geonb import plot
from geonb.model.outline import inside

from .._shell.canvas import Item, fill
from .._shell.figure_pane import FigurePane

HINT = "Drag a loop on the crossplot to light up its samples"

Answer = Callable[[xr.DataArray], list[Any]]
Pair = tuple[xr.DataArray, xr.DataArray]


def clickable(figure: hv.Overlay, cut: xr.DataArray, answer: Answer) -> Item:
    """The `figure` of a `cut`, over the figures that `answer` draws for the sample last clicked on it.

    A sample is the cut at one point, whose coordinates say where that is. The first is the middle one.
    """
    return Item(_Clickable, figure, cut, answer)


def lassoed(
    crossplot: hv.Overlay, figure: hv.Overlay, pair: Pair, outline: Any, remember: Callable[[Any], None]
) -> Item:
    """A `crossplot` of the `pair` of cuts, beside a `figure` on which the samples in its lasso light up.

    `outline` is an earlier lasso or None, and `remember` is given each new one. Both are in stored units.
    """
    return Item(_Lassoed, crossplot, figure, pair, outline, remember)


class _Clickable(pn.Column):
    def __init__(self) -> None:
        above, below = FigurePane(), pn.Row(sizing_mode="stretch_width")
        super().__init__(above, below, sizing_mode="stretch_width")
        self._above, self._below = above, below
        self._clicked: dict[str, float] = {}

    def present(self, figure: hv.Overlay, cut: xr.DataArray, answer: Answer) -> None:
        dims = plot.drawn_dims(cut)

        def tap(x: float, y: float, _: Any) -> None:
            self._clicked = dict(zip(dims, (x, y), strict=True))
            with pn.io.hold():
                self.present(figure, cut, answer)

        if list(self._clicked) == list(dict.fromkeys(dims)):
            sample = cut.sel(self._clicked, method="nearest")
        else:
            sample = cut[tuple(size // 2 for size in cut.shape)]
        self._above.present(plot.with_marker(figure, cut, sample), tap=tap)
        fill(self._below, answer(sample))


class _Lassoed(pn.Row):
    def __init__(self) -> None:
        left, right = FigurePane(), FigurePane()
        super().__init__(left, right, sizing_mode="stretch_width")
        self._left, self._right = left, right

    def present(
        self,
        crossplot: hv.Overlay,
        figure: hv.Overlay,
        pair: Pair,
        outline: Any,
        remember: Callable[[Any], None],
    ) -> None:
        scale = np.array([plot.unit_factor(cut) for cut in pair])

        def lasso(drawn: np.ndarray) -> None:
            remember(drawn / scale)
            with pn.io.hold():
                self.present(crossplot, figure, pair, drawn / scale, remember)

        chosen = inside(outline, *pair)
        count = f"The lasso holds {int(chosen.sum()):,} of these {int(pair[0].count()):,} samples"
        self._left.present(
            plot.with_lasso(crossplot, None if outline is None else outline * scale), lasso=lasso
        )
        self._right.present(plot.with_highlight(figure, chosen, HINT if outline is None else count))
