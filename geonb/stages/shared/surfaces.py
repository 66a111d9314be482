"""Horizons and maps on a survey's traces."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from geonb.stages.framework.export import file_stems


def top_down(horizons: xr.Dataset | None) -> list[str]:
    """The horizons' names, by their median times."""
    return (
        []
        if horizons is None
        else sorted(map(str, horizons), key=lambda name: float(horizons[name].median()))
    )


def flat_like(seismic: xr.DataArray) -> xr.DataArray:
    """A surface at time 0 on every trace."""
    return seismic.isel(twt=0, drop=True).copy(data=np.zeros(seismic.shape[:-1])).drop_attrs()


def map_table(maps: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """A row for each trace, and a column for each map, named for its title."""
    columns = {stem.lower(): maps[title] for title, stem in file_stems(maps).items()}
    return xr.Dataset(columns).to_dataframe().reset_index()
