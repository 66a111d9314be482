"""A closed outline on a crossplot, and the samples inside it."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike


def inside(outline: ArrayLike | None, x: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    """Where (`x`, `y`) lies within an outline of (x, y) rows, by the even-odd rule. None holds nothing."""
    found = np.zeros(x.shape, bool)
    corners = np.asarray([] if outline is None else outline, float).reshape(-1, 2)
    if len(corners) >= 3:
        across, up = x.to_numpy(), y.transpose(*x.dims).to_numpy()
        low, high = corners.min(0), corners.max(0)
        near = (across >= low[0]) & (across <= high[0]) & (up >= low[1]) & (up <= high[1])
        across, up, odd = across[near], up[near], np.zeros(near.sum(), bool)
        for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if y0 != y1:
                odd ^= ((y0 > up) != (y1 > up)) & (across < x0 + (up - y0) * (x1 - x0) / (y1 - y0))
        found[near] = odd
    return xr.DataArray(found, x.coords, x.dims, "selected")
