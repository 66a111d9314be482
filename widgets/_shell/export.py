"""The controls of the Export tab, which every dashboard ends with."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import panel as pn

from geonb._core.errors import InputError

from .controls import WIDE, Controls
from .recipe import as_python, as_yaml

CODE = """
h4 { font-size: 14px; margin: 8px 0 4px; }
pre { font-size: 12px; background: #8793a014; border-radius: 6px; padding: 10px 12px; margin: 0; max-height: 460px;
      overflow: auto; white-space: pre-wrap; overflow-wrap: anywhere; }
p { font-size: 14px; margin: 4px 0; }
"""
# The clipboard's own interface is missing on a page that is served without TLS from another machine.
COPY = """
const text = source.tags[0]
const said = label => { cb_obj.origin.label = label; setTimeout(() => cb_obj.origin.label = "Copy as Python", 1500) }
const byHand = () => {
    const area = document.body.appendChild(document.createElement("textarea"))
    area.value = text
    area.select()
    said(document.execCommand("copy") ? "Copied" : "Select the text to copy it")
    area.remove()
}
navigator.clipboard ? navigator.clipboard.writeText(text).then(() => said("Copied"), byHand) : byHand()
"""
TOO_LARGE = "This survey is too large to download."
WHOLE = "Saving runs these settings on the whole survey. If you cancel, saving again goes on from there."
ELSEWHERE = "To run it whole, save the parameters for geonb run, or call dashboard.export(folder)."


class ExportControls(Controls):
    """Buttons that call `download` with a file's name, `save_parameters` and `save`. `recipe` shows the settings."""

    def __init__(
        self,
        chapter: str,
        downloads: Mapping[str, str],
        *,
        download: Callable[[str], None],
        save_parameters: Callable[[], None],
        save: Callable[[], None],
    ) -> None:
        super().__init__()
        self._chapter = chapter
        self._yaml, self._python = (pn.pane.HTML(stylesheets=[CODE], **WIDE) for _ in range(2))
        self.recipe = pn.Row(self._yaml, self._python, **WIDE)
        self.downloads = {name: button(label, partial(download, name)) for label, name in downloads.items()}
        self.save = button(f"Save to out/{chapter}", save, color="primary")
        self.save_parameters = button("Save parameters", save_parameters)
        self.copy = pn.widgets.Button(label="Copy as Python", **WIDE)
        self.copy.js_on_click({"source": self._python}, COPY)
        self._hint = pn.pane.HTML(margin=(2, 10), styles={"font-size": "12px"}, **WIDE)
        self._offer = pn.Column(_heading("Download"), *self.downloads.values(), **WIDE)
        self._keep = pn.Column(_heading("Results"), self.save, self._hint, **WIDE)
        self._group(self._keep, self._offer, _heading("Settings"), self.save_parameters, self.copy)

    def refresh(self, parameters: Callable[[], dict[str, Any]], *, has_folder: bool, is_large: bool) -> None:
        self.save.visible, self._offer.visible = has_folder, not is_large
        self._keep.visible = has_folder or is_large
        self._hint.param.update(object=f"{TOO_LARGE} {WHOLE if has_folder else ELSEWHERE}", visible=is_large)
        try:
            values = parameters()
        except InputError as error:
            self._yaml.object, self._python.visible = f"<h4>Parameters</h4><p>{escape(str(error))}</p>", False
        else:
            code = as_python(self._chapter, values)
            self._yaml.object = _listing("Parameters", as_yaml(self._chapter, values))
            self._python.param.update(object=_listing("Python", code), tags=[code], visible=True)
        self.save_parameters.disabled = self.copy.disabled = not self._python.visible


def button(label: str, action: Callable[[], None], **options: Any) -> pn.widgets.Button:
    return pn.widgets.Button(label=label, on_click=lambda _: action(), **WIDE | options)


def run_button(action: Callable[[], None], **options: Any) -> pn.widgets.Button:
    """One to stand where a result is missing."""
    return button("Run", action, color="primary", sizing_mode="fixed", width=140, height=32, **options)


def _heading(text: str) -> pn.pane.HTML:
    return pn.pane.HTML(f"<b>{text}</b>", margin=(8, 10, 0, 10))


def _listing(title: str, text: str) -> str:
    return f"<h4>{title}</h4><pre>{escape(text)}</pre>"
