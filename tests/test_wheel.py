"""The wheel, installed by pip into a new environment that borrows only this one's dependencies."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import urllib.request
import venv
import zipfile
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import pytest
import yaml

from tests.conftest import announced

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
INSTALLED_AS = {
    "geonb": "geonb",
    "data": "geonb/data",
    "examples": "geonb/examples",
    "notebooks": "geonb/notebooks",
    "widgets": "geonb/widgets",
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in INSTALLED_AS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", "out", ".*")
        )
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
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
    for source in (ROOT / "geonb" / "kernels").glob("*.py"):
        shutil.copystat(source, site / "geonb" / "kernels" / source.name)
    (cache := site / "geonb" / "kernels" / "__pycache__").mkdir(exist_ok=True)
    for compiled in (ROOT / "geonb" / "kernels").glob("__pycache__/*.nb[ic]"):
        shutil.copy(compiled, cache)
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


def test_the_wheel_holds_every_source_file(wheel):
    source = wheel.parents[1]
    wanted = {
        f"{place}/{path.relative_to(source / folder).as_posix()}"
        for folder, place in INSTALLED_AS.items()
        for path in (source / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("geonb/")} == wanted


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


def test_every_library_that_is_imported_is_a_declared_dependency():
    def plain(name):
        return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", name)[0]).lower()

    # An extra such as dask[distributed] declares the package of its name.
    lines = SETTINGS["project"]["dependencies"]
    declared = {plain(name) for line in lines for name in re.findall(r"(?:^|[\[,])([A-Za-z][\w.-]*)", line)}
    providers = metadata.packages_distributions()
    missing = {}
    for path in (path for folder in INSTALLED_AS for path in (ROOT / folder).rglob("*")):
        for module in _imports(path) - {"geonb", *sys.stdlib_module_names}:
            if not declared & {plain(name) for name in providers.get(module, [])}:
                missing[module] = path.relative_to(ROOT).as_posix()
    assert not missing, str(missing)


def _imports(path):
    if path.suffix == ".py":
        sources = [path.read_text(encoding="utf-8")]
    elif path.suffix == ".ipynb":
        cells = json.loads(path.read_bytes())["cells"]
        sources = [
            re.sub(r"(?m)^[%!].*", "", "".join(c["source"])) for c in cells if c["cell_type"] == "code"
        ]
    else:
        return set()
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names}
