"""Released names of what a `geonb.stages.Stage` takes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geonb import stages

TAKES = {
    stage.name: {one.parameter: one.sources for one in stage.takes}
    for stage in stages.registered()
    if stage.takes
}


def offered(chapter: str, parameters: Mapping[str, Any], results: Mapping[str, Path]) -> dict[str, str]:
    """`geonb.stages.Stage.offered`, by the stage's name."""
    return stages.get(chapter).offered(parameters, results)


def misfit(chapter: str, parameters: Mapping[str, Any], result: Path) -> str:
    """`geonb.stages.Stage.misfit`, by the stage's name."""
    return stages.get(chapter).misfit(parameters, result)
