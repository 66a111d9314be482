"""Read the options that a HoloViews object carries."""

from dataclasses import dataclass
from typing import Any

import holoviews as hv


class UnknownError(Exception):
    """A figure uses something that only HoloViews' own renderer can draw."""


@dataclass(frozen=True)
class Plate:
    """A hook that sets those `properties` of a glyph for which HoloViews has no option."""

    properties: dict[str, Any]

    def __call__(self, plot: Any, _: Any) -> None:
        plot.handles["glyph"].update(**self.properties)


def options_of(figure: Any, group: str, number: int = 0) -> dict[str, Any]:
    """The "plot" or "style" options. Where HoloViews would cycle through colours, the `number`th."""
    return dict(hv.Store.lookup_options("bokeh", figure, group)[number])
