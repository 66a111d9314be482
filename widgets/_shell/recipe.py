"""A dashboard's parameters as a file for ``geonb run -f``, and as Python."""

import pprint
import re
from pathlib import Path
from typing import Any

from geonb._core.plain_yaml import dump

WIDTH = 90


def as_yaml(chapter: str, parameters: dict[str, Any]) -> str:
    """The file, which says how to run it."""
    return "\n".join([f"# geonb run {chapter} -f {chapter}.yaml", *_whence(parameters), dump(parameters)])


def as_python(chapter: str, parameters: dict[str, Any]) -> str:
    """A program that leaves the dashboard's result in ``result``."""
    arguments = "".join(
        f"\n    {name}={_literal(value, len(name) + 5)}," for name, value in parameters.items()
    )
    lines = [
        f"from geonb.widgets.{chapter.replace('-', '_')} import Dashboard",
        "",
        *_whence(parameters),
        f"dashboard = Dashboard({arguments}\n)" if arguments else "dashboard = Dashboard()",
        "result = dashboard.result",
    ]
    return "\n".join(lines) + "\n"


def _literal(value: Any, indent: int) -> str:
    if isinstance(value, str):
        return repr(value)
    return pprint.pformat(value, width=WIDTH - indent, sort_dicts=False).replace("\n", "\n" + " " * indent)


def _whence(parameters: dict[str, Any]) -> list[str]:
    """A comment on where relative paths start, if there are any."""
    return [f"# Paths start from {str(Path.cwd())!r}."] if _has_relative_path(parameters) else []


def _has_relative_path(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_relative_path, value.values() if isinstance(value, dict) else value))
    return (
        isinstance(value, str) and bool(re.search(r"\.[A-Za-z]\w*$", value)) and not Path(value).is_absolute()
    )
