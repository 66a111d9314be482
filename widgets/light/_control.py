"""What the light controls share: a `value` that may be xarray, and a place for messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets
import traitlets

from geonb._core.errors import InputError, quietly

RED, AMBER = "#c8372d", "#d98a00"
NOTE = (
    '<div role="{role}" style="border-left: 4px solid {colour}; background: {colour}18; padding: 6px 12px; '
    'line-height: 1.4; overflow-wrap: anywhere">{text}</div>'
)


class Held(traitlets.Any):
    """A trait that changes when it is given another object. To traitlets any two Datasets are equal."""

    def set(self, owner: Any, value: Any) -> None:
        old, new = self.get(owner), self._validate(owner, value)
        owner._trait_values[self.name] = new
        if new is not old:
            owner._notify_trait(self.name, old, new)


class Control(ipywidgets.VBox, ipywidgets.ValueWidget):
    """A box of widgets that `observe`, `dlink` and `interact` take for one."""

    value: Any = Held()

    def __init__(self) -> None:
        super().__init__(layout={"margin": "0 16px 10px 0"})
        self._notes = ipywidgets.HTML()

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Show warnings and bad input under the control: JupyterLab would put them in a log that nobody sees."""
        notes = []
        with quietly() as doubts:
            try:
                yield
            except (InputError, OSError) as error:
                notes.append(NOTE.format(role="alert", colour=RED, text=escape(str(error))))
        notes += [NOTE.format(role="status", colour=AMBER, text=escape(doubt)) for doubt in doubts]
        self._notes.value = "".join(notes)
