"""The class of rock at each sample of the tied wells: as the user gives it, or derived from the logs."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, require_choice, warn
from geonb._core.typing import Floats
from geonb.forward.substitution import GAMMA_CONTRAST, QUARTZ
from geonb.model.tied import measured

Classes = str | Mapping[str, xr.DataArray] | None

DERIVED = ("shale", "tight rock", "brine sand", "hydrocarbon sand")
SATURATIONS = ("water_saturation", "sw", "swe", "swt")

# Clean rock with fewer pores than this is tight, and sand with less water than this holds hydrocarbons.
TIGHT_POROSITY, PAY_SATURATION = 0.08, 0.5

# At least this share of the sand is taken to hold only brine, which gives the brine's resistivity.
WET_SHARE = 0.25

# A tie averages a curve over each sample, so a code further than this from a whole number is a mixture.
PURE = 0.1
MOST_CLASSES = 20


def rock_classes(wells: xr.Dataset, classes: Classes = None) -> xr.DataArray:
    """The class of rock at each sample of the tied wells.

    Parameters
    ----------
    wells
        Tied wells with `vp`.
    classes
        The name of a curve of whole numbers or of names. Or conditions by name, of which the first that holds
        counts: ``{"sand": wells.gamma_ray < 60, "shale": wells.gamma_ray >= 60}``. By default the classes are
        derived from gamma ray, density, and water saturation or resistivity, and marked as model-labelled.

    Returns
    -------
    Each sample's class as a number from 0, or NaN. ``attrs["names"]`` names the numbers, and ``attrs["source"]``
    says where they came from.

    References
    ----------
    Otsu (1979) for the gamma ray's cut-off; Archie (1942) for the saturation.
    """
    if classes is None:
        conditions, source = _derived(wells), "model-labelled from the logs"
    elif isinstance(classes, Mapping):
        conditions, source = dict(classes), "given as conditions"
    else:
        require_choice(classes, [str(name) for name, log in wells.items() if "twt" in log.dims], "classes")
        conditions, source = _from_curve(wells[classes]), f"the curve {classes}"
    template = wells["vp"].reset_coords(drop=True)
    numbers, names = np.full(template.shape, np.nan), list[str]()
    for name, condition in conditions.items():
        if (
            not isinstance(condition, xr.DataArray)
            or condition.dtype != bool
            or set(condition.dims) - set(template.dims)
        ):
            raise InputError(
                f"classes[{name!r}] must be a condition on the wells, as wells.gamma_ray < 60 is."
            )
        holds = condition.reindex_like(template, fill_value=False).broadcast_like(template)
        members = holds.transpose(*template.dims).to_numpy() & np.isnan(numbers)
        if members.any():
            numbers[members] = len(names)
            names.append(str(name))
    return xr.DataArray(numbers, template.coords, template.dims, "class", {"names": names, "source": source})


def _from_curve(curve: xr.DataArray) -> dict[str, xr.DataArray]:
    if curve.dtype.kind in "fiub":
        curve = curve.astype(float)
        known = curve.count()
        curve = curve.round().where(abs(curve - curve.round()) <= PURE)
        codes = np.unique(curve.to_numpy()[curve.notnull().to_numpy()])
        conditions = {f"{code + 0:g}": curve == code for code in codes if curve.count() > known / 3}
    else:
        words = {word for word in curve.to_numpy().ravel().tolist() if isinstance(word, str) and word}
        conditions = {word: curve == word for word in sorted(words)}
    if not 0 < len(conditions) <= MOST_CLASSES:
        raise InputError(
            f"classes: {curve.name} is not a curve of up to {MOST_CLASSES} whole numbers or names. Name another "
            "curve, or cut this one into classes first."
        )
    return conditions


def _derived(wells: xr.Dataset) -> dict[str, xr.DataArray]:
    if "gamma_ray" not in wells or wells["gamma_ray"].count() < 2:
        raise InputError(
            "The wells have no gamma_ray to derive classes from. Set `classes` to a curve's name."
        )
    gamma = wells["gamma_ray"]
    values = gamma.to_numpy()[gamma.notnull().to_numpy()]
    low, high = np.quantile(values, [0.02, 0.95])
    if high - low < GAMMA_CONTRAST:
        warn(
            f"The gamma ray spans only {low:.0f} to {high:.0f} gAPI, so sand and shale are uncertain. Set `classes`."
        )
    cut = _best_split(values.clip(low, high))
    porosity = (QUARTZ[1] - measured(wells, "density")) / (QUARTZ[1] - 1000)
    if "porosity" in wells:
        porosity = wells["porosity"].fillna(porosity)
    sand = (gamma <= cut) & (porosity >= TIGHT_POROSITY)
    water = _water_saturation(wells, porosity.where(sand))
    conditions = {DERIVED[0]: gamma > cut, DERIVED[1]: (gamma <= cut) & (porosity < TIGHT_POROSITY)}
    if water is None:
        warn("The wells have neither resistivity nor water saturation, so sand is not split by its fluid.")
        return conditions | {"sand": sand}
    return conditions | {
        DERIVED[2]: sand & (water >= PAY_SATURATION),
        DERIVED[3]: sand & (water < PAY_SATURATION),
    }


def _water_saturation(wells: xr.Dataset, porosity: xr.DataArray) -> xr.DataArray | None:
    """The logged one where there is one, and elsewhere Archie's (1942) with both exponents 2."""
    water = xr.full_like(porosity, np.nan)
    for name, log in wells.items():
        if str(name).lower() in SATURATIONS and log.count():
            water = water.fillna(log / 100 if log.median() > 1.5 else log)
    if "resistivity" in wells:
        apparent = (wells["resistivity"] * porosity**2).where(wells["resistivity"] > 0)
        if apparent.count():
            water = water.fillna((float(np.nanquantile(apparent, WET_SHARE)) / apparent) ** 0.5)
    return water if water.count() else None


def _best_split(values: Floats) -> float:
    """The threshold that leaves the least variance within its two sides (Otsu, 1979)."""
    ordered = np.sort(values) - values.mean()
    below = np.arange(1, values.size)
    best = np.argmax(np.cumsum(ordered)[:-1] ** 2 / (below * (values.size - below)))
    return float(ordered[best : best + 2].mean() + values.mean())
