"""Find the stages: each folder of `geonb.stages` that has a ``stage.py``."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


@cache
def declared_stages() -> tuple[Any, ...]:
    """The ``STAGE`` of each, in the order of their numbers."""
    folders = [file.parent.name for file in Path(__file__).parents[1].glob("*/stage.py")]
    stages = [import_module(f"geonb.stages.{folder}.stage").STAGE for folder in folders]
    return tuple(sorted(stages, key=lambda stage: (stage.number, stage.name)))
