import time
from pathlib import Path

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


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_run_leaves_its_work_but_no_kernel_or_worker(tmp_path, monkeypatch, stand_in, start_run):
    monkeypatch.chdir(tmp_path)
    stand_in("basement", parameters="output = 'out'", work=CELL)
    mark, deadline = tmp_path / "$HOME" / "basement" / ".geonb-work" / "joined", time.monotonic() + 120
    with start_run("basement", "-p", "gravity", "basement.ipynb", "--workers", "1", "-o", "$HOME") as run:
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
