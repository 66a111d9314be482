"""The page of a dashboard: tabs, messages, and the work that they start."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import panel as pn

from geonb import plot
from geonb._core.errors import InputError
from geonb._core.jobs import Job
from geonb.stages import Window
from geonb.stages.framework.cache import StepCache

from .downloads import Downloader, encoded
from .executor import Executor, Task
from .live import LiveColumn
from .messages import AMBER, BLUE, RED, Note, explained
from .tabs import Tab, Tabs
from .window import WindowPicker

FONT = {"font-family": 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif'}
CLOSED = "This dashboard has been closed. Open another."

Value = TypeVar("Value")


@dataclass(frozen=True)
class State:
    """All that the controls say of the result at one moment: the chapter's `settings`, and the `window` previewed."""

    settings: dict[str, Any]
    window: Window


class Frame(pn.viewable.Viewer):
    """On a live page, every drawing and task runs on a thread of its own. Elsewhere it runs when it is asked for.

    Work reads the settings from `_now`, which stays as it was when the work began, and keeps what is costly in
    `_steps` with the inputs that gave it. So no control that moves meanwhile can mix two results.
    """

    def __init__(self) -> None:
        plot.setup(again=False)
        super().__init__()
        self._closed, self._pinned = False, threading.local()
        self._steps, self._downloader = StepCache(), Downloader()
        self._window: WindowPicker | None = None
        self._layout = LiveColumn(
            sizing_mode="stretch_width", margin=(4, 10), styles=FONT | {"position": "relative"}
        )
        self._error, self._alarm = Note(RED, "alert"), Note(RED)
        self._notice, self._notes = Note(BLUE), Note(AMBER)
        self._executor = Executor(self._layout.post, partial(self._notice.say, "Cancelled."))
        self._layout.on_left = self._executor.abandon
        self._lasting = {*vars(self), "_lasting"}

    @property
    def warnings(self) -> list[str]:
        """The warnings that apply to what is shown now."""
        return self._steps.warnings

    def close(self) -> None:
        """Cancel the dashboard's work and let go of its data."""
        with self._executor.lock:
            self._closed = True
            self._layout.forget_dead_pages()
            self._executor.abandon()
            self._steps.entries.clear()
            self._downloader.empty()
            self._notice.say(CLOSED)
            self._layout.objects, self._window = [self._notice], None
            for name in set(vars(self)) - self._lasting:
                delattr(self, name)

    def __panel__(self) -> pn.Column:
        return self._layout

    def _settings(self) -> dict[str, Any]:
        """The chapter's parameters that the controls set. It is quick, and leaves checking them to the work."""
        return {}

    def _verdict(self) -> str:
        """A grave warning to keep above every tab, from the steps that have been made."""
        return ""

    @property
    def _now(self) -> State:
        """What the work in hand began under; outside any, what the controls say."""
        if self._closed:
            raise InputError(CLOSED)
        return getattr(self._pinned, "state", None) or State(
            self._settings(), Window() if self._window is None else self._window.chosen
        )

    def _under(self, state: State, work: Callable[[], Value]) -> Value:
        before, self._pinned.state = getattr(self._pinned, "state", None), state
        try:
            return work()
        finally:
            self._pinned.state = before

    def _lay_out(self, tabs: Sequence[Tab]) -> None:
        self._tabs = Tabs(tabs, self._executor, pin=self._under, on_change=self._redraw, on_drawn=self._drawn)
        self._switch = self._tabs.switch
        body = pn.Column(
            self._switch, self._executor.card, styles={"position": "relative"}, sizing_mode="stretch_width"
        )
        self._layout.objects = [
            self._error,
            self._alarm,
            self._notice,
            body,
            self._notes,
            self._downloader.pane,
        ]
        self._redraw()

    def _redraw(self, *_: Any) -> None:
        with self._executor.lock:
            if not self._closed:
                self._notice.say("")
                self._downloader.empty()
                self._tabs.draw(self._now)

    def _drawn(self, job: Job) -> None:
        self._tell(job, "Drawing")

    def _tell(self, job: Job, label: str) -> None:
        """Show what a job has to say."""
        self._steps.note(label, job.warnings)
        self._error.say("" if job.error is None else explained(job.error))
        self._alarm.say(verdict := self._verdict())
        self._notes.say(
            "Check these before you rely on the result", [text for text in self.warnings if text != verdict]
        )

    def _start(
        self,
        button: pn.widgets.Button,
        label: str,
        work: Callable[[], Value],
        then: Callable[[Value], None],
        on_slow: Callable[[], None] = lambda: None,
    ) -> None:
        """Do a `button`'s `work` under the present settings, whatever becomes of them, and give its value to `then`."""

        def end(job: Job) -> None:
            button.disabled = False
            if not job.cancelled:
                self._tell(job, label)
                if job.error is None:
                    then(job.value)

        if not button.disabled:
            button.disabled = True
            self._notice.say("")
            self._executor.start(Task(label, partial(self._under, self._now, work), end, on_slow))

    def _send(self, button: pn.widgets.Button, name: str, content: Callable[[], bytes]) -> None:
        """Have the browser save `content()` as the file `name`."""
        self._start(
            button, f"Making {name}", lambda: encoded(content()), partial(self._downloader.send, name)
        )
