"""What a dashboard says above and below its tabs."""

import logging
from html import escape

import panel as pn

from geonb._core.errors import InputError
from geonb._display.message_box import AMBER, BLUE, RED, message_box

__all__ = ["AMBER", "BLUE", "RED", "Note", "explained"]


class Note(pn.pane.HTML):
    """A coloured box, which is hidden while it has nothing to say."""

    # Panel must not choose it to show other HTML.
    priority = False

    def __init__(self, colour: str, role: str = "status") -> None:
        super().__init__(sizing_mode="stretch_width", visible=False)
        self._colour, self._role = colour, role

    def say(self, text: str, listed: list[str] | None = None) -> None:
        """Show `text`; as a heading, if there is a list."""
        body = escape(text)
        if listed is not None:
            items = "".join(f"<li>{escape(item)}</li>" for item in listed)
            body = items and f'<b>{body}</b><ul style="margin: 4px 0">{items}</ul>'
        self.param.update(object=body and message_box(body, self._colour, self._role), visible=bool(body))


def explained(error: Exception) -> str:
    """An error in the user's words. One that is not the input's fault is logged too."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This step ran out of memory. Open a smaller part of the data, or open it with chunks: auto."
    logging.getLogger("geonb").error("A dashboard step failed", exc_info=error)
    return f"This step failed with {type(error).__name__}: {error}. The log has the details."
