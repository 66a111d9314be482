"""Private parts of other libraries are used only in the modules that gather them, each of which has its own tests."""

import ast
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
GATHERING = ("*internals.py", "*_private.py", "widgets/_shell/embed.py")
# Documented, in spite of the underscore: named tuples, os, and IPython's display protocol.
DOCUMENTED = {"_asdict", "_fields", "_replace", "_exit", "_repr_html_", "_repr_mimebundle_"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name != "_" and name not in DOCUMENTED


def is_foreign(module):
    return module.partition(".")[0] not in {"geonb", *sys.stdlib_module_names}


@cache
def sources():
    paths = [
        path.relative_to(ROOT) for folder in ("geonb", "widgets") for path in (ROOT / folder).rglob("*.py")
    ]
    return {
        path: ast.parse((ROOT / path).read_text("utf-8"))
        for path in paths
        if not any(path.match(pattern) for pattern in GATHERING)
    }


def defined_in(tree):
    """The names of functions, classes and variables, and the attributes that are set on ``self``."""
    for node in ast.walk(tree):
        match node:
            case (
                ast.FunctionDef(name=name)
                | ast.AsyncFunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.Name(id=name, ctx=ast.Store())
                | ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store())
            ):
                yield name


def private_uses(tree, ours):
    """The line and name of each private import from a library, and of each private attribute that is not `ours`."""
    for node in ast.walk(tree):
        imports = []
        match node:
            case ast.Import(names=names):
                imports = [alias.name for alias in names]
            case ast.ImportFrom(module=module, names=names, level=0):
                imports = [f"{module}.{alias.name}" for alias in names]
            case ast.Attribute(attr=name) | ast.Call(
                ast.Name("getattr" | "setattr" | "hasattr"), [_, ast.Constant(str(name)), *_]
            ) if is_private(name) and name not in ours:
                yield node.lineno, name
        for name in imports:
            if is_foreign(name) and any(map(is_private, name.split("."))):
                yield node.lineno, name


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("from dask._task_spec import Task", ["dask._task_spec.Task"]),
        ("import panel._config", ["panel._config"]),
        ("widget._debounce = 0", ["_debounce"]),
        ("getattr(state, '_views')", ["_views"]),
        ("from geonb._core import jobs\ndef _own(self): other._own(row._replace())", []),
    ],
)
def test_the_scan_tells_private_uses_from_our_own_names(source, found):
    tree = ast.parse(source)
    assert [name for _, name in private_uses(tree, set(defined_in(tree)))] == found


def test_no_private_name_of_a_library_is_imported_or_read():
    ours = {name for tree in sources().values() for name in defined_in(tree)}
    found = [
        f"{path}:{line} {name}" for path, tree in sources().items() for line, name in private_uses(tree, ours)
    ]
    assert not found, "Use a public interface, or move these to an internals.py:\n" + "\n".join(found)


def test_no_class_overrides_a_private_name_of_a_library():
    found = []
    for path, tree in sources().items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and node.bases:
                module = ".".join(path.with_suffix("").parts).removeprefix("geonb.").removesuffix(".__init__")
                ancestors = getattr(import_module(f"geonb.{module}"), node.name).__mro__
                theirs = {name for base in ancestors if is_foreign(base.__module__) for name in vars(base)}
                found += [
                    f"{path} {node.name}.{name}" for name in filter(is_private, theirs & {*defined_in(node)})
                ]
    assert not found, "Rename these, or move them to an internals.py:\n" + "\n".join(found)
