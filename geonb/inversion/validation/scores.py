"""A prediction against logs, always beside the background's own score."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.arrays import rms
from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.model.units import unit_attrs
from geonb.wells.alignment import correlation

LEVEL = 0.9


def compare(
    logs: xr.DataArray, predicted: NDArray, background: NDArray, inside: NDArray | None
) -> xr.Dataset:
    """The curves on (well, twt) with their scores, for each well and, in the attributes, for all together.

    `inside` says which samples lie within the prediction's interval.
    """
    scored = np.isfinite(logs.to_numpy() * predicted * background)
    if not scored.any():
        raise InputError("The wells have no measured log where there is a result to score. Check the ties.")
    curves = [np.where(scored, curve, np.nan).astype(np.float64) for curve in (logs, predicted, background)]
    columns = curves if inside is None else [*curves, inside]
    each = [_scores(*(column[well, rows] for column in columns)) for well, rows in enumerate(scored)]
    variables = {
        name: (logs.dims, curve, unit_attrs(logs.name))
        for name, curve in zip(("measured", "predicted", "background"), curves, strict=True)
    }
    pooled = _scores(*(column[scored] for column in columns))
    by_well = {
        name: (("well",), np.array([row.get(name, np.nan) for row in each]), {"units": "1"})
        for name in pooled
    }
    return xr.Dataset(variables | by_well, logs.coords, pooled)


def half_width(errors: Floats, level: float) -> float:
    """The size that a share `level` of these errors stay within."""
    return float(np.nanquantile(errors, level))


def _scores(
    log: Floats, predicted: Floats, background: Floats, inside: NDArray | None = None
) -> dict[str, float]:
    if not log.size:
        return {}
    return {
        "error": rms(np.log(predicted / log)),
        "background_error": rms(np.log(background / log)),
        "detail": correlation(np.log(predicted / background), np.log(log / background)),
        "correlation": correlation(predicted, log),
        "background_correlation": correlation(background, log),
    } | ({} if inside is None else {"coverage": float(inside.mean())})
