"""An executed chapter as one HTML page that needs no network."""

from datetime import datetime
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup
from nbformat import NotebookNode

import geonb
from geonb.cli.outputs import data_warnings, kind_of, tags_of, title
from geonb.cli.pages import render_page
from geonb.cli.plain_yaml import dump

# Cells with one of these tags serve the notebook's reader only.
LEFT_OUT = {"setup", "parameters", "injected-parameters", "interactive"}


def render_report(
    notebook: NotebookNode, parameters: dict[str, Any], *, chapter: str = "CHAPTER", indexed: bool = False
) -> str:
    """The chapter's opening, the cells tagged ``summary`` and every warning; then the rest in order."""
    opening, *cells = [cell for cell in notebook.cells if not LEFT_OUT & tags_of(cell)]
    return render_page(
        "report.html.j2",
        title=title([opening]),
        chapter=chapter,
        indexed=indexed,
        opening=_block(opening),
        summary=[_block(cell) for cell in cells if "summary" in tags_of(cell)],
        warnings=data_warnings(notebook.cells),
        blocks=[_block(cell) for cell in cells if "summary" not in tags_of(cell)],
        parameters=dump(parameters),
        version=geonb.__version__,
        date=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
    )


def _block(cell: NotebookNode) -> dict[str, Any]:
    if cell.cell_type == "markdown":
        return {"parts": [Markup(MarkdownIt("commonmark").enable("table").render(cell.source))]}
    return {"code": cell.source, "parts": [_html(out) for out in cell.outputs if kind_of(out) != "warning"]}


def _html(output: NotebookNode) -> Markup:
    if output.output_type == "stream":
        # The other stream holds progress bars.
        return Markup("<pre>{}</pre>").format(output.text) if output.name == "stdout" else Markup()
    if "text/html" in output.data:
        return Markup('<div class="output">{}</div>').format(Markup(output.data["text/html"]))
    return Markup("<pre>{}</pre>").format(output.data.get("text/plain", ""))
