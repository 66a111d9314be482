"""Lorenz plots: how unevenly a cored interval shares its flow among its pores."""

import numpy as np
import pandas as pd

from geonb._core.errors import require_choice
from geonb._core.typing import Floats
from geonb.flowunits.core.plugs import usable_plugs

# A plug stands for at most this many typical spacings above and below it, so none speaks for a gap in the core.
REACH = 2.0


def lorenz(core: pd.DataFrame, *, order: str = "speed") -> pd.DataFrame:
    """The Lorenz curve: how unevenly a cored interval shares its flow among its pores.

    Parameters
    ----------
    core
        Plugs with ``porosity``, ``permeability`` in mD, and perhaps ``md`` in m and ``well``. A plug's
        ``thickness`` reaches halfway to its neighbours; without ``md``, all weigh the same.
    order
        With ``"speed"`` plugs go by falling k/φ. With ``"depth"`` they go from the top down, well by well, and
        kinks mark the bounds of flow units.

    Returns
    -------
    Cumulative shares of ``storage`` (φh) and ``flow`` (kh): a row for the origin, then one for each usable plug.
        ``attrs["coefficient"]`` is the Lorenz coefficient in either order: 0 for uniform rock, and near 1 when one
        streak carries all the flow. ``attrs["left_out"]`` counts the rows that lack a measurement.
    """
    require_choice(order, ("speed", "depth"), "order")
    has_depths = order == "depth" or "md" in getattr(core, "columns", ())
    plugs = usable_plugs(core, ["md"] * has_depths + ["porosity", "permeability"], 2, "a Lorenz plot")
    plugs = plugs[[name for name in ("well", "md", "porosity", "permeability", "unit") if name in plugs]]
    plugs = plugs.reset_index(drop=True).assign(thickness=1.0)
    if has_depths:
        plugs = plugs.sort_values([name for name in ("well", "md") if name in plugs], ignore_index=True)
        wells = plugs["well"] if "well" in plugs else np.zeros(len(plugs))
        plugs["thickness"] = plugs["md"].groupby(wells, dropna=False, observed=True).transform(_thickness)
    by_speed = _shares(plugs.iloc[np.argsort(-plugs["permeability"] / plugs["porosity"], kind="stable")])
    curve = by_speed if order == "speed" else _shares(plugs)
    flow, storage = by_speed["flow"].to_numpy(), by_speed["storage"].to_numpy()
    coefficient = float((flow[1:] + flow[:-1]) @ np.diff(storage) - 1)
    left_out = len(core) - len(plugs)
    curve.attrs = {"coefficient": coefficient, "order": order, "plugs": len(plugs), "left_out": left_out}
    return curve


def _thickness(md: pd.Series) -> Floats:
    depths, which, repeats = np.unique(md, return_inverse=True, return_counts=True)
    gaps = np.diff(depths) if len(depths) > 1 else np.ones(1)
    typical = np.median(gaps)
    halves = np.r_[typical, gaps[: len(depths) - 1], typical].clip(max=2 * REACH * typical) / 2
    return ((halves[1:] + halves[:-1]) / repeats)[which]


def _shares(plugs: pd.DataFrame) -> pd.DataFrame:
    curve = plugs.reset_index(drop=True).reindex(range(-1, len(plugs))).reset_index(drop=True)
    for share, name in ("storage", "porosity"), ("flow", "permeability"):
        total = np.r_[0, np.cumsum(plugs[name] * plugs["thickness"])]
        curve[share] = total / total[-1]
    return curve
