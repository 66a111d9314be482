"""An inversion's Dataset, and the warnings that its fit deserves."""

from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.basement.forward.geometry import Cells
from geonb.basement.inversion.problem import Problem, Survey
from geonb.basement.inversion.problem_setup import Observed

AXES = ("easting", "northing", "upward")


def add_field(
    result: xr.Dataset, seen: Observed, survey: Survey, depth: Floats, cells: Cells
) -> dict[str, Any]:
    """Add one field's observed, predicted, residual and regional values, and return its scores."""
    name, units = survey.source.name, survey.source.units
    field = survey.predict(depth)
    regional = survey.trend.fitted(survey.data - field)
    residual = survey.data - field - regional
    regional = regional + seen.known[seen.used]
    variables = {"observed": seen.array.values.astype(float).ravel()}
    for key, values in {"predicted": field + regional, "residual": residual, "regional": regional}.items():
        variables[key] = np.full(seen.used.size, np.nan)
        variables[key][seen.used] = values
    array = seen.array
    if set(array.dims) == set(cells.dims) and all(
        np.array_equal(array[dim], result[dim]) for dim in array.dims
    ):
        dims, shape, axes = array.dims, array.shape, {"upward": seen.points[:, 2]}
    else:
        dims, shape, axes = (f"{name}_station",), (array.size,), dict(zip(AXES, seen.points.T, strict=True))
    for axis, at in axes.items():
        result.coords[f"{name}_{axis}"] = dims, at.reshape(shape), {"units": "m"}
    for key, values in variables.items():
        result[f"{name}_{key}"] = dims, values.reshape(shape), {"units": units}
    rms = float(np.sqrt(np.mean(residual**2)))
    anomaly = float(np.std(survey.data - survey.trend.fitted(survey.data)))
    if rms > 0.7 * anomaly > 0:
        warn(
            f"The basin explains little of the {name} data: {rms:.3g} {units} RMS is left of {anomaly:.3g}. "
            "Check the sign and size of the contrast, the regional and the bounds."
        )
    elif survey.noise and rms > max(3 * survey.noise, 0.01 * survey.peak):
        warn(f"The {name} residual is {rms:.3g} {units} RMS, far above the noise given, {survey.noise:.3g}.")
    forward = (survey.reference or survey.sums).method
    return {f"{name}_rms": rms, f"{name}_forward": forward, f"{name}_regional": survey.trend.kind or "given"}


def warn_of_limits(problem: Problem, depth: Floats, *, bounded: bool) -> None:
    if problem.is_floating:
        warn(
            "No borehole or outcrop fixes the regional's level, so the thinnest basin that fits was chosen. "
            "If basement is nowhere near the surface, every depth is too small."
        )
    floored = int(((depth >= problem.high) & (problem.high > problem.low)).sum())
    if floored and not bounded:
        warn(
            f"{floored} cells reach {problem.high.max():,.0f} m, the greatest depth tried: the contrast cannot "
            "produce the anomaly there. Check it and the regional, or give a larger noise."
        )


def at_stations(result: xr.Dataset, variable: str) -> xr.DataArray:
    """One of an inversion's fields as stations, ready to grid or to plot.

    Parameters
    ----------
    result
        Of `invert`.
    variable
        Such as ``"gravity_residual"`` or ``"magnetic_predicted"``.

    Returns
    -------
    Its values in mGal or nT, with the coordinates easting, northing and upward.
    """
    name = variable.partition("_")[0]
    if variable not in result or f"{name}_upward" not in result.coords:
        raise InputError(f"The result has no {variable!r} at stations. Try 'gravity_residual'.")
    array = result[variable]
    array = array.drop_vars(
        [key for key in array.coords if key not in array.dims and not str(key).startswith(name)]
    )
    names = {key: str(key).removeprefix(f"{name}_") for key in (*array.coords, *array.dims)}
    crs = {"crs": result.attrs["crs"]} if "crs" in result.attrs else {}
    return array.rename({old: new for old, new in names.items() if old != new}).assign_attrs(crs)
