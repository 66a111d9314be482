"""An IPython extension for a chapter's kernel: long work sends its progress to the runner, and draws no bar."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

from IPython.display import publish_display_data

from geonb._core import progress

MIME = "application/vnd.geonb.progress+json"

# In s, between two messages.
PERIOD = 0.25


def load_ipython_extension(shell: Any) -> None:
    progress.display = _published


def _published(items: Iterable[progress.Item], description: str, total: int) -> Iterator[progress.Item]:
    """Each message holds fields of a `Progress` event. An empty one tells that the work has ended."""
    began = time.monotonic()
    due = first = began + progress.DELAY
    try:
        for done, item in enumerate(items):
            if (now := time.monotonic()) >= due:
                state = {"activity": description, "done": done, "total": total, "seconds": now - began}
                publish_display_data({MIME: state})
                due = now + PERIOD
            yield item
    finally:
        if due > first:
            publish_display_data({MIME: {}})
