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
    """For each parameter that is not given, the best of the `results`, by stage, that fits."""
    found = {}
    for name, sources in TAKES.get(chapter, {}).items():
        paths = [] if name in parameters else [Path(results[one]) for one in sources if one in results]
        if best := next((path for path in paths if not misfit(chapter, parameters, path)), None):
            found[name] = str(best)
    return found


def misfit(chapter: str, parameters: Mapping[str, Any], result: Path) -> str:
    """`geonb.stages.Stage.misfit`, by the stage's name."""
    return stages.get(chapter).misfit(parameters, result)
