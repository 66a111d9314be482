"""The API reference: a page of mkdocstrings directives for each package in the navigation."""

import inspect
import re
from importlib import import_module
from typing import Any

from geonb import stages

EXTENSIONS = ["docs/tooling/site_docstrings.py"]


def page_names(nav: Any) -> list[str]:
    return re.findall(r"reference/(\w+)\.md", str(nav))


def reference_pages(nav: Any) -> dict[str, str]:
    """Markdown by its place in the site."""
    return {f"reference/{name}.md": _page(name) for name in page_names(nav)}


def package_of(page: str) -> Any:
    return import_module("geonb" if page == "geonb" else f"geonb.{page}")


def public(package: Any) -> dict[str, Any]:
    """The functions and classes that a package lists. Lazy packages list theirs only once imported."""
    if package.__name__ == "geonb.widgets":
        light = import_module("geonb.widgets.light")
        names = [stage.module for stage in stages.registered()]
        boards = {f"{name}.Dashboard": import_module(f"geonb.widgets.{name}").Dashboard for name in names}
        return boards | {f"light.{name}": thing for name, thing in public(light).items()}
    things = {name: getattr(package, name) for name in sorted(package.__all__, key=str.lower)}
    return {name: thing for name, thing in things.items() if callable(thing)}


def _page(page: str) -> str:
    package = package_of(page)
    parts, things = [f"# {package.__name__}", inspect.getdoc(package) or ""], public(package)
    for name, thing in things.items():
        # mkdocstrings' own anchor is the internal module's path, which may change.
        path = f"{package.__name__}.{name}"
        parts.append(f'<a id="{path}"></a>')
        if name != thing.__name__ and things.get(thing.__name__) is thing:
            parts.append(
                f"## {name}\n\nAnother name for [`{thing.__name__}`](#{package.__name__}.{thing.__name__})."
            )
            continue
        # The docstrings are read from the files, where geonb.widgets is the folder widgets.
        source = f"{thing.__module__}.{thing.__qualname__}".replace("geonb.widgets", "widgets")
        options = {"heading": path, "toc_label": name, "inherited_members": _inherited(thing)}
        parts.append(f"::: {source}\n    options: {options | {'extensions': EXTENSIONS}}")
    return "\n\n".join(parts)


def _inherited(thing: Any) -> list[str]:
    """The public members that a class has from geonb's own bases."""
    bases = [base for base in getattr(thing, "__mro__", ())[1:] if base.__module__.startswith("geonb")]
    return sorted({name for base in bases for name in vars(base) if not name.startswith("_")})
