"""A figure as HTML, for a page that has loaded BokehJS and has no Python behind it."""

import secrets
from typing import Any

import bokeh
import holoviews as hv
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializable, Serializer
from bokeh.embed import json_item

from geonb.plot._rendering.blueprints import Plan
from geonb.plot._rendering.charts import chart
from geonb.plot._rendering.options import UnknownError

EMBED = """<div id="{place}"></div>
<script>(function draw() {{
  if (!window.Bokeh?.embed) return setTimeout(draw, 20)
  Bokeh.embed.embed_item({item}, "{place}")
}})()</script>"""


def as_html(figure: Any) -> str:
    """A place for a HoloViews figure, and the script that draws it there."""
    place = f"f{secrets.token_hex(4)}"
    try:
        item = _item(Plan(chart(figure)), place)
    except UnknownError:
        item = dict(json_item(hv.render(figure, backend="bokeh")))
    # A name such as </script> must not end the script.
    return EMBED.format(place=place, item=serialize_json(item).replace("<", r"\u003c"))


def _item(plan: Plan, place: str) -> dict[str, Any]:
    """What `json_item` gives. Only the browser needs the models, and building them here is most of the cost."""
    root = plan.build(lambda kind, properties, number: _Part(kind, properties, f"{place}-{number}"))[-1]
    roots = [Serializer(deferred=False).encode(root)]
    return {"root_id": root.id, "doc": {"version": bokeh.__version__, "title": "", "roots": roots}}


class _Part(Serializable):
    def __init__(self, kind: Any, properties: dict[str, Any], name: str) -> None:
        self.kind, self.properties, self.id = kind, properties, name

    def to_serializable(self, serializer: Serializer) -> Any:
        serializer.add_ref(self, {"id": self.id})  # type: ignore[typeddict-item]
        attributes = {name: serializer.encode(value) for name, value in self.properties.items()}
        return {
            "type": "object",
            "name": self.kind.__qualified_model__,
            "id": self.id,
            "attributes": attributes,
        }
