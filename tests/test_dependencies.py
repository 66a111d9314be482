"""pyproject.toml declares the libraries that geonb uses, and no others."""

import ast
import json
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
REQUIREMENTS = [Requirement(line) for line in SETTINGS["project"]["dependencies"]]
DECLARED = {canonicalize_name(one.name) for one in REQUIREMENTS}

# Needed, though no import statement names them.
NOT_IMPORTED = {
    "jupyterlab": "geonb lab starts it",
    "zarr": "xarray reads and writes .zarr through it",
}


@pytest.fixture(scope="module")
def imported():
    """For each library that the wheel's files import, the distributions that provide it."""
    folders = SETTINGS["tool"]["setuptools"]["package-dir"].values()
    paths = [
        path
        for folder in folders
        for path in (ROOT / folder).rglob("*")
        if "out" not in path.relative_to(ROOT).parts
    ]
    modules = set().union(*map(_imports, paths)) - {"geonb", *sys.stdlib_module_names}
    providers = metadata.packages_distributions()
    return {module: set(map(canonicalize_name, providers.get(module, []))) for module in modules}


def test_every_library_that_is_imported_is_declared(imported):
    # An extra such as dask[distributed] declares the package of its name.
    declared = DECLARED.union(*(one.extras for one in REQUIREMENTS))
    assert not [module for module, providers in imported.items() if not providers & declared]


def test_every_declared_library_is_used(imported):
    assert not DECLARED.difference(NOT_IMPORTED, *imported.values())


def test_every_dependency_has_a_floor_for_make_test_lowest_to_test():
    assert not [one.name for one in REQUIREMENTS if ">=" not in {bound.operator for bound in one.specifier}]


def test_the_conda_environment_asks_for_the_same_python():
    environment = yaml.safe_load((ROOT / "environment.yml").read_bytes())
    assert f"python{SETTINGS['project']['requires-python']}" in environment["dependencies"]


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
