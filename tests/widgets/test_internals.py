"""What `_shell.internals` and `_shell.embed` assume of Panel, Bokeh and jupyter_bokeh. A failure names what changed."""

import json
from types import SimpleNamespace

import holoviews as hv
import panel as pn
from bokeh import events, models
from bokeh.document import Document

from geonb.plot._elements.style import framed
from geonb.widgets._shell import internals
from geonb.widgets._shell.embed import as_ipywidget
from geonb.widgets._shell.figure_pane import FigurePane

PANEL = f"Panel {pn.__version__}"


def figure(title):
    return framed([hv.Curve([1, 2])], title, 300)


def test_a_column_hears_of_pages_that_open_and_close():
    column, document, heard = internals.PageAwareColumn(), Document(), []
    column.page_opened = lambda *page: heard.append(page)
    column.page_closed = heard.append
    layout = pn.Row(column)
    root = layout.get_root(document)
    assert heard == [(root, document)], f"{PANEL} does not build a layout through _get_model"
    internals.release(layout, root)
    assert heard[1:] == [root], f"{PANEL} does not release a layout through _cleanup"


def test_a_pane_keeps_its_models_and_hears_clicks():
    pane, document, clicks = FigurePane(), Document(), []
    pane.present(figure("First"), tap=lambda x, y, _: clicks.append((x, y)))
    root = pane.get_root(document)
    drawn = root.select_one({"type": models.Plot})
    pane.object = figure("Second")
    assert drawn.title.text == "Second", f"{PANEL} does not call _update on a pane that sets _updates"
    document.add_root(root)
    document.callbacks.trigger_event(events.Tap(drawn, x=1, y=2))
    assert clicks == [(1, 2)], f"{PANEL} changed _register_events or _process_event"


def test_a_widget_without_debounce_reports_at_once():
    widget, document, delays = pn.widgets.TextInput(), Document(), []
    internals.disable_debounce(pn.Column(widget))
    model = widget.get_root(document)
    session = SimpleNamespace(request=None)
    document._session_context = lambda: session
    document.add_timeout_callback = lambda callback, delay: delays.append(delay)
    model.value = "typed"
    assert delays == [0], f"{PANEL} does not take a widget's delay from _debounce"


def test_panels_current_document_can_be_set():
    with internals.set_curdoc(document := Document()):
        assert pn.state.curdoc is document, f"{PANEL} changed set_curdoc"


def test_an_embedded_layout_catches_up_and_then_sends_patches():
    text, sent = pn.widgets.TextInput(value="First"), []
    widget = as_ipywidget(text)
    widget.send = lambda content, buffers=None: sent.append(content["payload"])
    text.value = "Second"
    assert not sent, "jupyter_bokeh does not route changes through _document_patched"
    widget.set_state({"_view_count": 1})
    assert "Second" in str(widget.render_bundle), (
        "ipywidgets changed _view_count, or jupyter_bokeh its bundle"
    )
    text.value = "Third"
    header, _, content = sent
    assert json.loads(header)["msgtype"] == "PATCH-DOC", "Bokeh changed its protocol"
    assert "Third" in content
    widget.close()
