"""An executed chapter as one HTML page that needs no network."""

from itertools import pairwise
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup
from nbformat import NotebookNode

from geonb._core.plain_yaml import dump
from geonb.runner.outputs import data_warnings, kind_of, summary, tags_of, title
from geonb.runner.pages import render_page

# Cells with one of these tags serve the notebook's reader only.
LEFT_OUT = {"setup", "parameters", "injected-parameters", "interactive"}


def render_report(notebook: NotebookNode, parameters: dict[str, Any], chapter: str) -> str:
    """The chapter's opening, its scores, every warning and the ``summary`` figures; then the rest in order."""
    opening, *cells = [cell for cell in notebook.cells if not LEFT_OUT & tags_of(cell)]
    contents: dict[str, str] = {}
    leading = [out for cell in cells if "summary" in tags_of(cell) for out in cell.get("outputs", [])]
    return render_page(
        "report.html.j2",
        title=title([opening]),
        chapter=chapter,
        opening=_block(opening, contents),
        summary=summary(cells),
        warnings=data_warnings(notebook.cells),
        figures_first=[_html(out) for out in leading if "data" in out and kind_of(out) != "warning"],
        blocks=[_block(cell, contents) for cell in cells],
        contents=contents,
        parameters=dump(parameters),
    )


def _block(cell: NotebookNode, contents: dict[str, str]) -> dict[str, Any]:
    """A cell as the template shows it. Its headings are added to the `contents`, by their anchors."""
    if cell.cell_type == "markdown":
        markdown = MarkdownIt("commonmark").enable("table")
        tokens = markdown.parse(cell.source)
        for token, text in pairwise(tokens):
            if token.type == "heading_open" and token.tag == "h2":
                place = f"part-{len(contents) + 1}"
                token.attrSet("id", place)
                contents[place] = text.content
        return {"parts": [Markup(markdown.renderer.render(tokens, markdown.options, {}))]}
    if "summary" in tags_of(cell):
        # The scores stand again beside the text that explains them.
        return {"scores": summary([cell]), "parts": []}
    return {"code": cell.source, "parts": [_html(out) for out in cell.outputs if kind_of(out) != "warning"]}


def _html(output: NotebookNode) -> Markup:
    if output.output_type == "stream":
        # The other stream went to the terminal.
        return Markup("<pre>{}</pre>").format(output.text) if output.name == "stdout" else Markup()
    if "text/html" in output.data:
        return Markup('<div class="output">{}</div>').format(Markup(output.data["text/html"]))
    return Markup("<pre>{}</pre>").format(output.data.get("text/plain", ""))
