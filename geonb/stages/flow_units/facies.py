"""Electrofacies, found in the cored wells together and carried to the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from geonb import flowunits

# In m: longer than any well.
APART = 20_000.0


@dataclass(frozen=True)
class Facies:
    """The `log` of facies for each row of the logs, a `table` of what each is like, and how firm they are."""

    log: pd.Series
    table: pd.DataFrame
    summary: str


def find_facies(logs: pd.DataFrame, curves: list[str], plugs: pd.DataFrame, count: int | None) -> Facies:
    """`logs` has every well's samples, and `plugs` only those that may be used."""
    is_cored = logs["well"].isin(plugs["well"])
    own, others = logs[is_cored], logs[~is_cored]
    name = ", ".join(own["well"].unique())
    curves = [curve for curve in curves if own.groupby("well")[curve].count().all()] or curves
    # Resistivity sees the fluid more than the rock.
    curves = [curve for curve in curves if curve != "resistivity"] or curves
    # One well alone may lack a rock or a fluid, so all are hung end to end.
    offsets = {well: APART * number for number, well in enumerate(own["well"].unique())}
    hung, core = (rows.assign(md=rows["md"] + rows["well"].map(offsets), well=name) for rows in (own, plugs))
    well = hung.set_index("md")[curves].to_xarray().assign_attrs(name=name)
    found = flowunits.electrofacies(well, curves, count=count, core=core)
    log = pd.Series(found["facies"].to_numpy(), own.index).reindex(logs.index)
    stability, r2 = found["stability"].isel(classes=0).to_series(), found["r2"].to_series()
    lines = [f"{found.attrs['count']} facies in {name}, from {', '.join(curves)}."]
    lines += [
        f"{label}: stability {stability.loc[key]:.2f}; R² of log permeability {r2.loc[key]:.2f} on "
        f"held-out blocks, against {found.attrs['r2_porosity']:.2f} for plug porosity."
        for key, label in (("mrgc", "MRGC"), ("kmeans", "k-means"), ("ward", "Ward"))
    ]
    if log.nunique() > 1 and others[curves].notnull().all(axis=1).any():
        # The machine looks at one sample at a time, so all wells go through it as one.
        joined = xr.Dataset({curve: ("md", others[curve].to_numpy()) for curve in curves})
        joined = joined.assign_coords(md=np.arange(len(others), dtype=float))
        carried = flowunits.propagate_facies(found, joined.assign_attrs(name="The other wells"))
        log[others.index] = carried["facies"].to_numpy()
        lines.append(
            f"The machine that carries them is right for {carried.attrs['accuracy']:.0%} of held-out samples, "
            f"against {carried.attrs['accuracy_commonest']:.0%} for the commonest facies."
        )
    groups = own.groupby(log[own.index].astype("Int64").rename("facies"))
    medians = groups[[*curves, "fzi"]].median().map(lambda value: float(f"{value:.3g}"))
    table = medians.rename(columns={"fzi": "FZI of its plugs"}).assign(samples=groups.size())
    return Facies(log, table, "\n".join(lines))
