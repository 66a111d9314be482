"""Where a tab's figures, tables and sentences are shown."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn

TABLE_STYLE = """
table { border: 0; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
thead th { vertical-align: bottom; }
th, td { border: 0; border-bottom: 1px solid #8793a040; padding: 4px 12px; text-align: left; }
p { font-size: 14px; margin: 4px 0; white-space: pre-line; }
"""


class Canvas(pn.viewable.Viewer):
    """Shows a list of items. A section laid out like the last is updated in place, which keeps its zoom."""

    def __init__(self) -> None:
        super().__init__()
        self._column = pn.Column(sizing_mode="stretch_width", min_height=420, margin=(10, 0))
        self._shapes: list[Any] = []
        self._pipes: dict[int, hv.streams.Pipe] = {}

    def __panel__(self) -> pn.Column:
        return self._column

    @contextmanager
    def busy(self) -> Iterator[None]:
        with self._column.param.update(loading=True):
            yield

    def replace(self, items: Sequence[Any]) -> None:
        shapes = [_shape(item) for item in items]
        panes = []
        for place, (item, shape) in enumerate(zip(items, shapes, strict=True)):
            if shape is not None and self._shapes[place : place + 1] == [shape]:
                self._pipes[place].send(item)
                panes.append(self._column[place])
            else:
                panes.append(self._pane(item, place, live=shape is not None))
        if [id(pane) for pane in panes] != [id(pane) for pane in self._column]:
            self._column.objects = panes
        self._shapes = shapes

    def _pane(self, item: Any, place: int, *, live: bool) -> Any:
        if isinstance(item, pn.viewable.Viewable):
            return item
        if isinstance(item, str | pd.DataFrame):
            html = f"<p>{escape(item)}</p>" if isinstance(item, str) else item.to_html(border=0, na_rep="")
            return pn.pane.HTML(html, stylesheets=[TABLE_STYLE], sizing_mode="stretch_width")
        if live:
            self._pipes[place] = hv.streams.Pipe(data=item)
            item = hv.DynamicMap(lambda data: data, streams=[self._pipes[place]])
        return pn.pane.HoloViews(item, linked_axes=False, sizing_mode="stretch_width")


def _shape(item: Any) -> Any:
    """What must stay the same for a figure of images to be updated in place; None for any other item."""
    if not isinstance(item, hv.core.Dimensioned):
        return None
    images = item.traverse(lambda image: (image.dimensions(label=True), image.bounds.lbrt()), [hv.Image])
    return (images, item.traverse(type)) if images else None
