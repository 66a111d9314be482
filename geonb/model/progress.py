"""Progress bars for long work."""

import os
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

# Work that ends sooner than this, in seconds, shows no bar.
PATIENCE = 2.0


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """Iterate, with a bar once the work has proved long. ``GEONB_PROGRESS=0`` turns every bar off."""
    silent = os.environ.get("GEONB_PROGRESS") == "0"
    return tqdm(items, desc=description, total=total, delay=PATIENCE, leave=False, disable=silent)
