"""Plain descriptions of Bokeh models. They cost little to make, and two of them show what must change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.model import Model


class Spec:
    """What ``kind(**properties)`` would build. One that is used twice stands for one model."""

    def __init__(self, kind: Any, /, **properties: Any) -> None:
        self.kind, self.properties = kind, properties


@dataclass(frozen=True)
class _Ref:
    """The number of another part of the same graph."""

    number: int


class SpecGraph:
    """A spec and all those within it, listed so that each comes after those that it holds."""

    def __init__(self, root: Spec) -> None:
        self._parts: list[tuple[Any, dict[str, Any]]] = []
        self._shape: list[Any] = []
        refs: dict[Spec, _Ref] = {}

        def listed(part: Spec | Model) -> _Ref:
            if isinstance(part, Model):  # Copied, since a model can be on only one page.
                part = Spec(type(part), **part.properties_with_values(include_defaults=False))
            if part not in refs:
                properties = _replaced(part.properties, (Spec, Model), listed)
                refs[part] = _Ref(len(self._parts))
                self._parts.append((part.kind, properties))
                self._shape.append((part.kind, *properties))
            self._shape.append(refs[part])
            return refs[part]

        listed(root)

    def build(self, make: Callable[[Any, dict[str, Any], int], Any]) -> list[Any]:
        """``make(kind, properties, number)`` for each part. The root is the last."""
        made: list[Any] = []
        for number, (kind, properties) in enumerate(self._parts):
            made.append(make(kind, _resolved(properties, made), number))
        return made

    def is_like(self, other: "SpecGraph") -> bool:
        """Whether both have the same models, joined in the same way."""
        return self._shape == other._shape

    def changes(self, before: "SpecGraph", models: list[Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
        """Each of the `models` of a graph of the same shape that must change, with its new properties."""
        for model, (_, new), (_, old) in zip(models, self._parts, before._parts, strict=True):
            if changed := {name: value for name, value in new.items() if not _same(value, old[name])}:
                yield model, _resolved(changed, models)


def _resolved(properties: dict[str, Any], models: list[Any]) -> Any:
    return _replaced(properties, _Ref, lambda ref: models[ref.number])


def _replaced(value: Any, kind: Any, replace: Callable[[Any], Any]) -> Any:
    """A copy of nested lists, tuples and dicts, in which everything of a `kind` is replaced."""
    if isinstance(value, kind):
        return replace(value)
    if isinstance(value, dict):
        return {key: _replaced(item, kind, replace) for key, item in value.items()}
    if isinstance(value, list | tuple) and not (value and isinstance(value[0], str)):
        return type(value)(_replaced(item, kind, replace) for item in value)
    return value


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list) and one and isinstance(one[0], np.ndarray):
        return len(one) == len(other) and all(map(_same, one, other))
    return not (isinstance(other, list) and other and isinstance(other[0], np.ndarray)) and bool(one == other)
