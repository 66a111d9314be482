"""The place that a study's parameters give a folder's only well."""

from collections.abc import Iterable, Mapping
from typing import Any

from geonb.stages.inventory.folder import Inventory


def placing_answers(found: Inventory, given: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The answers that put a lone well where the first ``at`` among these parameters does; else none."""
    places = [parameters["at"] for parameters in given if isinstance(parameters.get("at"), dict)]
    if not places or len(found.wells) != 1:
        return {}
    return {f"{key}:{found.wells[0].logs}": str(number) for key, number in places[0].items()}
