"""The kinds of parameter that a stage declares. Each checks its values, for every face in the same words.

Nothing here imports NumPy, so that ``geonb run --help`` is instant.
"""

import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any, ClassVar

from geonb._core.errors import InputError
from geonb._core.spelling import suggest

# Takes a file's role, such as "checkshots", and the text that names it; returns the text to put in its place.
Rename = Callable[[str, str], str]


@dataclass(frozen=True)
class Parameter:
    """One setting of a stage. Each subclass is a kind of value.

    Parameters
    ----------
    name
        The keyword, which is also its name in YAML and after ``-p``.
    help
        One line that says what it sets, without the unit.
    default
        Its value when none is given. None stands for "from the data", or "absent".
    unit
        The unit of its numbers.
    label
        The words on its control in a dashboard; by default the name.
    heading
        A line above it in the chapter and in ``--help``, which starts a group of parameters.
    nullable
        Whether None may be given although the default is something else.
    meaning
        What it means here, if other stages use the name for something else.
    goes_with
        Another parameter, without which this one has no use.
    rule
        A further check of a value of the right kind, which raises `geonb.InputError`.
    """

    name: str
    help: str
    default: Any = None
    _: KW_ONLY
    unit: str = ""
    label: str = ""
    heading: str = ""
    nullable: bool = False
    meaning: str = ""
    goes_with: str = ""
    rule: Callable[[Any], object] | None = None

    # Whether a value typed after -p or in YAML is taken as written, as a file called 007 must be.
    takes_text: ClassVar[bool] = False

    @property
    def types(self) -> tuple[type, ...]:
        """The Python types of its plain values."""
        raise NotImplementedError

    @property
    def expected(self) -> str:
        """What a value must be, in words."""
        raise NotImplementedError

    @property
    def optional(self) -> bool:
        """Whether None is a value."""
        return self.default is None or self.nullable

    @property
    def description(self) -> str:
        """The help, after the unit."""
        return f"{self.unit}: {self.help}" if self.unit else self.help

    def check(self, value: Any) -> Any:
        """Refuse a value of the wrong type or out of range.

        Parameters
        ----------
        value
            As the user gave it.

        Returns
        -------
        The value as the steps take it: a number for its digits, a list for a tuple or an array.
        """
        if value is None and self.optional:
            return None
        value = self._checked(_native(value))
        if self.rule is not None:
            self.rule(value)
        return value

    def from_text(self, text: str) -> Any:
        """Read a value as it is typed after ``-p``.

        Parameters
        ----------
        text
            A word, a file's name, or YAML.

        Returns
        -------
        The value, which is yet to be checked.
        """
        from geonb._core.plain_yaml import parse  # PyYAML would slow --help.

        is_yaml = text.lstrip().startswith(("[", "{")) and self.types != (str,)
        is_yaml |= text == "null" and self.optional
        if self.takes_text and (not is_yaml or os.path.isfile(text)):  # noqa: PTH113 (Path raises on a long text.)
            return text
        return parse(text, f"-p {self.name} {text}")

    def with_files(self, value: Any, rename: Rename) -> Any:
        """Visit each text in a value that names files.

        Parameters
        ----------
        value
            A value of this parameter.
        rename
            Takes the file's role and the text, and returns the text to put in its place.

        Returns
        -------
        A copy of the value, with those texts replaced.
        """
        return value

    def _checked(self, value: Any) -> Any:
        raise NotImplementedError

    def _refusal(self, value: Any) -> InputError:
        return InputError(f"{self.name} must be {self.expected}, but is {shown(value)}.")


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    """A finite number.

    Parameters
    ----------
    above, below
        It must lie strictly between these.
    words
        Words that may stand in its place, such as "auto".
    """

    above: float = -math.inf
    below: float = math.inf
    words: tuple[str, ...] = ()

    @property
    def types(self) -> tuple[type, ...]:
        return (float, str) if self.words else (float,)

    @property
    def expected(self) -> str:
        ends = {"above": self.above, "below": self.below}
        limits = " and ".join(f"{word} {end:g}" for word, end in ends.items() if math.isfinite(end))
        number = " ".join(filter(None, ["a number", limits, self.unit and f"({self.unit})"]))
        return either([number, *map(repr, self.words)])

    def _checked(self, value: Any) -> Any:
        if isinstance(value, str) and value in self.words:
            return value
        if (number := number_in(value)) is None or not self.above < number < self.below:
            raise self._refusal(value)
        return number


@dataclass(frozen=True, kw_only=True)
class Integer(Parameter):
    """A whole number.

    Parameters
    ----------
    least
        Its lowest value.
    odd
        Whether it must be odd.
    """

    least: int = 1
    odd: bool = False

    @property
    def types(self) -> tuple[type, ...]:
        return (int,)

    @property
    def expected(self) -> str:
        return f"{'an odd' if self.odd else 'a whole'} number, {self.least} or more"

    def _checked(self, value: Any) -> int:
        number = number_in(value)
        if number is None or number % 1 or number < self.least or (self.odd and not number % 2):
            raise self._refusal(value)
        return int(number)


@dataclass(frozen=True)
class Flag(Parameter):
    """True or false.

    Parameters
    ----------
    null_is_false
        Whether None may stand for false.
    """

    null_is_false: bool = field(default=False, kw_only=True)

    @property
    def types(self) -> tuple[type, ...]:
        return (bool,)

    @property
    def expected(self) -> str:
        return "true or false"

    def _checked(self, value: Any) -> bool:
        if not (isinstance(value, int) and value in (0, 1)) and not (value is None and self.null_is_false):
            raise self._refusal(value)
        return bool(value)


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    """One of a few names, such as a stage's methods.

    Parameters
    ----------
    options
        The label of each, by its name.
    """

    options: Mapping[str, str]

    @property
    def types(self) -> tuple[type, ...]:
        return (str,)

    @property
    def expected(self) -> str:
        return either(list(map(repr, self.options)))

    def _checked(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise InputError(f"{self.name} cannot be {shown(value)}. {suggest(value, self.options)}")
        return value


@dataclass(frozen=True, kw_only=True)
class Numbers(Parameter):
    """A list of finite numbers.

    Parameters
    ----------
    example
        A valid list, for messages.
    counts
        The lengths that it may have; any, if there are none.
    rising
        Whether each number must exceed the one before.
    above
        Each must exceed this.
    """

    example: str
    counts: tuple[int, ...] = (2,)
    rising: bool = False
    above: float = -math.inf

    @property
    def types(self) -> tuple[type, ...]:
        return (list,)

    @property
    def expected(self) -> str:
        limit = f"above {self.above:g}" * math.isfinite(self.above)
        words = ["a list of", either(list(map(str, self.counts))), "rising" * self.rising, "numbers", limit]
        return f"{' '.join(filter(None, [*words, self.unit and f'({self.unit})']))}, such as {self.example}"

    def _checked(self, value: Any) -> list[float]:
        if not self.counts and not isinstance(value, list):
            value = [value]
        if not isinstance(value, list) or len(value) not in (self.counts or [len(value)]):
            raise self._refusal(value)
        numbers = [one for one in map(number_in, value) if one is not None and one > self.above]
        if len(numbers) < len(value) or (self.rising and any(a >= b for a, b in pairwise(numbers))):
            raise self._refusal(value)
        return numbers


@dataclass(frozen=True, kw_only=True)
class Structured(Parameter):
    """A value of one of several types, such as a number or a mapping. Its `rule`, or its step, looks inside.

    Parameters
    ----------
    accepts
        The types of its plain values.
    form
        What a value must be, in words and with an example.
    objects
        Whether a program may also give an object of its own, such as a function.
    """

    accepts: tuple[type, ...]
    form: str
    objects: bool = False

    @property
    def types(self) -> tuple[type, ...]:
        return self.accepts

    @property
    def expected(self) -> str:
        return self.form

    def _checked(self, value: Any) -> Any:
        if float in self.accepts and (number := number_in(value)) is not None:
            return number
        is_object = not isinstance(value, str | int | float | list | dict | None)
        if (self.objects and is_object) or (
            isinstance(value, self.accepts) and type(value) not in (bool, float)
        ):
            return value
        raise self._refusal(value)


@dataclass(frozen=True, kw_only=True)
class Text(Structured):
    """Text, which is never read as a number where it is typed. It takes the arguments of `Structured`."""

    accepts: tuple[type, ...] = (str,)
    form: str = "text"
    takes_text: ClassVar[bool] = True

    def _checked(self, value: Any) -> Any:
        return value if type(value) in (int, float) else super()._checked(value)


def require_names(given: Iterable[object], known: Collection[str], name: str) -> None:
    """Refuse a key of the mapping `name` that is not among the `known`."""
    for key in given:
        if key not in known:
            raise InputError(f"{name} has no setting {key!r}. {suggest(key, known)}")


def number_in(value: Any) -> float | None:
    """The finite number that a value is or spells, if any. A whole number stays an `int`."""
    if isinstance(value, bool):
        return None
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(float(value)):
            return value if isinstance(value, int) else float(value)
    return None


def either(words: list[str]) -> str:
    """The words as "a, b or c"."""
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shown(value: Any) -> str:
    """A value in a message. It reads the same whether it came from Python, YAML or a control."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value[:8]))}{', ...' * (len(value) > 8)}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return f"{value:.12g}"
    return f"{value!r:.200}" if isinstance(value, str | int | dict) else f"a {type(value).__name__}"


def _native(value: Any) -> Any:
    """A copy in Python's own types, which no later edit of the user's can reach. Labelled data stay as they are."""
    if is_data(value):
        return value
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _native(item) for key, item in value.items()}
    return list(map(_native, value)) if isinstance(value, list | tuple | range) else value


def is_data(value: Any) -> bool:
    """Whether it is an object of xarray or pandas, told without importing them."""
    return type(value).__module__.partition(".")[0] in ("xarray", "pandas")
