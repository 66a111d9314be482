"""A chapter's parameters, as its ``parameters`` cell declares and explains them."""

import ast
import io
import json
import textwrap
import tokenize
from dataclasses import dataclass

from geonb.runner.chapters import Chapter

# The parameter that names a chapter's folder of results, which -o sets.
OUTPUT = "output"

TYPE_WORDS = {
    "str": "text",
    "float": "number",
    "int": "integer",
    "bool": "true or false",
    "dict": "mapping",
}


@dataclass(frozen=True)
class Parameter:
    """`heading` is the comment above it, and `comment` the one beside it. `default` is a Python literal."""

    name: str
    types: tuple[str, ...]
    default: str
    comment: str = ""
    heading: str = ""
    starts_group: bool = False

    @property
    def takes_files(self) -> bool:
        """Wherever a file is named, a mapping with its reader's options may stand instead."""
        return {"str", "dict"} <= set(self.types) and "int" not in self.types


def declared(chapter: Chapter) -> dict[str, Parameter]:
    """The parameters that a user may set, by name."""
    cells = json.loads(chapter.notebook.read_bytes())["cells"]
    source = next("".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", []))
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {
        token.start[0]: token.string.lstrip("# ") for token in tokens if token.type == tokenize.COMMENT
    }

    def between(first: int, last: int) -> str:
        return " ".join(text for row, text in comments.items() if first <= row <= last)

    found, before = {}, 0
    for line in ast.parse(source).body:
        end = line.end_lineno or line.lineno
        if isinstance(line, ast.AnnAssign) and (name := ast.unparse(line.target)) != OUTPUT:
            kinds = [node for node in ast.walk(line.annotation) if isinstance(node, ast.Name)]
            found[name] = Parameter(
                name,
                types=tuple(node.id for node in sorted(kinds, key=lambda node: node.col_offset)),
                default=ast.unparse(line.value) if line.value else "None",
                comment=between(line.lineno, end),
                heading=between(before + 1, line.lineno - 1),
                starts_group=line.lineno > before + 1,
            )
        before = end
    return found


def describe(chapter: Chapter, width: int = 80) -> str:
    """The chapter's question, and each parameter with its types, its default and its comment."""
    opening = "".join(json.loads(chapter.notebook.read_bytes())["cells"][0]["source"])
    parameters = declared(chapter)
    indent = " " * (max(map(len, parameters), default=0) + 4)
    lines = [f"Parameters of {chapter.name}: {opening.splitlines()[0].lstrip('# ')}"]
    for name, one in parameters.items():
        lines += [""] * one.starts_group
        lines += textwrap.wrap(one.heading, width, initial_indent="  ", subsequent_indent="  ")
        lines.append(f"  {name:{len(indent) - 2}}{_in_words(one)}")
        lines += textwrap.wrap(one.comment, width, initial_indent=indent, subsequent_indent=indent)
    return "\n".join(lines)


def _in_words(parameter: Parameter) -> str:
    words = TYPE_WORDS | ({"str": "file"} if parameter.takes_files else {})
    *others, last = [words.get(kind, kind) for kind in parameter.types] or ["anything"]
    kinds = f"{', '.join(others)} or {last}" if others else last
    default = {"None": "null", "True": "true", "False": "false"}.get(parameter.default, parameter.default)
    return f"<{kinds}>  [default: {default.strip(chr(39))}]"
