"""Run the example notebooks, and the Python of the page on your own data, and make pages of them."""

import logging
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path

import nbformat
from mkdocs.exceptions import PluginError
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

import geonb
from geonb.runner.kernel import TERMINAL_COLOURS, OwnKernel

TUTORIAL = "your-own-data.md"
PLACE = "<!-- outputs of cell {} -->"
# Figures need the width of the table of contents.
WIDE = "---\nhide: [toc]\n---\n"
NOT_RUN = "> This page has no results, because `GEONB_DATA_DIR` did not hold `{}` when the site was built."

log = logging.getLogger("mkdocs.hooks.examples")


@dataclass(frozen=True)
class Example:
    """A page's Markdown, with a comment in the place of each cell's HTML `outputs`."""

    markdown: str
    outputs: dict[str, str]

    def filled(self, html: str) -> str:
        for place, output in self.outputs.items():
            html = html.replace(place, output)
        return html


def example_pages(root: Path) -> dict[str, Callable[[], Example]]:
    """What makes each page, by its place in the site."""
    notebooks = sorted((root / "examples").glob("*.ipynb"))
    pages = {f"examples/{path.stem}.md": partial(_from_notebook, path) for path in notebooks}
    return {TUTORIAL: partial(_from_tutorial, root / "docs" / TUTORIAL), **pages}


def _from_notebook(path: Path) -> Example:
    """The build downloads nothing. As in the tests, absent data are an error only in CI."""
    notebook = nbformat.read(path, as_version=4)
    data, given = notebook.metadata.geonb.data, os.environ.get("GEONB_DATA_DIR")
    note = f"[Download this notebook](../notebooks/{path.name}), which `geonb lab` also gives you."
    if given and (Path(given) / data).is_dir():
        _execute(notebook, path.name)
    else:
        (log.warning if os.environ.get("CI") else log.info)(
            f"{path.name} is not run: GEONB_DATA_DIR lacks {data}"
        )
        note += "\n\n" + NOT_RUN.format(data)
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(note))
    # A user's copy of the notebook has no docs beside it, so these links are the site's alone.
    links = [_link(path.parents[1] / "docs" / name) for name in notebook.metadata.geonb.see]
    notebook.cells.append(nbformat.v4.new_markdown_cell("\n".join(["## See also\n", *links])))
    return _page(notebook)


def _link(page: Path) -> str:
    title = page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
    return f"- [{title}](../docs/{page.name})"


def _from_tutorial(path: Path) -> Example:
    pieces = re.split(
        r"^```python\n(.*?)\n```$", path.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL
    )
    kinds = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    notebook = nbformat.v4.new_notebook(cells=[kinds[n % 2](piece) for n, piece in enumerate(pieces)])
    _execute(notebook, path.name, _own_files)
    return _page(notebook)


def _own_files(folder: Path) -> None:
    """The folder that the tutorial describes, from a strip of the demo field."""
    field = geonb.synthetic.demo_field()
    geonb.write_segy(geonb.read_segy(field.stack).sel(iline=slice(1232, 1249)), folder / "stack.sgy")
    wells = [well for well in field.wells if well.name in ("DEMO-1", "DEMO-6", "DEMO-7")]
    for name, well in zip(("A-1", "A-2", "B-1"), wells, strict=True):
        geonb.write_las(geonb.read_las(well.las).assign_attrs(name=name), folder / f"{name}.las")
        shutil.copy(well.checkshots, folder / f"{name}_checkshots.csv")


def _execute(notebook: NotebookNode, name: str, prepare: Callable[[Path], None] | None = None) -> None:
    log.info(f"Running {name}")
    with tempfile.TemporaryDirectory(prefix="geonb-") as scratch:
        if prepare:
            prepare(Path(scratch))
        client = NotebookClient(
            notebook,
            kernel_manager_class=OwnKernel,
            coalesce_streams=True,
            extra_arguments=[f"--ipython-dir={scratch}"],
        )
        try:
            client.execute(cwd=scratch)
        except CellExecutionError as error:
            raise PluginError(f"{name} failed. {TERMINAL_COLOURS.sub('', str(error))}") from None


def _page(notebook: NotebookNode) -> Example:
    parts, outputs = [], {}
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            parts.append(cell.source)
            continue
        parts += [f"```python\n{cell.source}\n```", place := PLACE.format(number)]
        # The output of plot.setup is BokehJS, which the site serves once.
        outputs[place] = "" if "plot.setup()" in cell.source else "".join(map(_html, cell.outputs))
    return Example(WIDE + "\n\n".join(parts), outputs)


def _html(output: NotebookNode) -> str:
    if output.get("name") == "stderr":  # Progress bars.
        return ""
    if "text/html" in output.get("data", {}):
        return f'<div class="output" data-search-exclude>{output.data["text/html"]}</div>'
    text = output.text if output.output_type == "stream" else output.data["text/plain"]
    return f'<pre class="output">{escape(text)}</pre>'
