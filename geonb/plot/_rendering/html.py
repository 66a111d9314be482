"""A figure as HTML, for a page that has loaded BokehJS and has no Python behind it."""

import secrets
from typing import Any

import bokeh
import holoviews as hv
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.embed import json_item

from geonb.plot._rendering.charts import chart
from geonb.plot._rendering.internals import UnbuiltModel
from geonb.plot._rendering.options import UnsupportedError
from geonb.plot._rendering.specs import SpecGraph

EMBED = """<div id="{div}"></div>
<script>(function draw() {{
  if (!window.Bokeh?.embed) return setTimeout(draw, 20)
  Bokeh.embed.embed_item({item}, "{div}")
}})()</script>"""


def as_html(figure: Any) -> str:
    """Turn a figure into HTML, for a page that has loaded BokehJS and has no Python behind it.

    Parameters
    ----------
    figure
        A HoloViews element, overlay or layout.

    Returns
    -------
    A ``div``, and the script that draws the figure in it.
    """
    div = f"f{secrets.token_hex(4)}"
    try:
        item = _item(SpecGraph(chart(figure)), div)
    except UnsupportedError:
        item = dict(json_item(hv.render(figure, backend="bokeh")))
    # A name such as </script> must not end the script.
    return EMBED.format(div=div, item=serialize_json(item).replace("<", r"\u003c"))


def _item(graph: SpecGraph, div: str) -> dict[str, Any]:
    """What `json_item` gives. Only the browser needs the models, and building them here is most of the cost."""
    root = graph.build(lambda kind, properties, number: UnbuiltModel(kind, properties, f"{div}-{number}"))[-1]
    roots = [Serializer(deferred=False).encode(root)]
    return {"root_id": root.id, "doc": {"version": bokeh.__version__, "title": "", "roots": roots}}
