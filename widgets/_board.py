"""What every dashboard is: tabs of controls beside figures, and a place for messages."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any

import panel as pn

from geonb import plot
from geonb.model.errors import DataWarning, InputError

from ._canvas import Canvas

FONT = {"font-family": 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif'}
CONTROLS_WIDTH = 250
RED, AMBER = "#c8372d", "#d98a00"
NOTE = (
    '<div role="{role}" style="border-left: 4px solid {colour}; background: {colour}18; padding: 8px 14px; '
    'border-radius: 4px; font-size: 14px; overflow-wrap: anywhere">{body}</div>'
)
TAB_STYLE = """
.bk-header { border-bottom: 1px solid #c9d2dc !important; }
.bk-tab { font-size: 14px; padding: 8px 20px; border: 0 !important; color: #566575; }
.bk-tab:focus:not(:focus-visible) { outline: none; }
.bk-tab.bk-active { color: #1f6fb2; font-weight: 600; background: none; box-shadow: inset 0 -3px #1f6fb2; }
"""
PAGE = """{% extends base %}
{% block postamble %}<link rel="icon" href="data:,"><style>body { margin: 0; }</style>{% endblock %}"""


@dataclass(frozen=True)
class Tab:
    """`draw` returns figures, tables and sentences, and is called again when one of `controls` changes.

    A control is a widget, or a group of them that announces changes through a ``changed`` event.
    """

    title: str
    controls: Sequence[Any]
    draw: Callable[[], Sequence[Any]]


class Board(pn.viewable.Viewer):
    """The base of each chapter's `Dashboard`. Only the tab in view is computed and drawn."""

    title = "geonb"

    def __init__(self) -> None:
        plot.setup(again=False)
        super().__init__()
        self._warnings: dict[str, list[str]] = {}
        self._error = pn.pane.HTML(sizing_mode="stretch_width", visible=False)
        self._alarm = pn.pane.HTML(sizing_mode="stretch_width", visible=False)
        self._notes = pn.pane.HTML(sizing_mode="stretch_width", visible=False)

    @property
    def warnings(self) -> list[str]:
        """The doubts that apply to what is shown now."""
        return list(dict.fromkeys(text for texts in self._warnings.values() for text in texts))

    def page(self) -> pn.Template:
        """The dashboard as a whole web page. Panel's own templates would ask the internet for fonts."""
        banner = pn.pane.HTML(
            f'<b style="font-size: 18px; color: white; margin-right: 14px">geonb</b>{escape(self.title)}',
            styles={"background": "#16324a", "color": "#d5e2ee", "padding": "10px 20px", "font-size": "15px"}
            | FONT,
            sizing_mode="stretch_width",
            margin=0,
        )
        page = pn.Template(PAGE)
        page.add_panel("page", pn.Column(banner, self, sizing_mode="stretch_width"))
        return page

    def __panel__(self) -> pn.Column:
        return self._layout

    def _lay_out(self, tabs: Sequence[Tab]) -> None:
        self._tabs, self._canvases = tabs, [Canvas() for _ in tabs]
        pages = [
            (tab.title, _beside(tab.controls, canvas))
            for tab, canvas in zip(tabs, self._canvases, strict=True)
        ]
        self._switch = pn.Tabs(*pages, dynamic=True, sizing_mode="stretch_width", stylesheets=[TAB_STYLE])
        self._switch.param.watch(self._redraw, "active")
        for control in {id(c): c for tab in tabs for c in tab.controls}.values():
            control.param.watch(self._redraw, _event_of(control))
        parts = self._error, self._alarm, self._switch, self._notes
        self._layout = pn.Column(*parts, sizing_mode="stretch_width", margin=(4, 10), styles=FONT)
        self._redraw()

    def _redraw(self, *_: Any) -> None:
        tab, canvas = self._tabs[self._switch.active], self._canvases[self._switch.active]
        items: Sequence[Any] = []
        with canvas.busy():
            with self._explaining():
                items = tab.draw()
            with self._explaining(clear=False):
                canvas.replace(items)

    @contextmanager
    def _explaining(self, *, clear: bool = True) -> Iterator[None]:
        """Turn an error into a message, and leave the page usable."""
        try:
            yield
        except Exception as error:
            text = str(error)
            if not isinstance(error, InputError):
                logging.getLogger("geonb").exception("A dashboard step failed")
                text = f"This step failed with {type(error).__name__}: {error}. The log has the details."
            _say(self._error, escape(text), "alert", RED)
        else:
            if clear:
                _say(self._error, "", "alert", RED)

    @contextmanager
    def _noting(self, step: str) -> Iterator[None]:
        """Show the warnings of a step in place of those that it gave last time."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield
        self._warnings[step] = [str(one.message) for one in caught if issubclass(one.category, DataWarning)]
        for other in caught:
            if not issubclass(other.category, DataWarning):
                warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
        body = "".join(f"<li>{escape(text)}</li>" for text in self.warnings)
        listed = f'<b>Check these before you rely on the result</b><ul style="margin: 4px 0">{body}</ul>'
        _say(self._notes, body and listed, "status", AMBER)

    def _alert(self, text: str) -> None:
        """Keep a grave doubt above every tab, until it is called with no text."""
        _say(self._alarm, escape(text), "status", RED)


def _say(pane: pn.pane.HTML, html: str, role: str, colour: str) -> None:
    pane.param.update(object=html and NOTE.format(role=role, colour=colour, body=html), visible=bool(html))


def _event_of(control: Any) -> str:
    """A plain slider redraws on release: what it drives may be slow."""
    return next(name for name in ("changed", "value_throttled", "value") if name in control.param)


def _beside(controls: Sequence[Any], canvas: Canvas) -> pn.Row:
    side = pn.Column(
        *controls,
        width=CONTROLS_WIDTH,
        margin=(10, 10, 10, 0),
        styles={"background": "#8793a014", "border-radius": "6px", "padding": "8px 4px"},
        visible=bool(controls),
    )
    return pn.Row(side, canvas, sizing_mode="stretch_width")
