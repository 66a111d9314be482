"""One notebook in real JupyterLab, offline. Starting it is the slow part, so one test goes through every cell."""

import json
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

LIGHT = """
import sys
import ipywidgets
from geonb.widgets.light import FilePicker, SliceBrowser, WellPicker

files, wells, slices = FilePicker({folder!r}, "*.sgy"), WellPicker({logs!r}), SliceBrowser(height=300)
ipywidgets.dlink((files, "value"), (slices, "data"))
ipywidgets.VBox([ipywidgets.HBox([files, wells]), slices])"""
CHOSEN = (
    """print(files.value.name, wells.value.attrs["name"], dict(slices.value.sizes), "panel" in sys.modules)"""
)
ONE_LINE = "from geonb.widgets.impedance import Dashboard\n(board := Dashboard(**{corner!r}))"
RESULT = """
import geonb
print(board.result.attrs["method"], dict(board.result.impedance.sizes))
geonb.plot.section(board.result.impedance)"""
EMBEDDED = """
other = Dashboard(board.project)
ipywidgets.VBox([ipywidgets.Label("A label of my own"), other.ipywidget()])"""


class Notebook:
    def __init__(self, page):
        self.page = page

    def run(self, source):
        """Make `source` the only cell and run it, which keeps the kernel and clears the page."""
        self.page.evaluate(
            """async source => {
                const cell = jupyterapp.shell.currentWidget.content.activeCell
                cell.model.sharedModel.setSource(source)
                await jupyterapp.commands.execute("notebook:run-cell")
            }""",
            source.strip(),
        )
        assert not self.page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts()


@pytest.fixture
def notebook(start_geonb, visitor, tmp_path, monkeypatch):
    for kind in "JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTERLAB_SETTINGS", "JUPYTERLAB_WORKSPACES":
        monkeypatch.setenv(f"{kind}_DIR", str(tmp_path / kind))
    # JupyterLab's server makes its own requests to the internet, which the browser cannot block.
    settings = {
        "expose_app_in_browser": True,
        "news_url": None,
        "extension_manager": "readonly",
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
    (tmp_path / "JUPYTER_CONFIG").mkdir()
    (tmp_path / "JUPYTER_CONFIG" / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": settings}))
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    cells = [nbformat.v4.new_code_cell(), nbformat.v4.new_markdown_cell(r"$\frac{\phi^3}{(1 - \phi)^2}$")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "mine.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = urlsplit(start_geonb("lab", "--port", port, "--allow-root"))
    visitor.page.goto(address._replace(path="/lab/tree/mine.ipynb").geturl())
    visitor.page.wait_for_function(
        "() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    return Notebook(visitor.page)


def test_light_controls_a_dashboard_and_an_embedded_one_work_offline(notebook, visitor, corner):
    page = visitor.page
    page.locator("mjx-container").wait_for()

    logs = [well["logs"] for well in corner["wells"]]
    notebook.run(LIGHT.format(folder=str(Path(corner["seismic"]).parent), logs=logs))
    page.get_by_role("option", name="corner.sgy").click()
    page.get_by_role("img", name="Inline: 1241").wait_for()
    page.get_by_label("Well", exact=True).select_option(label="DEMO-6")
    page.get_by_role("button", name="Time slice").click()
    middle = page.get_by_role("img", name="Two-way time").locator("image").first.get_attribute("href")
    page.locator(".widget-slider .noUi-base:visible").click(position={"x": 30, "y": 2})
    picture = page.get_by_role("img", name="Two-way time").locator("image").first
    expect(picture).not_to_have_attribute("href", middle, timeout=120_000)
    notebook.run(CHOSEN)
    visitor.sees("corner.sgy DEMO-6 {'iline': 18, 'xline': 41} False")

    notebook.run(ONE_LINE.format(corner=corner))
    visitor.images(1)
    visitor.open_tab("Inversion")
    blocky = visitor.images(4)
    visitor.choose("Method", "Model-based")
    visitor.images(4, unlike=blocky)
    notebook.run(RESULT)
    visitor.sees("model {'iline': 18, 'xline': 41, 'twt': 336}")
    visitor.images(1)

    notebook.run(EMBEDDED)
    page.locator(".widget-label", has_text="A label of my own").wait_for()
    through_wells = visitor.images(1)
    visitor.choose("Section", "Time slice")
    visitor.images(1, unlike=through_wells)
    visitor.open_tab("Well tie")
    visitor.sees(re.compile("DEMO-1.*: correlation 0.9"))
    visitor.nudge("Phase (°", 0.95)
    visitor.sees("phase +160°")
    notebook.run("print(f'{other.ties.each[\"DEMO-1\"].phase.item():.0f} degrees')")
    visitor.sees("160 degrees")
