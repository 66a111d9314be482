"""Tabs of controls beside figures, of which only the one in view is drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import panel as pn

from geonb._core.jobs import Job

from .canvas import Canvas
from .executor import Executor, Task

CONTROLS_WIDTH = 250
TAB_STYLE = """
.bk-header { border-bottom: 1px solid #c9d2dc !important; }
.bk-tab { font-size: 14px; padding: 8px 20px; border: 0 !important; color: #566575; }
.bk-tab:focus:not(:focus-visible) { outline: none; }
.bk-tab.bk-active { color: #1f6fb2; font-weight: 600; background: none; box-shadow: inset 0 -3px #1f6fb2; }
"""
# Panel's plain button is as grey as the controls' background.
BUTTON_STYLE = """
.bk-btn-default { background: var(--jp-layout-color1, white) !important; border: 1px solid #c9d2dc !important; }
.bk-btn-default:hover:enabled { border-color: #1f6fb2 !important; }
"""
NOT_DRAWN = "This tab was not drawn, since its work was cancelled."


@dataclass(frozen=True)
class Tab:
    """`draw` returns figures, tables and sentences, and is called again when one of `controls` changes.

    It may run on another thread, and so must set no widget. For that it returns a `functools.partial` among its
    items, which the interface's thread calls; its value, unless None, is shown in its place.

    A control is a widget, or a group of them that announces changes through a ``changed`` event. `below` is shown
    under what is drawn, whatever becomes of the drawing.
    """

    title: str
    controls: Sequence[Any]
    draw: Callable[[], Sequence[Any]]
    below: Any = None


@dataclass
class _Redraw:
    """A tab's running task. If its view has changed since that began, it is drawn `again`."""

    state: Any
    task: Task = field(init=False)
    again: bool = False
    superseded: bool = False


class Tabs:
    """`pin(state, draw)` calls `draw` under those settings; `on_drawn` gets each job of the tab in view."""

    def __init__(
        self,
        tabs: Sequence[Tab],
        executor: Executor,
        *,
        pin: Callable[[Any, Callable[[], Any]], Any],
        on_change: Callable[..., None],
        on_drawn: Callable[[Job], None],
    ) -> None:
        self._tabs, self._executor = tabs, executor
        self._pin, self._on_change, self._on_drawn = pin, on_change, on_drawn
        self._drawings: dict[int, _Redraw] = {}
        self._canvases = [Canvas(min_height=420 if tab.below is None else 90) for tab in tabs]
        pages = [(tab.title, _page(tab, canvas)) for tab, canvas in zip(tabs, self._canvases, strict=True)]
        self.switch = pn.Tabs(*pages, dynamic=True, sizing_mode="stretch_width", stylesheets=[TAB_STYLE])
        self.switch.param.watch(on_change, "active")
        for control in {id(c): c for tab in tabs for c in tab.controls}.values():
            if event := _event_of(control):
                control.param.watch(on_change, event)

    @property
    def shown(self) -> Tab:
        return self._tabs[self.switch.active]

    def draw(self, state: Any) -> None:
        """Draw the tab in view. Work under other settings than `state` is stopped, and any other goes on."""
        for drawing in list(self._drawings.values()):
            if drawing.state != state:
                drawing.superseded = True
                self._executor.cancel(drawing.task)
        index = self.switch.active
        if index in self._drawings:
            # Were each step of a dragged slider to stop the last, none would ever be shown.
            self._drawings[index].again = True
            return
        self._drawings[index] = drawing = _Redraw(state)
        work = partial(self._pin, state, self._tabs[index].draw)
        drawing.task = Task(
            "Drawing", work, partial(self._end, index), partial(self._canvases[index].dim, True)
        )
        try:
            self._executor.start(drawing.task)
        except KeyboardInterrupt:
            self._drawings.pop(index, None)
            raise

    def _end(self, index: int, job: Job) -> None:
        drawing, canvas = self._drawings.pop(index), self._canvases[index]
        # Held, so that figures, controls and messages change in one step.
        with pn.io.hold():
            canvas.dim(False)
            if drawing.superseded:
                return
            if job.cancelled:
                canvas.replace([NOT_DRAWN, pn.widgets.Button(label="Draw it", on_click=self._on_change)])
                return
            # Controls that moved while they were read may have caused the error.
            if not (drawing.again and job.error):
                _show(job, canvas)
                if index == self.switch.active:
                    self._on_drawn(job)
        if drawing.again and index == self.switch.active:
            self._on_change()


def _show(job: Job, canvas: Canvas) -> None:
    try:
        items = [item() if isinstance(item, partial) else item for item in job.value or []]
        canvas.replace([item for item in items if item is not None])
    except Exception as error:
        job.error = error
        canvas.replace([])


def _event_of(control: Any) -> str | None:
    """A plain slider redraws on release: what it drives may be slow. A button has work of its own."""
    if isinstance(control, pn.widgets.Button):
        return None
    return next((name for name in ("changed", "value_throttled", "value") if name in control.param), None)


def _page(tab: Tab, canvas: Canvas) -> pn.Row:
    side = pn.Column(
        *tab.controls,
        width=CONTROLS_WIDTH,
        margin=(10, 10, 10, 0),
        styles={"background": "#8793a014", "border-radius": "6px", "padding": "8px 4px"},
        visible=bool(tab.controls),
    )
    for button in side.select(pn.widgets.Button):
        button.param.update(stylesheets=[BUTTON_STYLE])
    main = canvas if tab.below is None else pn.Column(canvas, tab.below, sizing_mode="stretch_width")
    return pn.Row(side, main, sizing_mode="stretch_width")
