"""Flow units from core plugs, and the porosity-permeability law of each."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geonb._core.arrays import as_floats
from geonb._core.errors import InputError, as_count, warn
from geonb._core.typing import Floats
from geonb.flowunits.core import cuts, quality
from geonb.flowunits.core.plugs import as_plugs, require_plugs, usable_plugs
from geonb.model.provenance import provenance

MEASURED = ["porosity", "permeability"]
ADDED_UNITS = {"porosity": "1", "permeability": "mD", "rqi": "µm", "phi_z": "1", "fzi": "µm", "r35": "µm"}


def from_core(
    core: pd.DataFrame, *, units: int | None = None, bounds: ArrayLike | None = None
) -> pd.DataFrame:
    """Sort core plugs into flow units by their flow zone indicator (FZI).

    Units are cut at the valleys of the histogram of log FZI, and a broad population is cut further until each
    unit's law holds to a factor of two in permeability.

    Parameters
    ----------
    core
        Plugs with ``porosity``, a fraction, and ``permeability`` in mD.
    units
        The number of units, in place of the automatic choice.
    bounds
        The FZI between neighbouring units in µm, in place of either.

    Returns
    -------
    Every row, in order, with ``rqi``, ``phi_z``, ``fzi``, Winland's ``r35`` and the flow ``unit``.
        Units count from 1 for the lowest FZI. A row that cannot be used has NaN, and the reason in ``excluded``.
        ``attrs["bounds"]`` holds the bounds, and ``attrs["valleys"]`` those that the data show.

    References
    ----------
    Amaefule et al. (1993), SPE 26436.

    Examples
    --------
    >>> import pandas as pd
    >>> from geonb import flowunits
    >>> core = pd.DataFrame({"porosity": [0.1, 0.2, 0.2], "permeability": [0.5, 5, 100]})
    >>> plugs = flowunits.from_core(core, bounds=[1.0])
    >>> plugs["fzi"].round(2).tolist(), plugs["unit"].tolist()
    ([0.63, 0.63, 2.81], [1.0, 1.0, 2.0])
    """
    if units is not None and bounds is not None:
        raise InputError("Give units or bounds, not both: the bounds fix the number of units.")
    plugs, reasons = as_plugs(core, MEASURED)
    if "excluded" in plugs:
        earlier = plugs["excluded"].fillna("").to_numpy(object)
        reasons = np.where((reasons != "") & (earlier != ""), earlier, reasons)
    require_plugs(reasons, 1, "flow units")
    phi, k = (plugs[column].where(reasons == "").to_numpy() for column in MEASURED)
    fzi = quality.flow_zone_indicator(phi, k)
    logs, valleys = np.log10(fzi[reasons == ""]), np.empty(0)
    if bounds is not None:
        edges = as_bounds(bounds)
    elif units is not None:
        edges = 10 ** _counted_cuts(logs, units)
    elif len(logs) < 2 * cuts.FEWEST_PLUGS:
        warn(
            f"core has too few usable plugs to tell flow units apart ({len(logs)}, where {2 * cuts.FEWEST_PLUGS} "
            "are needed), so all are in unit 1. Add plugs, or pass bounds=."
        )
        edges = np.empty(0)
    else:
        edges, valleys = (10**found for found in cuts.automatic_cuts(logs))
    plugs = plugs.assign(
        rqi=quality.reservoir_quality_index(phi, k),
        phi_z=phi / (1 - phi),
        fzi=fzi,
        r35=quality.winland_r35(phi, k),
        unit=np.where(reasons == "", np.searchsorted(edges, fzi, side="right") + 1, np.nan),
        excluded=reasons,
    )
    plugs.attrs |= provenance("fzi", bounds=edges.tolist(), valleys=valleys.tolist(), plugs=len(logs))
    plugs.attrs["units"] = {**plugs.attrs.get("units", {}), **ADDED_UNITS}
    return plugs


def unit_laws(core: pd.DataFrame) -> pd.DataFrame:
    """Each flow unit's law, ``k = coefficient φ³ / (1 − φ)²`` in mD.

    Parameters
    ----------
    core
        The result of `from_core`. Any other table of plugs is put through it first.

    Returns
    -------
    A row for each ``unit``, with its ``coefficient``, number of ``plugs`` and mean ``porosity``.
        ``fzi``, ``permeability`` and ``r35`` are geometric means, and ``fzi_min`` and ``fzi_max`` the extremes.
        ``scatter`` is the standard deviation of log10 k about the law. It is no prediction error, since k itself
        chose the unit.

    References
    ----------
    Amaefule et al. (1993), SPE 26436.
    """
    plugs = usable_plugs(with_units(core), MEASURED, 1, "a law")
    logs = plugs[["fzi", "permeability", "r35"]].apply(np.log10).groupby(plugs["unit"].to_numpy(int))
    linear, means = plugs.groupby(plugs["unit"].to_numpy(int)), 10 ** logs.mean()
    laws = {
        "plugs": linear.size(),
        "fzi": means["fzi"],
        "fzi_min": linear["fzi"].min(),
        "fzi_max": linear["fzi"].max(),
        "coefficient": (means["fzi"] / quality.RQI_MICRONS) ** 2,
        "scatter": 2 * logs["fzi"].std(),
        "porosity": linear["porosity"].mean(),
        "permeability": means["permeability"],
        "r35": means["r35"],
    }
    return pd.DataFrame(laws).rename_axis("unit")


def with_units(core: pd.DataFrame) -> pd.DataFrame:
    """The result of `from_core` as it is, or any other table through it."""
    is_done = isinstance(core, pd.DataFrame) and {"fzi", "r35", "unit", "excluded"} <= set(core.columns)
    return core if is_done else from_core(core)


def as_bounds(bounds: ArrayLike) -> Floats:
    """The FZI between neighbouring units, in µm."""
    edges = np.atleast_1d(as_floats(bounds, "bounds", "positive FZI values in increasing order"))
    if edges.ndim != 1 or not np.isfinite(edges).all() or not (np.diff(edges, prepend=0) > 0).all():
        raise InputError(f"bounds must be positive FZI values in increasing order, but are {bounds!r}.")
    return edges


def _counted_cuts(logs: Floats, units: int) -> Floats:
    found = cuts.best_cuts(logs, as_count(units, "units, unless it is None to choose it,"))
    if len(found) + 1 < units:
        raise InputError(
            f"core has too few plugs for {units} units: {len(found) + 1} differ in FZI. Ask for fewer."
        )
    return found
