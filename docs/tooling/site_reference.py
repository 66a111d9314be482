"""The API reference: a page of mkdocstrings directives for each package in the navigation."""

import inspect
import re
from importlib import import_module
from typing import Any

from geonb.stages import registered


def reference_pages(nav: Any) -> dict[str, str]:
    """Markdown by its place in the site."""
    return {f"reference/{name}.md": _page(name) for name in re.findall(r"reference/(\w+)\.md", str(nav))}


def _page(name: str) -> str:
    package = import_module("geonb" if name == "geonb" else f"geonb.{name}")
    parts = [f"# {package.__name__}", inspect.getdoc(package) or ""]
    for heading, thing in _public(package).items():
        # The docstrings are read from the files, where geonb.widgets is the folder widgets.
        path = f"{thing.__module__}.{thing.__qualname__}".replace("geonb.widgets", "widgets")
        options = {"heading": heading, "toc_label": heading, "inherited_members": _inherited(thing)}
        parts.append(f"::: {path}\n    options: {options}")
    return "\n\n".join(parts)


def _public(package: Any) -> dict[str, Any]:
    """The functions and classes that a package lists. Lazy packages list theirs only once imported."""
    if package.__name__ == "geonb.widgets":
        light = import_module("geonb.widgets.light")
        names = [stage.module for stage in registered()]
        boards = {f"{name}.Dashboard": import_module(f"geonb.widgets.{name}").Dashboard for name in names}
        return boards | {f"light.{name}": thing for name, thing in _public(light).items()}
    things = {name: getattr(package, name) for name in sorted(package.__all__, key=str.lower)}
    return {name: thing for name, thing in things.items() if callable(thing)}


def _inherited(thing: Any) -> list[str]:
    """The public members that a class has from geonb's own bases."""
    bases = [base for base in getattr(thing, "__mro__", ())[1:] if base.__module__.startswith("geonb")]
    return sorted({name for base in bases for name in vars(base) if not name.startswith("_")})
