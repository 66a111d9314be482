"""Crossplots of rock properties."""

import holoviews as hv
import numpy as np
import xarray as xr

from geonb._display.quantities import quantity_of, shown
from geonb.model.tied import measured
from geonb.plot._elements import style
from geonb.plot._elements.colours import class_colours
from geonb.plot._elements.dimensions import dimension
from geonb.plot._rendering.options import styled

# A browser draws and lassoes this many points without delay.
MOST_POINTS = 6000


def crossplot(
    x: xr.DataArray,
    y: xr.DataArray,
    *,
    wells: xr.Dataset | None = None,
    facies: xr.Dataset | None = None,
    title: str = "",
    height: int = 460,
) -> hv.Overlay:
    """Crossplot two inverted properties, under the wells' logs of both.

    Parameters
    ----------
    x
        The property across, such as `impedance`, in its stored unit.
    y
        The property up, such as `vp_vs`, on the same samples.
    wells
        Tied wells with both properties and `vs`.
    facies
        From `geonb.inversion.facies`. Its classes colour the logs.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay whose first layer is the inverted samples. Of a layer with over 6,000 points, a repeatable random
    sample is drawn.
    """
    names = [quantity_of(x), quantity_of(y)]
    axes = [dimension(name) for name in names]
    cloud = hv.Points(_pairs([x, y], names), axes, label="Inverted")
    layers = [styled(cloud, color="#a9b4c0", size=3, alpha=0.55, nonselection_alpha=0.3)]
    if wells is not None:
        members = {"Logs": measured(wells, "vs").notnull()}
        if facies is not None:
            numbers = facies["well_class"].reindex(well=wells["well"])
            members = {str(label): numbers == n for n, label in enumerate(facies["facies"].to_numpy())}
        for (label, member), colour in zip(members.items(), class_colours(list(members)), strict=True):
            logs = _pairs([wells[name].where(member) for name in names], names)
            points = hv.Points(logs, axes, label=str(label))
            layers.append(
                styled(points, color=colour, size=4, alpha=0.8, line_alpha=0, nonselection_alpha=0.3)
            )
    return style.framed(layers, title, height, show_grid=True)


def _pairs(arrays: list[xr.DataArray], names: list[str]) -> np.ndarray:
    """The samples that have both values, or a repeatable random share of them: a stride would alias."""
    order = arrays[0].dims
    columns = [shown(a.transpose(*order), name).ravel() for a, name in zip(arrays, names, strict=True)]
    rows = np.flatnonzero(np.isfinite(columns[0] + columns[1]))
    if rows.size > MOST_POINTS:
        rows = np.random.default_rng(0).choice(rows, MOST_POINTS, replace=False)
    return np.column_stack([column[rows] for column in columns]).astype(np.float32)
