"""Every use that the figures make of undocumented parts of HoloViews, Bokeh and Panel.

The public ways are several times slower, or need a network. ``tests/plot/test_internals.py`` names the cause when a
version of one of these libraries changes what is used here.
"""

from base64 import b64encode
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.serialization import Serializable, Serializer
from bokeh.model import Model
from bokeh.models import ImportedStyleSheet
from holoviews.core.options import Options, OptionTree, StoreOptions

# Panel's loader pauses before it starts, but an ipywidget in the same cell fails if BokehJS is not there.
DELAYED_START, IMMEDIATE_START = "setTimeout(load_or_wait, 100)\n}", "load_or_wait()\n}"


def has_options(figure: Any) -> bool:
    """Whether a HoloViews object has options of its own."""
    return figure.id in hv.Store.custom_options(backend="bokeh")


def set_options(figure: Any, groups: dict[str, dict[str, Any]]) -> None:
    """Replace an object's own options, given by group, without visiting its parts as ``opts`` does."""
    tree = OptionTree(groups=list(hv.Store.options(backend="bokeh").groups), backend="bokeh")
    tree[type(figure).__name__] = {name: Options(name, **own) for name, own in groups.items()}
    number = StoreOptions.reserve_ids(1)
    hv.Store.custom_options(backend="bokeh")[number] = tree
    figure.id = number


def values_of(element: hv.Element, dimension: Any) -> np.ndarray:
    """`dimension_values`, without the record that HoloViews keeps of each call."""
    return np.asarray(element.interface.values(element, element.get_dimension(dimension)))


def cell_edges(mesh: hv.QuadMesh) -> list[np.ndarray]:
    """The edges of a mesh's cells along each axis."""
    return [mesh.interface.coords(mesh, dim, edges=True) for dim in mesh.kdims]


class UnbuiltModel(Serializable):
    """Serialises as ``kind(**properties)`` would, without the cost of building that Bokeh model."""

    def __init__(self, kind: Any, properties: dict[str, Any], name: str) -> None:
        self.kind, self.properties, self.id = kind, properties, name

    def to_serializable(self, serializer: Serializer) -> Any:
        serializer.add_ref(self, {"id": self.id})  # type: ignore[typeddict-item]
        attributes = {name: serializer.encode(value) for name, value in self.properties.items()}
        kind = self.kind.__qualified_model__
        return {"type": "object", "name": kind, "id": self.id, "attributes": attributes}


def inline_panel_stylesheets() -> None:
    """Embed the style sheets that Panel leaves on its CDN: those of a pane that changes, and of an ipywidget."""
    from panel.io.resources import CDN_DIST, DIST_DIR

    def to_serializable(sheet: ImportedStyleSheet, serializer: Serializer) -> Any:
        sent: Any = Model.to_serializable(sheet, serializer)
        file = DIST_DIR / str(sheet.url).removeprefix(CDN_DIST).partition("?")[0]
        if str(sheet.url).startswith(CDN_DIST) and file.is_file():
            sent["attributes"]["url"] = f"data:text/css;base64,{b64encode(file.read_bytes()).decode()}"
        return sent

    ImportedStyleSheet.to_serializable = to_serializable  # type: ignore[method-assign, assignment]


def without_delay(loader: Any) -> Any:
    """One part of the output of ``panel.extension``, changed so that it loads BokehJS at once."""
    return loader.replace(DELAYED_START, IMMEDIATE_START) if isinstance(loader, str) else loader
