"""A Griffe extension for the two ways in which geonb's docstrings are shorter than Griffe's numpydoc."""

import re
import textwrap
from itertools import groupby
from typing import Any

import griffe

# A heading of what comes back, and its text as far as the next heading.
RESULTS = re.compile(r"(?ms)^((?:Returns|Yields)\n-+\n)(.*?)(?=\n\n\w[\w ]*\n-{3,}\n|\Z)")


class ShortNumpydoc(griffe.Extension):
    """Returns is prose, which Griffe would take for types; and several parameters may share a description."""

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is None:
            return
        obj.docstring.value = RESULTS.sub(_as_description, obj.docstring.value)
        for section in obj.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters | griffe.DocstringSectionAttributes):
                section.value = [_joined([*group]) for _, group in groupby(section.value, _description)]


def _as_description(section: re.Match[str]) -> str:
    is_list = re.match(r"[\w, ]+\n {4}", section[2])
    if is_list:
        return section[1] + re.sub(r"(?m)^(\w+)$", r"\1 :", section[2])
    return f"{section[1]}:\n{textwrap.indent(section[2], '    ')}"


def _description(entry: griffe.DocstringNamedElement) -> str:
    return entry.description


def _joined(entries: list[Any]) -> Any:
    """Griffe gives each the first one's type and default, so those are left to the signature."""
    if len(entries) == 1:
        return entries[0]
    return type(entries[0])(", ".join(entry.name for entry in entries), description=entries[0].description)
