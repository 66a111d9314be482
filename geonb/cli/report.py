"""An executed chapter as one HTML page that needs no network."""

from datetime import datetime
from typing import Any

import jinja2
import yaml
from bokeh.resources import Component, Resources
from markdown_it import MarkdownIt
from markupsafe import Markup
from nbformat import NotebookNode

import geonb

# Cells with one of these tags serve the notebook's reader only.
LEFT_OUT = {"setup", "parameters", "injected-parameters", "interactive"}

# The parts of BokehJS that figures need.
SCRIPTS: list[Component] = ["bokeh", "bokeh-widgets"]


def render_report(notebook: NotebookNode, parameters: dict[str, Any]) -> str:
    """The chapter's opening, the cells tagged ``summary`` and every warning; then the rest in order."""
    opening, *cells = [cell for cell in notebook.cells if not LEFT_OUT & tags_of(cell)]
    templates = jinja2.Environment(loader=jinja2.PackageLoader("geonb.cli", "."), autoescape=True)
    return templates.get_template("report.html.j2").render(
        title=opening.source.splitlines()[0].lstrip("# "),
        opening=_block(opening),
        summary=[_block(cell) for cell in cells if "summary" in tags_of(cell)],
        warnings=data_warnings(notebook),
        blocks=[_block(cell) for cell in cells if "summary" not in tags_of(cell)],
        parameters=parameters and yaml.safe_dump(parameters, sort_keys=False, allow_unicode=True),
        bokeh=Markup(Resources(mode="inline", components=SCRIPTS, log_level="warn").render_js()),
        version=geonb.__version__,
        date=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
    )


def data_warnings(notebook: NotebookNode) -> list[str]:
    """The text of each `DataWarning` that the chapter showed, once each."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return list(dict.fromkeys(output.data["text/plain"] for output in outputs if _is_warning(output)))


def _is_warning(output: NotebookNode) -> bool:
    return bool(output.get("metadata", {}).get("geonb") == "warning")


def tags_of(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _block(cell: NotebookNode) -> dict[str, Any]:
    if cell.cell_type == "markdown":
        return {"parts": [Markup(MarkdownIt("commonmark").enable("table").render(cell.source))]}
    return {"code": cell.source, "parts": [_html(out) for out in cell.outputs if not _is_warning(out)]}


def _html(output: NotebookNode) -> Markup:
    if output.output_type == "stream":
        # The other stream holds progress bars.
        return Markup("<pre>{}</pre>").format(output.text) if output.name == "stdout" else Markup()
    if "text/html" in output.data:
        return Markup('<div class="output">{}</div>').format(Markup(output.data["text/html"]))
    return Markup("<pre>{}</pre>").format(output.data.get("text/plain", ""))
