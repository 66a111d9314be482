"""What every stage ends with, in one shape: a result, its scores beside their baselines, and its files."""

import math
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import xarray as xr

# The step that gives a stage's `Assessment`.
ASSESSMENT = "assessment"
RESULT, METRICS = "result.nc", "metrics.json"


class Score(TypedDict):
    """How well something is predicted on data that the fit never saw. A number that is not known is None."""

    name: str
    unit: str
    better: Literal["lower", "higher"]
    score: float | None
    baseline: float | None
    baseline_name: str
    held_out: str
    coverage: float | None


def score(
    name: str,
    value: float,
    *,
    baseline: float,
    baseline_name: str,
    held_out: str,
    better: Literal["lower", "higher"] = "lower",
    unit: str = "",
    coverage: float = math.nan,
) -> Score:
    """Put a score in the shape that all stages share.

    Parameters
    ----------
    name
        What is measured, such as "depth error".
    value
        The stage's score.
    baseline, baseline_name
        The score of a trivial answer on the same data, and what that answer is.
    held_out
        How the data were kept from the fit, such as "blind wells".
    better
        Which way is better.
    unit
        That of the score and the baseline; none for a fraction or a correlation.
    coverage
        The share of those data that the result's interval holds.

    Returns
    -------
    A mapping of these, in which the value is called ``score``.
    """
    found, trivial, inside = (float(x) if math.isfinite(x) else None for x in (value, baseline, coverage))
    return Score(
        name=name,
        unit=unit,
        better=better,
        score=found,
        baseline=trivial,
        baseline_name=baseline_name,
        held_out=held_out,
        coverage=inside,
    )


class Assessment:
    """The base of what a stage's ``assessment`` step returns: its `result`, and all that is known of that."""

    if TYPE_CHECKING:

        @property
        def result(self) -> xr.Dataset: ...

    def summary(self) -> str:
        """Put the result and its scores in sentences.

        Returns
        -------
        The lines that head the report.
        """
        raise NotImplementedError

    def validation(self) -> list[Score]:
        """Score the result on data that the fit never saw.

        Returns
        -------
        One `score` for each quantity and test; none if no data could be held out.
        """
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        """Gather the stage's own part of ``metrics.json``.

        Returns
        -------
        The settings chosen and further scores, as plain numbers.
        """
        return {"result": dict(self.result.attrs)}

    def exports(self) -> dict[str, Any]:
        """Gather what other software opens.

        Returns
        -------
        Arrays and tables by file name, whose suffix chooses the format.
        """
        return {}

    def stored(self) -> xr.Dataset:
        """Choose what ``result.nc`` holds.

        Returns
        -------
        The result, or the part of it that is worth its size.
        """
        return self.result

    def metrics(self) -> dict[str, Any]:
        """Gather ``metrics.json``.

        Returns
        -------
        The `validation` by each score's name and test, and the `details`.
        """
        return {"validation": by_title(self.validation())} | self.details()

    def files(self) -> dict[str, Any]:
        """Gather every file.

        Returns
        -------
        ``result.nc``, ``metrics.json`` and the `exports`, by file name.
        """
        return {RESULT: self.stored(), METRICS: self.metrics()} | self.exports()


def by_title(scores: list[Score]) -> dict[str, Score]:
    """Scores by their name and test."""
    return {f"{one['name']}, {one['held_out']}": one for one in scores}
