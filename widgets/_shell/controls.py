"""A group of widgets, and the control of a stage's parameter."""

from typing import Any

import panel as pn
import param

from geonb.stages import Choice, Flag, Integer, Number, Parameter

from .internals import disable_debounce

WIDE = {"sizing_mode": "stretch_width"}


class Controls(pn.viewable.Viewer):
    """A group of widgets that announces one `changed` event."""

    changed = param.Event()

    def _group(self, *widgets: Any) -> None:
        self._layout = pn.Column(*widgets, margin=0, **WIDE)
        disable_debounce(self._layout)

    def _announce(self, *_: Any) -> None:
        self.param.trigger("changed")

    def __panel__(self) -> pn.Column:
        return self._layout


def control(parameter: Parameter, value: Any, **options: Any) -> Any:
    """A widget that holds `value`. It sets no limits, so that the stage refuses a bad value in its own words."""
    label = parameter.label or parameter.name.replace("_", " ").capitalize()
    options = {"label": f"{label} ({parameter.unit})" if parameter.unit else label, "value": value} | options
    match parameter:
        case Flag():
            return pn.widgets.Checkbox(**options)
        case Choice():
            names = {words: name for name, words in parameter.options.items()}
            return pn.widgets.Select(options=names, **WIDE, **options)
        case Integer():
            return pn.widgets.IntInput(**WIDE, **options)
        case Number(words=()):
            return pn.widgets.FloatInput(placeholder="from the data" * parameter.optional, **WIDE, **options)
    raise TypeError(f"{parameter.name} is a {type(parameter).__name__}, which needs a control of its own.")
