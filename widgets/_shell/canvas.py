"""Where a tab's figures, tables and sentences are shown."""

from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd
import panel as pn

from .figure_pane import FigurePane

TABLE_STYLE = """
table { border: 0; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
thead th { vertical-align: bottom; }
th, td { border: 0; border-bottom: 1px solid #8793a040; padding: 4px 12px; text-align: left; }
p { font-size: 14px; margin: 4px 0; white-space: pre-line; }
"""
# BokehJS keeps a style until it is given another value.
BRIGHT = {"opacity": "1", "cursor": "auto"}
DIMMED = {"opacity": "0.45", "cursor": "progress"}


class Item:
    """What a `kind` of view is to show. Any thread may make one: only the canvas touches the view."""

    def __init__(self, kind: type, *content: Any, **options: Any) -> None:
        self.kind, self.content, self.options = kind, content, options


class Canvas(pn.Column):
    """Shows a list of items. Each goes into the view of the one before it if it can, which keeps a figure's zoom."""

    def __init__(self, min_height: int) -> None:
        super().__init__(sizing_mode="stretch_width", min_height=min_height, margin=(10, 0), styles=BRIGHT)

    def dim(self, is_busy: bool) -> None:
        # Panel's spinner would have the browser lay out the whole page again, as it comes and as it goes.
        self.styles = DIMMED if is_busy else BRIGHT

    def replace(self, items: Sequence[Any]) -> None:
        # In one message, so that the browser paints once.
        with pn.io.hold():
            fill(self, items)


def fill(layout: Any, items: Sequence[Any]) -> None:
    """Show `items` in a row or column, in the views that it has as far as they are of the right kinds."""
    unused = list(layout)
    views: list[Any] = []
    for item in items:
        if isinstance(item, pn.viewable.Viewable | pn.viewable.Viewer):
            views.append(item)
            continue
        if not isinstance(item, Item):
            item = Item(_Text if isinstance(item, str | pd.DataFrame) else FigurePane, item)
        view = next((old for old in unused if type(old) is item.kind), None)
        unused = [old for old in unused if old is not view]
        views.append(item.kind() if view is None else view)
        views[-1].present(*item.content, **item.options)
    if list(map(id, views)) != list(map(id, layout)):
        layout.objects = views


class _Text(pn.pane.HTML):
    priority = 0

    def __init__(self) -> None:
        super().__init__(stylesheets=[TABLE_STYLE], sizing_mode="stretch_width", disable_math=True)

    def present(self, text: str | pd.DataFrame) -> None:
        self.object = f"<p>{escape(text)}</p>" if isinstance(text, str) else text.to_html(border=0, na_rep="")
