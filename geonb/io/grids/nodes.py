"""What the grid readers share."""

import numpy as np
import xarray as xr

from geonb.io.files import Reading


def require_complete(found: int, rows: int, columns: int, reading: Reading) -> None:
    if rows < 1 or columns < 1:
        raise reading.error(f"its header gives {rows} rows and {columns} columns. Export it again.")
    if found != rows * columns:
        fault = "is incomplete" if found < rows * columns else "holds more than its header says"
        raise reading.error(
            f"the grid {fault}: {found} values found, {rows * columns} ({rows} x {columns}) expected. "
            "Copy or export it again."
        )


def on_nodes(values: np.ndarray, corner: tuple[float, float], steps: tuple[float, float]) -> xr.DataArray:
    """Rows of values as a map, from the easting and northing of the first node and the steps along each."""
    easting, northing = (
        start + step * np.arange(count)
        for start, step, count in zip(corner, steps, values.shape[::-1], strict=True)
    )
    return xr.DataArray(values, {"northing": northing, "easting": easting}, ("northing", "easting"))
