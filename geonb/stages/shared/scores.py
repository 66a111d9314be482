"""A test's scores as plain numbers."""

from typing import Any

import xarray as xr

SCORES = ("error", "background_error", "detail", "correlation", "background_correlation", "coverage")


def plain_scores(scores: xr.Dataset) -> dict[str, Any]:
    """The scores pooled and, under ``wells``, by well."""
    by_well = scores[[name for name in SCORES if name in scores]].reset_coords(drop=True).to_dataframe()
    pooled = {name: scores.attrs[name] for name in ("held_out", *SCORES) if name in scores.attrs}
    return pooled | {"wells": by_well.to_dict("index")}
