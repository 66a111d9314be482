"""Move a slider from Python."""

from typing import Any

import param


def put(slider: Any, value: Any) -> None:
    """As if it had been released there, so that releasing it where it stood before is a change again."""
    with param.edit_constant(slider):
        slider.param.update(value=value, value_throttled=value)
