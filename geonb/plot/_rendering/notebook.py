"""Make a notebook show figures and warnings, with no network."""

import os
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import holoviews as hv

from geonb._core.errors import DataWarning
from geonb._display.message_box import AMBER, message_box
from geonb.plot._rendering.html import as_html
from geonb.plot._rendering.internals import inline_panel_stylesheets, without_delay

# For each shell, the cell whose output holds the scripts, and the run of it that put them there.
_script_cells: dict[int, tuple[str | None, int]] = {}


def setup(*, again: bool = True) -> None:
    """Load the figures' and dashboards' scripts into this notebook, and show each `DataWarning` as a note.

    The scripts are copied in, so the notebook works offline and is some megabytes larger once saved. Outside
    IPython nothing happens.

    Parameters
    ----------
    again
        If false, nothing happens while the notebook still has the scripts from an earlier call.
    """
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if shell is None or (not again and _has_scripts(shell)):
        return
    _script_cells[id(shell)] = _current_cell(shell)
    as_output = _static_figures() if os.environ.get("GEONB_REPORT") else _live_figures()
    # IPython prefers a class's own method to a formatter registered for its base.
    for kind in hv.core.Dimensioned, hv.Layout, hv.Overlay:
        shell.display_formatter.mimebundle_formatter.for_type(kind, as_output)
    _show_warnings_as_notes()


def _current_cell(shell: Any) -> tuple[str | None, int]:
    request = getattr(shell, "parent_header", None) or {}
    return request.get("metadata", {}).get("cellId"), shell.execution_count


def _has_scripts(shell: Any) -> bool:
    """Running their cell again clears them, which shows only once the page is reloaded: nothing draws then."""
    if id(shell) not in _script_cells:
        return False
    (holder, then), (cell, now) = _script_cells[id(shell)], _current_cell(shell)
    return cell is None or cell != holder or now == then


def _live_figures() -> Callable[..., Any]:
    """Through Panel, which copies its style sheets in; HoloViews alone asks the internet for them."""
    import panel as pn
    from IPython.display import display
    from IPython.utils.capture import capture_output

    inline_panel_stylesheets()
    with capture_output(stdout=False, stderr=False) as loaders:
        hv.extension("bokeh", inline=True, logo=False)
        pn.extension(inline=True)
    for output in loaders.outputs:
        parts = {kind: without_delay(part) for kind, part in output.data.items()}
        display(parts, metadata=output.metadata, raw=True)

    def as_pane(figure: hv.core.Dimensioned) -> Any:
        pane: Any = pn.panel(figure, sizing_mode="stretch_width")
        return pane._repr_mimebundle_()

    return as_pane


def _static_figures() -> Callable[..., Any]:
    """Under ``geonb run`` no kernel stands behind a figure, so it needs BokehJS alone and not Panel."""
    from bokeh.io import output_notebook
    from bokeh.resources import Resources

    def as_static(figure: hv.core.Dimensioned, **_: Any) -> tuple[dict[str, str], dict[str, str]]:
        return {"text/html": as_html(figure), "text/plain": "<figure>"}, {"geonb": "figure"}

    output_notebook(Resources(mode="inline", components=["bokeh", "bokeh-widgets"]), hide_banner=True)
    return as_static


def _show_warnings_as_notes() -> None:
    from IPython.display import display

    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, DataWarning):
            return usual(message, category, *place, **more)
        note = {"text/html": message_box(escape(str(message)), AMBER), "text/plain": str(message)}
        display(note, raw=True, metadata={"geonb": "warning"})

    warnings.showwarning = show
    warnings.simplefilter("default", DataWarning)
