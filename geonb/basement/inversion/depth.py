"""Depth to basement from gravity, magnetics or both."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.typing import Floats
from geonb.basement.forward.anomalies import Surface
from geonb.basement.forward.density import Contrast
from geonb.basement.forward.geometry import as_cells
from geonb.basement.forward.sources import Remanence, dense, magnetised
from geonb.basement.inversion import contrast, intervals
from geonb.basement.inversion.constraints import Bound, Outcrop, as_boreholes, as_limits, as_outcrop
from geonb.basement.inversion.marquardt import marquardt, require_small
from geonb.basement.inversion.model_selection import checked_at_boreholes
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.problem_setup import DEEPEST, observe, require_explicable, slab
from geonb.basement.inversion.results import add_field, warn_of_limits
from geonb.basement.inversion.selection import Fit, choose, converge
from geonb.kernels.threads import one_blas_thread
from geonb.model.intervals import as_level, deviations
from geonb.model.provenance import provenance

PerStation = float | xr.DataArray | None

# Where the search for an unknown contrast starts, in kg/m³.
TYPICAL_CONTRAST = -400.0


def invert(
    like: xr.DataArray,
    *,
    gravity: xr.DataArray | None = None,
    magnetic: xr.DataArray | None = None,
    density_contrast: Contrast | None = None,
    magnetization: float | None = None,
    inclination: float | None = None,
    declination: float | None = None,
    surface: Surface = 0,
    boreholes: pd.DataFrame | None = None,
    regional: str | PerStation | Mapping[str, str | PerStation] = None,
    remanence: Remanence | None = None,
    outcrop: Outcrop | None = None,
    bounds: tuple[Bound, Bound] | None = None,
    noise: PerStation | Mapping[str, PerStation] = None,
    regularisation: str = "auto",
    smoothness: float = 1.0,
    estimate_contrast: bool = False,
    arbitrate: bool = True,
    contrast_std: float | None = None,
    regional_std: float = 0.0,
    level: float = 0.9,
    method: str = "regularised",
    downweight: bool = True,
) -> xr.Dataset:
    """Depth to basement from gravity, magnetics or both, with its interval.

    Gauss-Newton steps minimise the misfit and a penalty on roughness. Generalised cross-validation chooses the
    penalty, its weight and the noise.

    Parameters
    ----------
    like
        A map on (northing, easting), or a profile on one dimension, with even cells in m. Its values are not used.
    gravity, magnetic
        Stations in mGal and nT, with the coordinates easting, northing and upward in m.
    density_contrast
        Sediment minus basement in kg/m³: a number, a table by depth, or a function of depth such as `exponential`.
        Without it, it is estimated from the `boreholes`.
    magnetization
        The basement's induced magnetisation in A/m.
    inclination, declination
        Of the Earth's field, in degrees: positive down, and east of grid north.
    surface
        The ground's elevation in m: a number, or a map on the same cells.
    boreholes
        Columns easting, northing and depth in m; perhaps depth_std, and reached_basement (False: a least depth).
    regional
        ``"constant"`` or ``"plane"``, solved with the depth; ``"outcrop"``, a surface through the stations on
        outcrop; or its known values. With None the data's zero is taken as true. A dict gives one for each field.
    remanence
        The intensity in A/m, and the inclination and declination in degrees, of a vector added to the induced one.
    outcrop
        A mask on the map, or a table of places, where the depth is zero.
    bounds
        The least and greatest depth in m: numbers, maps or None.
    noise
        The data's standard deviation in mGal or nT, or a dict of them by field. By default it is estimated.
    regularisation, smoothness
        ``"smooth"``, ``"faults"`` or ``"auto"``, and a multiple of the weight that the data choose for it.
    estimate_contrast
        Whether to scale a given density law to suit the boreholes.
    arbitrate
        Another name for `downweight`. Either turns it off.
    contrast_std, regional_std
        Standard deviations for the interval to include: of the contrast at the surface in kg/m³, and of the
        regional in the first field's unit.
    level
        The share of outcomes that the interval should hold.
    method
        ``"regularised"``, or ``"marquardt"`` for plain damped least squares, with its RMS history and resolution
        matrices.
    downweight
        Whether to give the fields less weight, with a warning, if they predict held-out boreholes worse than the
        boreholes' mean does.

    Returns
    -------
    ``depth``, ``depth_low`` and ``depth_high`` in m below ``surface``, on the cells of `like`.
        Each field adds its observed, predicted, residual and regional values, such as ``gravity_residual``. The
        attributes say what was chosen.

    References
    ----------
    Marquardt (1963); Ramani et al. (2008), for the degrees of freedom in cross-validation.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import basement
    >>> x = np.linspace(-10e3, 10e3, 21)
    >>> truth = xr.DataArray(1000 * np.exp(-((x / 4000) ** 2)), {"easting": x})
    >>> anomaly = basement.gravity(truth, truth.assign_coords(upward=1.0), -400)
    >>> result = basement.invert(xr.zeros_like(truth), gravity=anomaly, density_contrast=-400)
    >>> round(float(result["depth"].max()), -2)
    1000.0
    """
    require_choice(regularisation, ("auto", "smooth", "faults"), "regularisation")
    require_choice(method, ("regularised", "marquardt"), "method")
    level, smoothness = as_level(level), as_number(smoothness, "smoothness", above=0)
    cells = as_cells(like, surface, "like")
    holes, bare = as_boreholes(boreholes, cells), as_outcrop(outcrop, cells)
    estimating = gravity is not None and (estimate_contrast or density_contrast is None)
    if estimating and not holes.reached.any():
        raise InputError(
            "Give density_contrast in kg/m³, or boreholes that reach basement to estimate it from."
        )
    fields = []
    if gravity is not None:
        fields.append((gravity, dense(TYPICAL_CONTRAST if density_contrast is None else density_contrast)))
    if magnetic is not None:
        fields.append((magnetic, magnetised(cells, magnetization, inclination, declination, remanence)))
    if not fields:
        raise InputError("There is nothing to invert. Give gravity=, magnetic= or both.")
    if len(fields) == 2 and not isinstance(noise, Mapping | None):
        raise InputError("With two fields, give noise={'gravity': mGal, 'magnetic': nT}.")
    seen = [observe(array, source, cells, regional, noise, bare) for array, source in fields]
    if gravity is not None:
        require_explicable(seen[0].survey)
    deepest = DEEPEST if gravity is None else float(slab(fields[0][1])[0][-1])
    limits = as_limits(bounds, bare, holes, cells, deepest)
    problem = Problem(cells, tuple(each.survey for each in seen), holes, *limits, bare)
    if method == "marquardt":
        require_small(problem)

    with one_blas_thread():
        problem, contrast_error = contrast.estimate(problem, regularisation) if estimating else (problem, 0.0)
        if contrast_std is not None:
            contrast_error = _relative(contrast_std, problem)
        fit = converge(choose(problem, regularisation), smoothness)
        if downweight and arbitrate and method == "regularised" and holes.reached.any():
            fit = checked_at_boreholes(fit, smoothness)
        shifts = _reruns(fit, contrast_error, as_number(regional_std, "regional_std", above=-1e-12), level)
        low, high = intervals.interval(fit, intervals.deviation(fit), shifts, level)
    depth, extras = fit.depth, dict[str, tuple]()
    if method == "marquardt":
        each_noise = zip(problem.surveys, fit.objective.noise, strict=True)
        stops = [survey.noise or found for survey, found in each_noise]
        problem, depth, extras = marquardt(problem, np.array(stops), fit.depth)
        # Its own covariance leaves out what it does not resolve, so it borrows the regularised interval.
        low, high = np.minimum(low, depth), np.maximum(high, depth)

    warn_of_limits(problem, depth, bounded=bounds is not None and bounds[1] is not None)
    maps = {"depth": depth, "depth_low": low, "depth_high": high, "surface": cells.top}
    variables = {name: cells.labelled(values, like, units="m") for name, values in maps.items()}
    result = xr.Dataset(variables | extras)
    settings = _chosen(fit, contrast_error, method) | {"level": level, "smoothness": smoothness}
    for each, survey in zip(seen, problem.surveys, strict=True):
        settings |= add_field(result, each, survey, depth, cells)
    if magnetic is not None:
        settings |= {"magnetization": magnetization, "inclination": inclination, "declination": declination}
        settings["remanence"] = None if remanence is None else list(map(float, remanence))
    crs = like.attrs.get("crs", fields[0][0].attrs.get("crs"))
    for name in maps if crs else ():
        result[name].attrs["crs"] = crs
    return result.assign_attrs(provenance(method, crs=crs, regional_std=regional_std or None, **settings))


def _relative(contrast_std: float, problem: Problem) -> float:
    source = problem.surveys[0].source
    size = abs(float(source.law(0)))
    if source.is_magnetic or not (contrast_std == 0 or 1 <= as_number(contrast_std, "contrast_std") < size):
        raise InputError(
            f"contrast_std={contrast_std:g} needs gravity, and must be in kg/m³ and below the contrast."
        )
    return contrast_std / size


def _reruns(fit: Fit, contrast_error: float, regional_std: float, level: float) -> list[list[Floats]]:
    """How the depth moves at both ends of the contrast's interval, and of the regional's."""
    problem, ends, pairs = fit.objective.problem, (-deviations(level), deviations(level)), []
    if contrast_error:
        pairs.append([contrast.scaled(problem, max(1 + end * contrast_error, 0.2)) for end in ends])
    if regional_std:
        pairs.append([intervals.with_offset(fit, end * regional_std) for end in ends])
    return [[intervals.shift(fit, changed) for changed in pair] for pair in pairs]


def _chosen(fit: Fit, contrast_error: float, method: str) -> dict[str, Any]:
    objective = fit.objective
    chosen: dict[str, Any] = {"boreholes": int(objective.problem.holes.depth.size)}
    if method == "regularised":
        chosen |= {"regularisation": objective.roughness.name, "weight": float(objective.weight)}
        chosen["degrees_of_freedom"] = float(fit.freedom.sum())
    for survey, noise in zip(objective.problem.surveys, objective.noise, strict=True):
        chosen[f"{survey.source.name}_noise"] = float(noise)
        if not survey.source.is_magnetic:
            law = survey.source.law
            chosen |= {"density_contrast": float(law(0)), "density_law": law.description}
            chosen["contrast_std"] = contrast_error * abs(float(law(0)))
    return chosen
