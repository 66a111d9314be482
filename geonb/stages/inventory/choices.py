"""What the user may correct. Each question is recorded as it is asked, so that a page can show it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

# The answer that stands for no file.
NONE = "-"


@dataclass(frozen=True)
class Choice:
    """A menu of `options`, as labels by value, or with none a box to type in. `value` is the answer in force."""

    key: str
    label: str
    value: str
    options: Mapping[str, str] | None = None
    hint: str = ""
    problem: str = ""


@dataclass
class Asking:
    """The user's `answers` by key, and the questions asked so far. An answer that is not on offer is never used."""

    answers: Mapping[str, str]
    asked: list[Choice] = field(default_factory=list)

    def anew(self) -> "Asking":
        return Asking(self.answers)

    def pick(self, key: str, label: str, options: Mapping[str, str], default: str) -> str:
        value, problem = self.answers.get(key) or default, ""
        if value not in options:
            value, problem = default, f"{value:.80} is not on offer here, and was passed over."
        self.asked.append(Choice(key, label, value, options, problem=problem))
        return value

    def file(self, key: str, label: str, names: Iterable[str], default: str | None) -> str | None:
        """One of `names`, or none. With no names nothing is asked."""
        options = {name: name for name in names}
        if not options:
            return None
        name = self.pick(key, label, options | {NONE: "none"}, default or NONE)
        return None if name == NONE else name

    def text(self, key: str, label: str, hint: str = "") -> str | None:
        text = self.answers.get(key, "").strip()
        self.asked.append(Choice(key, label, text, hint=hint))
        return text or None

    def numbers(self, key: str, label: str, count: int, hint: str = "") -> list[float] | None:
        text, problem = self.answers.get(key, "").strip(), ""
        words = text.replace("−", "-").strip("[]").replace(",", " ").split()
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            numbers = []
        if text and (len(numbers) != count or not all(map(math.isfinite, numbers))):
            numbers, problem = [], f"Give {'a number, such as 2.5' if count == 1 else f'{count} numbers'}."
        self.asked.append(Choice(key, label, text, hint=hint, problem=problem))
        return [int(number) if number.is_integer() else number for number in numbers] or None

    def number(self, key: str, label: str, hint: str = "") -> float | None:
        numbers = self.numbers(key, label, 1, hint)
        return numbers[0] if numbers else None
