"""What a run tells its listener, be that the terminal or, as lines of JSON, the server."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Event:
    """Of one `chapter`, or of the whole run if that is empty."""

    chapter: str


@dataclass(frozen=True)
class Skipped(Event):
    """The chapter does not run. It is `blocked` if that is because another failed."""

    reason: str
    blocked: bool = False


@dataclass(frozen=True)
class Started(Event):
    """`sources` has the chapter whose result each parameter took, and `notes` tell of those passed over."""

    sources: dict[str, str]
    notes: list[str]


@dataclass(frozen=True)
class Progress(Event):
    """So many of the notebook's `cells` have ended. A long `activity` has `done` of `total` steps in `seconds`.

    A count of 0 is not known.
    """

    cell: int = 0
    cells: int = 0
    activity: str = ""
    done: int = 0
    total: int = 0
    seconds: float = 0.0

    @property
    def in_words(self) -> str:
        """The activity, with its share and the time left where those are known."""
        if not self.total:
            return f"{self.activity}: {self.done}" if self.done else self.activity
        left = self.done and self.seconds * (self.total / self.done - 1)
        return f"{self.activity}: {self.done / self.total:.0%}" + (f", {clock(left)} left" if left else "")


@dataclass(frozen=True)
class Printed(Event):
    """The kernel wrote `text` to its standard error."""

    text: str


@dataclass(frozen=True)
class Warned(Event):
    message: str


@dataclass(frozen=True)
class Finished(Event):
    seconds: float


@dataclass(frozen=True)
class Failed(Event):
    """There is a `traceback` unless the input was at fault."""

    message: str
    traceback: str = ""


@dataclass(frozen=True)
class Concluded(Event):
    """The paths of the new `reports`, and of the `index` if there is one."""

    reports: list[str]
    index: str | None


Listener = Callable[[Event], object]


def clock(seconds: float) -> str:
    """As minutes and seconds, such as ``1:05``."""
    return "{}:{:02d}".format(*divmod(int(seconds), 60))


def to_json(event: Event) -> str:
    """One line of ASCII, which every code page carries."""
    return json.dumps({"event": type(event).__name__, **asdict(event)})


def from_json(line: str | bytes) -> Event:
    values = json.loads(line)
    return {kind.__name__: kind for kind in Event.__subclasses__()}[values.pop("event")](**values)
