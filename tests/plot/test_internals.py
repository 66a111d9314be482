"""What `geonb.plot._rendering.internals` assumes of HoloViews, Bokeh and Panel. A failure names what changed."""

import gc
from importlib import resources

import holoviews as hv
import numpy as np
from bokeh.core.serialization import Serializer
from bokeh.models import ImportedStyleSheet, Range1d
from panel.io.resources import CDN_DIST

from geonb.plot._rendering import internals
from geonb.plot._rendering.options import styled


def test_holoviews_reads_the_options_that_we_store():
    ours, theirs = styled(hv.Curve([1]), color="red", height=9), hv.Curve([1]).opts(color="red", height=9)
    cause = f"HoloViews {hv.__version__} keeps options in another way than set_options and has_options"
    assert ours.opts.get().kwargs == theirs.opts.get().kwargs, cause
    assert internals.has_options(theirs), cause
    assert not internals.has_options(hv.Curve([1])), cause


def test_holoviews_frees_the_options_of_a_figure_that_has_gone():
    number = styled(hv.Curve([1]), color="red").id
    gc.collect()
    assert number not in hv.Store.custom_options(backend="bokeh"), (
        f"HoloViews {hv.__version__} does not release what set_options stores"
    )


def test_holoviews_data_interfaces_give_values_and_cell_edges():
    mesh = hv.QuadMesh(([0.0, 2, 6], [0.0, 1], np.zeros((2, 3))))
    cause = f"HoloViews {hv.__version__} changed Element.interface"
    assert internals.values_of(hv.Curve(([1, 2], [3, 4])), 1).tolist() == [3, 4], cause
    assert [one.tolist() for one in internals.cell_edges(mesh)] == [[-1, 1, 4, 8], [-0.5, 0.5, 1.5]], cause


def test_an_unbuilt_model_serialises_as_bokehs_own():
    built = Range1d(start=1, end=2)
    unbuilt = internals.UnbuiltModel(Range1d, {"start": 1, "end": 2}, built.id)
    assert Serializer().encode(unbuilt) == Serializer().encode(built), "Bokeh changed its JSON for a model"


def test_panels_style_sheets_are_embedded(monkeypatch):
    monkeypatch.setattr(ImportedStyleSheet, "to_serializable", ImportedStyleSheet.to_serializable)
    internals.inline_panel_stylesheets()
    sent = Serializer().encode(ImportedStyleSheet(url=f"{CDN_DIST}css/loading.css?v=1"))
    assert sent["attributes"]["url"].startswith("data:text/css"), (
        "Panel moved its style sheets, or Bokeh does not serialise through to_serializable"
    )


def test_panels_loader_has_the_delay_that_we_remove():
    loader = resources.files("panel").joinpath("_templates/autoload_panel_js.js").read_text("utf-8")
    assert internals.without_delay(loader) != loader, "Panel's notebook loader does not hold DELAYED_START"
