import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml

import geonb


@pytest.fixture(scope="session")
def unavailable():
    """Skip for a user who lacks something optional; fail in CI, where it must be there."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def public_data(unavailable):
    folder = os.environ.get("GEONB_DATA_DIR")
    if not folder or not (Path(folder) / "penobscot").is_dir():
        unavailable("GEONB_DATA_DIR does not name a folder with the public data")
    return Path(folder)


@pytest.fixture(scope="session")
def idle_cluster():
    from distributed import Client

    from geonb.chunked.cluster import local_cluster

    with local_cluster(2) as workers, Client(workers, set_as_default=False) as client:
        yield client


@pytest.fixture
def cluster(idle_cluster):
    """A client of two worker processes with one thread each, which is Dask's scheduler during this test."""
    import dask

    idle_cluster.wait_for_workers(2, timeout=120)
    with dask.config.set(scheduler=idle_cluster), idle_cluster.as_current():
        yield idle_cluster


@pytest.fixture
def chromium(unavailable):
    """Headless Chromium, for one test at a time: while Playwright runs, no other event loop can."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        unavailable("Chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def offline(chromium):
    """A browser window with no internet. A console error or an outside request fails the test."""
    problems = []

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    window = chromium.new_context(viewport={"width": 1400, "height": 1000})
    window.set_default_timeout(120_000)
    window.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    window.on("console", lambda message: message.type == "error" and problems.append(message.text))
    window.on("weberror", lambda error: problems.append(str(error.error)))
    yield window
    window.close()
    assert not problems


def announced(server, log):
    """The first address in a server's `log`, once that answers: JupyterLab prints it before it listens."""
    deadline = time.monotonic() + 180
    while True:
        if found := re.search(r"(http://127\.0\.0\.1:(\d+))(\S*)\s", log.read_text()):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", int(found[2]))) == 0:
                    return found[1], found[3]
        assert server.poll() is None, log.read_text()
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.1)


@pytest.fixture
def start_geonb(tmp_path):
    """Start a ``geonb`` command that serves pages, and return the first address that it prints."""
    servers = []

    def start(*words):
        log = tmp_path / f"server-{len(servers)}.log"
        command = [sys.executable, "-m", "geonb", *map(str, words), "--no-browser"]
        with log.open("w") as file:
            servers.append(subprocess.Popen(command, cwd=tmp_path, stdout=file, stderr=file))
        return "".join(announced(servers[-1], log))

    yield start
    for server in servers:
        server.terminate()
        server.wait(30)


@pytest.fixture(scope="session")
def corner(tmp_path_factory):
    """Parameters for an eighth of the demo field, quick to invert: two wells, a blind one and horizons."""
    field = geonb.synthetic.demo_field()
    stack = tmp_path_factory.mktemp("corner") / "corner.sgy"
    geonb.write_segy(
        geonb.read_segy(field.stack).sel(iline=slice(1232, 1249), xline=slice(3436, 3476)), stack
    )
    wells = [
        {
            "logs": str(w.las),
            "checkshots": str(w.checkshots),
            "tops": str(w.tops),
            "blind": w.name == "DEMO-7",
        }
        for w in field.wells
        if w.name in ("DEMO-1", "DEMO-6", "DEMO-7")
    ]
    return {"seismic": str(stack), "wells": wells, "horizons": [str(path) for path in field.horizons]}


@pytest.fixture
def corner_file(corner, tmp_path):
    """The same parameters as a file for ``-f``."""
    (tmp_path / "corner.yaml").write_text(yaml.safe_dump(corner))
    return tmp_path / "corner.yaml"


@pytest.fixture(scope="session")
def corner_stacks(corner, tmp_path_factory):
    """The same corner as the elastic chapter's parameters, with three of the angle stacks."""
    folder, like = tmp_path_factory.mktemp("stacks"), geonb.read_segy(corner["seismic"])
    stacks = {angle: str(folder / f"{angle}.sgy") for angle in (4, 20, 36)}
    for angle, path in stacks.items():
        whole = geonb.read_segy(geonb.synthetic.demo_field().angle_stacks[angle])
        geonb.write_segy(whole.sel(iline=like["iline"], xline=like["xline"]), path)
    return {"stacks": stacks, "wells": corner["wells"], "horizons": corner["horizons"]}


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """A folder with the small study's files, to be copied before anything is written in it."""
    from tests.release import study

    study.write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    return folder
