"""What the light controls share: a `value` that may be xarray, and a place for messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets
import traitlets

from geonb._core.errors import InputError, quietly
from geonb._display.message_box import AMBER, RED, message_box


class IdentityTrait(traitlets.Any):
    """A trait that changes when it is given another object.

    traitlets compares with ``==``, which finds any two Datasets equal and computes a lazy array.
    """

    def get(self, owner: Any, cls: Any = None) -> Any:
        return vars(owner).get(self.name)

    def set(self, owner: Any, value: Any) -> None:
        old, vars(owner)[self.name] = self.get(owner), value
        if value is not old:
            owner.notify_change(
                traitlets.Bunch(name=self.name, old=old, new=value, owner=owner, type="change")
            )


class Control(ipywidgets.VBox, ipywidgets.ValueWidget):
    """A box of widgets that `observe`, `dlink` and `interact` take for one."""

    value: Any = IdentityTrait()

    def __init__(self) -> None:
        super().__init__(layout={"margin": "0 16px 10px 0"})
        self._notes = ipywidgets.HTML()

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    @contextmanager
    def _showing_messages(self) -> Iterator[None]:
        """Show warnings and bad input under the control: JupyterLab would put them in a log that nobody sees."""
        notes = []
        with quietly() as messages:
            try:
                yield
            except (InputError, OSError) as error:
                notes.append(message_box(escape(str(error)), RED, "alert"))
        notes += [message_box(escape(message), AMBER) for message in messages]
        self._notes.value = "".join(notes)
