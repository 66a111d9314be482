"""A test's scores as plain numbers."""

from typing import Any

import xarray as xr

from geonb.stages.framework.assessment import Score, score

SCORES = ("error", "background_error", "detail", "correlation", "background_correlation", "coverage")


def log_score(name: str, scores: xr.Dataset, baseline_name: str = "the background") -> Score:
    """The RMS error of the logarithm at logs that were left out, or else blind, as `geonb.inversion.score` finds it."""
    found = scores.attrs
    return score(
        name,
        found["error"],
        baseline=found["background_error"],
        baseline_name=baseline_name,
        held_out=found.get("held_out", "blind wells"),
        coverage=found.get("coverage", float("nan")),
    )


def plain_scores(scores: xr.Dataset) -> dict[str, Any]:
    """The scores pooled and, under ``wells``, by well."""
    by_well = scores[[name for name in SCORES if name in scores]].reset_coords(drop=True).to_dataframe()
    pooled = {name: scores.attrs[name] for name in ("held_out", *SCORES) if name in scores.attrs}
    return pooled | {"wells": by_well.to_dict("index")}
