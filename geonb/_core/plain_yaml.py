"""YAML without its surprises: ``NO``, ``010``, ``15:9`` and ``2024-01-01`` stay text."""

import re
from typing import Any, ClassVar

import yaml

from geonb._core.errors import InputError

MOST_VALUES = 1_000_000


class PlainLoader(yaml.SafeLoader):
    """Knows only null, true, false and decimal numbers."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _kind, _pattern in {
    "null": r"null|None|~|",
    "bool": r"[Tt]rue|[Ff]alse",
    "int": r"[-+]?(0|[1-9]\d*)",
    "float": r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?",
    "merge": r"<<",
}.items():
    PlainLoader.add_implicit_resolver(f"tag:yaml.org,2002:{_kind}", re.compile(f"({_pattern})$"), None)


def parse(text: str, origin: str) -> Any:
    """The value that `text` holds. `origin` names it in an error."""
    try:
        values = [yaml.load(text, PlainLoader)]
    except RecursionError:
        raise InputError(f"{origin} is nested too deeply.") from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        raise InputError(
            f"{origin} is not valid YAML{place}: {getattr(error, 'problem', error)}. "
            "Write a list as [1.0, 2.5] and a mapping as {iline: 1177}, in quotes on the command line."
        ) from None
    # With aliases a short text can stand for endless values.
    for value in values:
        values += value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        if len(values) > MOST_VALUES:
            raise InputError(f"{origin} holds itself, or more than {MOST_VALUES:,} values.")
    return values[0]


def as_written(text: str) -> Any:
    """The same structure as `parse` gives, with every scalar as its text."""
    loader = yaml.BaseLoader(text)
    merger = PlainLoader(text)
    try:
        node = merger.get_single_node()
        if isinstance(node, yaml.MappingNode):
            for mapping in node, *(value for _, value in node.value):
                if isinstance(mapping, yaml.MappingNode):
                    merger.flatten_mapping(mapping)
        return None if node is None else loader.construct_document(node)
    finally:
        loader.dispose()
        merger.dispose()


def repeated_keys(text: str) -> list[str]:
    """The keys that stand twice at the top level, of which YAML keeps the last."""
    node = yaml.compose(text, PlainLoader)
    keys = [key.value for key, _ in node.value] if isinstance(node, yaml.MappingNode) else []
    return [key for number, key in enumerate(keys) if key in keys[:number] and key != "<<"]


def dump(values: dict[str, Any]) -> str:
    """YAML that `parse` reads back as `values`; empty for none."""
    return yaml.dump(values, Dumper=_PlainDumper, sort_keys=False, allow_unicode=True) if values else ""


class _PlainDumper(yaml.SafeDumper):
    """Quotes any text that either `PlainLoader` or another reader would take for something else."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if data.isprintable() else '"')

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        numbers = all(isinstance(item, int | float) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=numbers)


_PlainDumper.add_representer(str, _PlainDumper.represent_str)
_PlainDumper.add_representer(list, _PlainDumper.represent_list)
for _tag, _regex in PlainLoader.yaml_implicit_resolvers[None]:
    _PlainDumper.add_implicit_resolver(_tag, _regex, None)
