"""Set and read the options that a HoloViews object carries."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh

from geonb.plot._rendering.internals import has_options, set_options

# Not hv.renderer or hv.extension: after either, a second call in the same cell loads no scripts.
hv.Store.set_current_backend("bokeh")


class UnsupportedError(Exception):
    """A figure uses something that only HoloViews' own renderer can draw."""


@dataclass(frozen=True)
class GlyphHook:
    """A hook that sets those `properties` of a glyph for which HoloViews has no option."""

    properties: dict[str, Any]

    def __call__(self, plot: Any, _: Any) -> None:
        plot.handles["glyph"].update(**self.properties)


def styled(figure: Any, **options: Any) -> Any:
    """``figure.opts(**options)`` at a tenth of the cost, since it looks at none of the figure's parts."""
    groups: dict[str, dict[str, Any]] = {"plot": {}, "style": {}}
    if has_options(figure):
        groups = {name: dict(hv.Store.lookup_options("bokeh", figure, name, False).kwargs) for name in groups}
    for name, value in options.items():
        groups[_group_of(type(figure).__name__, name)][name] = value
    set_options(figure, groups)
    return figure


@cache
def _group_of(kind: str, option: str) -> str:
    for name in "plot", "style":
        if option in hv.Store.options(backend="bokeh")[kind].groups[name].allowed_keywords:
            return name
    raise ValueError(f"{kind} has no option {option!r}.")


def options_of(figure: Any, group: str, number: int = 0) -> dict[str, Any]:
    """The "plot" or "style" options. Where HoloViews would cycle through colours, the `number`th."""
    return dict(hv.Store.lookup_options("bokeh", figure, group)[number])
