"""Bokeh keeps one current document for every tab and thread. Nothing of ours may depend on which it is."""

import json
import shutil
from types import SimpleNamespace

import panel as pn
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

import geonb
from geonb.server.home_map import map_item
from geonb.stages.inventory import inventory
from geonb.widgets._shell.live import off_page


def test_the_home_map_is_drawn_while_a_closed_tab_is_current(tmp_path):
    shutil.copy(geonb.synthetic.demo_field().wells[0].las, tmp_path)
    closed = Document()
    closed.callbacks.destroy()
    with patch_curdoc(closed):
        drawn = map_item(inventory(tmp_path))
    assert "DEMO-1" in json.dumps(json.loads(drawn)["item"])


def test_work_off_the_page_does_not_see_the_tab_that_the_server_is_busy_with():
    tab, session = Document(), SimpleNamespace(request=SimpleNamespace(arguments={"theme": [b"dark"]}))
    tab._session_context = lambda: session
    with patch_curdoc(tab):
        assert pn.state.session_args == {"theme": [b"dark"]}
        assert off_page(lambda: pn.state.session_args) == {}
