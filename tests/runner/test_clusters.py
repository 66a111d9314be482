import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import xarray as xr
from typer.testing import CliRunner

import geonb
from geonb.cli.commands import app

CELL = """
import os, pathlib, time, geonb.chunked.cluster
work = pathlib.Path(os.environ["GEONB_WORK_DIR"])
work.mkdir()
(work / "draft").write_text(str(geonb.chunked.cluster.joined()))
(work / "draft").rename(work / "joined")
time.sleep(120)
"""

RUN = """
import pathlib, geonb.runner.chapters as chapters
chapters.find_chapters = lambda names=None: [chapters.Chapter("tiny", pathlib.Path("tiny.ipynb"))]
import geonb.cli.commands as commands
commands.find_chapters = chapters.find_chapters
commands.main()
"""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_run_leaves_its_work_but_no_kernel_or_worker(tmp_path):
    cells = [
        nbformat.v4.new_code_cell("output: str = 'out'", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell(CELL),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "tiny.ipynb")
    mark, deadline = tmp_path / "$HOME" / "tiny" / ".geonb-work" / "joined", time.monotonic() + 120
    with subprocess.Popen(
        [sys.executable, "-c", RUN, "run", "--workers", "1", "-o", "$HOME"], cwd=tmp_path
    ) as run:
        while not mark.exists() and run.poll() is None and time.monotonic() < deadline:
            time.sleep(0.1)
        children = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    deadline = time.monotonic() + 30
    while (left := list(filter(is_alive, children))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for process in left:
        process.kill()
    assert len(children) >= 2
    assert not left
    assert mark.read_text() == "True"


def test_convert_takes_the_readers_arguments_and_a_scheduler(tmp_path, idle_cluster):
    source, store = Path(__file__).parents[1] / "io" / "samples" / "start_time.sgy", tmp_path / "a.zarr"
    words = ["convert", source, store, "-p", "start", "0.5", "--scheduler", idle_cluster.scheduler.address]
    assert CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).exit_code == 0
    xr.testing.assert_identical(geonb.load(store), geonb.read_segy(source, start=0.5))
