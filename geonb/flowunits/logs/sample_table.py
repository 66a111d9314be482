"""Wells and their core in one table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.flowunits.logs.inputs import as_target, labels, require_columns
from geonb.flowunits.values import numbers_in
from geonb.model.well import as_well, well_name

Cores = pd.DataFrame | Sequence[pd.DataFrame | None] | Mapping[str, pd.DataFrame | None]

# What is carried from core, and whether its mean is geometric.
CARRIED = {"porosity": False, "permeability": True, "rqi": True, "fzi": True, "r35": True}


def log_table(
    wells: xr.Dataset | Sequence[xr.Dataset] | Mapping[str, xr.Dataset], cores: Cores | None = None
) -> pd.DataFrame:
    """Join wells and their core in the table that `fit` takes.

    Parameters
    ----------
    wells
        One well, a list of them, or a dict by name.
    cores
        A table for each well, as a list in the wells' order or a dict by name, or one table with a ``well`` column.
        Their depths must be the logs': see `shift_core`.

    Returns
    -------
    A row for every log sample, with ``well``, ``md`` in m and the curves.
        Each plug goes to the nearest sample, as ``core_porosity``, ``permeability``, ``rqi``, ``fzi``, ``r35`` and
        ``unit`` where it has them. ``plugs`` counts those at a sample; several are averaged. A curve with one of
        these names becomes ``well_permeability`` and so on.
    """
    named = _named(wells)
    found = {
        name: _at_samples(core, named[name]["md"].to_numpy(), name)
        for name, core in _by_well(cores, named).items()
    }
    taken, tables = {column: f"well_{column}" for core in found.values() for column in core}, []
    for name, well in named.items():
        table = well[[curve for curve in well if well[curve].dims == ("md",)]].to_pandas().reset_index()
        tables.append(table.rename(columns=taken).join(found.get(name, [])).assign(well=name))
    joined = pd.concat(tables, ignore_index=True)
    if found:
        joined["plugs"] = joined["plugs"].fillna(0).astype(int)
    return joined[["well", *joined.columns.drop("well")]]


def _named(wells: object) -> dict[str, xr.Dataset]:
    if isinstance(wells, Mapping) and not isinstance(wells, xr.Dataset):
        named = [(str(name), as_well(well)) for name, well in wells.items()]
    else:
        several = wells if isinstance(wells, Sequence) else [wells]
        named = [(well_name(well), well) for well in map(as_well, several)]
    if not named or len(dict(named)) < len(named):
        raise InputError(
            f"wells must be one or more with different names, but are {[name for name, _ in named]}. "
            "Pass a dict from name to well."
        )
    return dict(named)


def _by_well(cores: Cores | None, wells: dict[str, xr.Dataset]) -> dict[str, pd.DataFrame]:
    if cores is None:
        return {}
    if isinstance(cores, pd.DataFrame):
        several = "well" in cores and (len(wells) > 1 or cores["well"].nunique() > 1)
        cores = (
            {str(name): core for name, core in cores.groupby(labels(cores["well"]))} if several else [cores]
        )
    if not isinstance(cores, Mapping):
        if len(cores) != len(wells):
            raise InputError(
                f"There are {len(wells)} wells and {len(cores)} core tables. Give None for a well without core, "
                "a dict by name, or one table with a 'well' column."
            )
        cores = dict(zip(wells, cores, strict=True))
    given = {str(name): core for name, core in cores.items() if core is not None}
    if strays := [name for name in given if name not in wells]:
        message = f"The core of {strays} matches none of the wells {list(wells)}"
        if len(strays) == len(given):
            raise InputError(f"{message}. Give them the same names.")
        warn(f"{message}, and is not used.")
    return {name: core for name, core in given.items() if name in wells}


def _at_samples(core: pd.DataFrame, md: Floats, name: str) -> pd.DataFrame:
    """The plugs, indexed by the number of their nearest sample."""
    if not isinstance(core, pd.DataFrame) or not set(CARRIED) & set(core):
        raise InputError(f"The core of {name} must be a DataFrame with md and one of {', '.join(CARRIED)}.")
    require_columns(core, ["md"])
    depth = numbers_in(core["md"])
    sample = np.searchsorted((md[1:] + md[:-1]) / 2, depth)
    near = np.abs(md[sample] - depth) <= (np.median(np.diff(md)) if len(md) > 1 else 0)
    if not near.all():
        warn(
            f"{name}: {(~near).sum()} of {len(core)} plugs have no depth, or none within a sample of the logs "
            f"({md[0]:g} to {md[-1]:g} m), and are not used."
        )
    carried = {column: log for column, log in CARRIED.items() if column in core}
    values = pd.DataFrame(
        {column: as_target(core[column], column, log)[0] for column, log in carried.items()}
    )
    groups = values[near].groupby(sample[near])
    means = groups.mean().apply(lambda column: 10**column if carried[column.name] else column)
    if "unit" in core:
        means["unit"] = core["unit"][near].groupby(sample[near]).first()
    return means.rename(columns={"porosity": "core_porosity"}).assign(plugs=groups.size())
