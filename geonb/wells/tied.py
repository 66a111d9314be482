"""Working with ties once they are made."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError
from geonb.model.tables import numeric_columns


def combine(ties: Iterable[xr.Dataset]) -> xr.Dataset:
    """Join ties along `well`.

    Parameters
    ----------
    ties
        Ties to one seismic, of wells with different names.

    Returns
    -------
    Tied wells. A curve that a well lacks is NaN there.
    """
    ties = list(ties)
    names = Counter(name for tie in ties for name in tie["well"].values.tolist())
    if not names:
        raise InputError("There are no ties to combine. Tie at least one well.")
    name, count = names.most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} wells are named {name!r}. Give each well its own name.")
    try:
        return xr.concat(
            ties, "well", data_vars="all", coords="minimal", join="exact", combine_attrs="drop_conflicts"
        )
    except ValueError as error:
        raise InputError(
            "These wells were tied on different grids. Tie them all to the same seismic."
        ) from error


def summary(tied: xr.Dataset) -> pd.DataFrame:
    """The ties' scores as a table.

    Parameters
    ----------
    tied
        Tied wells, from `tie` or `combine`.

    Returns
    -------
    A row for each well and a column for each variable on `well` alone, in the units of the Dataset.
    """
    first = ["tied", "correlation", "chance", "correlation_held_out", "correlation_before"]
    scores = [name for name, score in tied.items() if score.dims == ("well",)]
    order = [name for name in first if name in scores] + [name for name in scores if name not in first]
    return tied[order].reset_coords(drop=True).to_dataframe()


def tops_in_time(tied: xr.Dataset, tops: pd.DataFrame) -> pd.DataFrame:
    """Where a tie puts a well's tops in time.

    Parameters
    ----------
    tied
        The tie of one well.
    tops
        A table with `md` in m.

    Returns
    -------
    The table with `twt` in s, NaN outside the logs.
    """
    if tied.sizes.get("well", 1) != 1:
        raise InputError("Tops belong to one well. Pick its tie with tied.sel(well=...).")
    depths = numeric_columns(tops, ["md"], "tops")["md"]
    md = tied["md"].to_numpy().ravel()
    logged = np.isfinite(md)
    times = np.interp(depths, md[logged], tied["twt"].to_numpy()[logged], left=np.nan, right=np.nan)
    return tops.assign(twt=pd.Series(times, index=depths.index))
