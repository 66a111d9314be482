"""The control of a stage's parameter, made from its declaration."""

from typing import Any

import panel as pn

from geonb.stages import Choice, Flag, Integer, Number, Parameter

from .pickers import WIDE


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
