"""The wheel, installed by pip into a new environment that borrows only this one's dependencies."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
import venv
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from tests.conftest import announced

ROOT = Path(__file__).parents[1]
INSTALLED_AS = {
    "geonb": "geonb",
    "data": "geonb/data",
    "examples": "geonb/examples",
    "notebooks": "geonb/notebooks",
    "widgets": "geonb/widgets",
}
# What a used checkout also holds.
STRAYS = [
    "benchmarks/__init__.py",
    "conftest.py",
    "tests/conftest.py",
    "notebooks/.ipynb_checkpoints/velocity-checkpoint.ipynb",
    "notebooks/out/velocity/velocity.csv",
    "notebooks/out/velocity/velocity.ipynb",
    "examples/volve_logs.csv",
]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in INSTALLED_AS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", "out", ".*")
        )
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
    for name in STRAYS:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).touch()
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    return next(source.glob("dist/*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The new environment's folder."""
    home = tmp_path_factory.mktemp("environment")
    venv.create(home, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", home / "bin" / "python", "install"]
    subprocess.run([*pip, "--no-deps", "--no-index", "--no-compile", wheel], check=True, env=outside())
    # A folder named in a .pth file is searched, but its own .pth files, which lead to the checkout, are not read.
    site = next(home.glob("lib/*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    # To save compiling, it gets the checkout's compiled kernels, which numba knows by their sources' times.
    for source in (ROOT / "geonb" / "kernels").rglob("*.py"):
        shutil.copystat(source, site / source.relative_to(ROOT))
    for compiled in (ROOT / "geonb" / "kernels").rglob("__pycache__/*.nb[ic]"):
        (copy := site / compiled.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, copy)
    for name in "share", "etc":
        (home / name).symlink_to(Path(sys.prefix, name))
    return home


def outside(**variables):
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables


@contextmanager
def serving(installed, folder, *words, **variables):
    """The first address that a command prints, while it runs."""
    log = folder.parent / "server.log"
    with log.open("w") as file:
        command = [installed / "bin" / "geonb", *map(str, words), "--no-browser"]
        server = subprocess.Popen(command, cwd=folder, env=outside(**variables), stdout=file, stderr=file)
    try:
        yield announced(server, log)[0]
    finally:
        server.terminate()
        server.wait(30)


def fetch(address):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=120) as answer:
        return answer.read().decode()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study").mkdir()
    return tmp_path / "study"


def test_the_wheel_holds_every_source_file_and_nothing_else(wheel):
    source = wheel.parents[1]
    wanted = {
        f"{place}/{path.relative_to(source / folder).as_posix()}"
        for folder, place in INSTALLED_AS.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
        and "__pycache__" not in path.parts
        and path.relative_to(source).as_posix() not in STRAYS
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted


def test_the_new_environment_has_no_way_to_the_checkout(installed, folder):
    code = "import geonb.notebooks, geonb.widgets as w; print(geonb.__file__, geonb.notebooks.__file__, w.__file__)"
    found = subprocess.check_output(
        [installed / "bin" / "python", "-c", code], cwd=folder, env=outside(), text=True
    )
    assert all(Path(path).is_relative_to(installed) for path in found.split())


def test_run_works_from_the_wheel(installed, folder, corner):
    study = corner | {"wells": corner["wells"][:1], "horizons": None, "time_range": [1.4, 2.0]}
    (folder / "study.yaml").write_text(yaml.safe_dump(study | {"stochastic": False}))
    command = [installed / "bin" / "geonb", "run", "-f", "study.yaml"]
    done = subprocess.run(command, cwd=folder, env=outside(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == ["out/impedance/report.html"]
    page = (folder / "out" / "index.html").read_text(encoding="utf-8")
    assert "Built from DEMO-1" in page
    assert "Blocky impedance, with the logs" in page


def test_serve_works_from_the_wheel(installed, folder):
    with serving(installed, folder, "serve", ".", "--port", 0) as address:
        scripts = re.findall(r'<script[^>]* src="([^"]+)"', fetch(address))
        assert scripts
        for script in scripts:
            assert "://" not in script
            assert fetch(f"{address}/{script.lstrip('./')}")


def test_lab_works_from_the_wheel(installed, folder, tmp_path):
    own = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with serving(installed, folder, "lab", "--allow-root", JUPYTER_TOKEN="word", **own) as address:
        assert "JupyterLab" in fetch(f"{address}/lab?token=word")
        for place, source in ("", "notebooks"), ("examples", "examples"):
            listed = json.loads(fetch(f"{address}/api/contents/{place}?token=word"))["content"]
            wanted = {path.name for path in (ROOT / source).glob("*.ipynb")}
            assert {one["name"] for one in listed if one["type"] == "notebook"} == wanted != set()
