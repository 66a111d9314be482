"""What an executed chapter showed: its title, scores, warnings and main picture."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Cell = Mapping[str, Any]


def tags_of(cell: Cell) -> set[str]:
    return set(cell["metadata"].get("tags", []))


def kind_of(output: Mapping[str, Any]) -> str | None:
    """The mark that `geonb.plot.setup` gives a ``warning`` or a ``figure``."""
    return output.get("metadata", {}).get("geonb")


def title(cells: Iterable[Cell]) -> str:
    """The question that opens the chapter."""
    return "".join(next(iter(cells))["source"]).partition("\n")[0].lstrip("# ")


def data_warnings(cells: Iterable[Cell]) -> list[str]:
    """The text of each `DataWarning` that the chapter showed, once each."""
    return list(dict.fromkeys(_shown(cells, None, "warning", "text/plain")))


def summary(cells: Iterable[Cell]) -> str:
    """The scores, in the sentences that head the report."""
    printed = (output for output in _outputs(cells, "summary") if output.get("name") == "stdout")
    return "".join("".join(output["text"]) for output in printed).strip()


def picture(cells: list[Cell]) -> str:
    """The HTML of the first figure in the cell tagged ``picture``, or else in the summary; empty for none."""
    return next(
        (html for tag in ("picture", "summary") for html in _shown(cells, tag, "figure", "text/html")), ""
    )


def _outputs(cells: Iterable[Cell], tag: str | None) -> Iterator[Mapping[str, Any]]:
    return (out for cell in cells if tag is None or tag in tags_of(cell) for out in cell.get("outputs", []))


def _shown(cells: Iterable[Cell], tag: str | None, kind: str, form: str) -> Iterator[str]:
    return ("".join(output["data"][form]) for output in _outputs(cells, tag) if kind_of(output) == kind)
