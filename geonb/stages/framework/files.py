"""Parameters that name files."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from geonb.stages.framework.parameters import Parameter, Rename, is_data, number_in

if TYPE_CHECKING:
    from geonb.synthetic.field import DemoField


@dataclass(frozen=True, kw_only=True)
class File(Parameter):
    """A file, or ``{"path": file, ...}`` with its reader's options. A program may give the data themselves.

    Parameters
    ----------
    many
        Whether it may be a list of files, or a pattern.
    demo
        Takes the demo field, and gives the files of it that stand in when the user gives no data.
    instead
        What else it may be: `float` for a number, `list` for values that name no file, and `str` for a word
        where no file has that name.
    """

    many: bool = False
    demo: "Callable[[DemoField], Iterable[Path | None]] | None" = None
    instead: tuple[type, ...] = ()
    takes_text: ClassVar[bool] = True

    @property
    def types(self) -> tuple[type, ...]:
        return tuple(dict.fromkeys([str, dict, *[list] * self.many, *self.instead]))

    @property
    def expected(self) -> str:
        others = {float: "a number", list: "a list"}
        files = "a file, a list of files" if self.many else "a file"
        kinds = [files, *(words for kind, words in others.items() if kind in self.instead)]
        return f"{', '.join(kinds)} or {{path: FILE}} with its reader's options"

    def with_files(self, value: Any, rename: Rename) -> Any:
        if isinstance(value, list | tuple) and list in self.instead:
            return value
        return self._renamed(self.name, value, rename)

    def _checked(self, value: Any) -> Any:
        is_word = isinstance(value, str) and str in self.instead
        if (
            float in self.instead
            and not (is_word or is_data(value))
            and (number := number_in(value)) is not None
        ):
            return number
        if isinstance(value, list) and list in self.instead:
            return value
        for one in value if self.many and isinstance(value, list) else [value]:
            if not (is_data(one) or isinstance(one, str | os.PathLike | dict)):
                raise self._refusal(value)
        self.with_files(value, lambda _, text: text)  # It checks each mapping on its way.
        return value

    def _renamed(self, role: str, value: Any, rename: Rename) -> Any:
        if isinstance(value, str | os.PathLike):
            return rename(role, os.fspath(value))
        if isinstance(value, list | tuple):
            return [self._renamed(role, one, rename) for one in value]
        if isinstance(value, dict):
            roles = {"path": role} if "path" in value else self._roles(value)
            return value | {key: self._renamed(one, value[key], rename) for key, one in roles.items()}
        return value

    def _roles(self, entry: dict[Any, Any]) -> dict[Any, str]:
        """The role of each key that names files, in a mapping that has no ``path``; an error if it must have one."""
        raise self._refusal(entry)
