"""Make a notebook show figures and warnings, with no network."""

import os
import warnings
from base64 import b64encode
from collections.abc import Callable
from html import escape
from typing import Any

import holoviews as hv
from bokeh.model import Model
from bokeh.models import ImportedStyleSheet

from geonb._core.errors import DataWarning
from geonb.plot._rendering.html import as_html

WARNING_BOX = '<div style="border-left: 4px solid #d98a00; background: #d98a0020; padding: 6px 12px">{}</div>'

# For each shell, the cell whose output holds the scripts, and the run of it that put them there.
_holders: dict[int, tuple[str | None, int]] = {}


def setup(*, again: bool = True) -> None:
    """Load the figures' and dashboards' scripts into this notebook, and show each `DataWarning` as a note.

    The scripts are copied in, so the notebook works offline and is some megabytes larger once saved.
    With ``again=False`` nothing happens if the notebook still has them from before.
    """
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if shell is None or (not again and _has_scripts(shell)):
        return
    _holders[id(shell)] = _running(shell)
    as_output = _still_figures() if os.environ.get("GEONB_REPORT") else _live_figures()
    # IPython prefers a class's own method to a formatter registered for its base.
    for kind in hv.core.Dimensioned, hv.Layout, hv.Overlay:
        shell.display_formatter.mimebundle_formatter.for_type(kind, as_output)
    _show_warnings_as_notes()


def _running(shell: Any) -> tuple[str | None, int]:
    request = getattr(shell, "parent_header", None) or {}
    return request.get("metadata", {}).get("cellId"), shell.execution_count


def _has_scripts(shell: Any) -> bool:
    """Running their cell again clears them, which shows only once the page is reloaded: nothing draws then."""
    if id(shell) not in _holders:
        return False
    (holder, then), (cell, now) = _holders[id(shell)], _running(shell)
    return cell is None or cell != holder or now == then


def _live_figures() -> Callable[..., Any]:
    """Through Panel, which copies its style sheets in; HoloViews alone asks the internet for them."""
    import panel as pn
    from IPython.display import display
    from IPython.utils.capture import capture_output

    ImportedStyleSheet.to_serializable = _without_cdn  # type: ignore[method-assign, assignment]
    with capture_output(stdout=False, stderr=False) as loaders:
        hv.extension("bokeh", inline=True, logo=False)
        pn.extension(inline=True)
    for output in loaders.outputs:
        display(
            {kind: _at_once(part) for kind, part in output.data.items()}, metadata=output.metadata, raw=True
        )

    def as_pane(figure: hv.core.Dimensioned) -> Any:
        pane: Any = pn.panel(figure, sizing_mode="stretch_width")
        return pane._repr_mimebundle_()

    return as_pane


def _without_cdn(sheet: ImportedStyleSheet, serializer: Any) -> Any:
    """Panel misses the style sheets of a pane that changes, and of an ipywidget. This catches each on its way out."""
    from panel.io.resources import CDN_DIST, DIST_DIR

    sent: Any = Model.to_serializable(sheet, serializer)
    file = DIST_DIR / str(sheet.url).removeprefix(CDN_DIST).partition("?")[0]
    if str(sheet.url).startswith(CDN_DIST) and file.is_file():
        sent["attributes"]["url"] = f"data:text/css;base64,{b64encode(file.read_bytes()).decode()}"
    return sent


def _at_once(part: Any) -> Any:
    """Panel's loader pauses before it starts, but an ipywidget in the same cell fails if BokehJS is not there."""
    return (
        part.replace("setTimeout(load_or_wait, 100)\n}", "load_or_wait()\n}")
        if isinstance(part, str)
        else part
    )


def _still_figures() -> Callable[..., Any]:
    """Under ``geonb run`` no kernel stands behind a figure, so it needs BokehJS alone and not Panel."""
    from bokeh.io import output_notebook
    from bokeh.resources import Resources

    def as_still(figure: hv.core.Dimensioned, **_: Any) -> tuple[dict[str, str], dict[str, str]]:
        return {"text/html": as_html(figure), "text/plain": "<figure>"}, {"geonb": "figure"}

    output_notebook(Resources(mode="inline", components=["bokeh", "bokeh-widgets"]), hide_banner=True)
    return as_still


def _show_warnings_as_notes() -> None:
    from IPython.display import display

    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, DataWarning):
            return usual(message, category, *place, **more)
        note = {"text/html": WARNING_BOX.format(escape(str(message))), "text/plain": str(message)}
        display(note, raw=True, metadata={"geonb": "warning"})

    warnings.showwarning = show
    warnings.simplefilter("default", DataWarning)
