"""What tracks down a well are made of: curves, intervals and wiggles, side by side on one axis."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from geonb._display.quantities import shown
from geonb.plot._elements import style
from geonb.plot._elements.colours import PREDICTED
from geonb.plot._elements.dimensions import dimension
from geonb.plot._rendering.options import styled

TWT = dimension("twt")

# A blank label keeps the axis title level with those of the other tracks.
NO_TICKS = [(0, "\N{NO-BREAK SPACE}")]


def track(panel: Any, title: str, times: tuple[float, float], height: int, **options: Any) -> Any:
    return style.framed(panel, title, height, invert_yaxis=True, ylim=times, show_grid=True, **options)


def side_by_side(tracks: list[Any], columns: int, title: str) -> hv.Layout:
    """Arrange tracks in rows that share their vertical axis.

    Parameters
    ----------
    tracks
        Figures with the same vertical axis. Their options are changed in place.
    columns
        The number of tracks in a row.
    title
        Shown above all the tracks.

    Returns
    -------
    A layout in which only the first track of each row shows that axis.
    """
    for number, one in enumerate(tracks):
        if number % columns:
            styled(one, yaxis="bare")
    return style.grid(tracks, columns, title)


def curve(log: xr.DataArray, quantity: str, label: str = "", **line: Any) -> hv.Curve:
    opts = {"line_width": 1, "xticks": 3, "padding": (0.05, 0)} | line
    return style.line(shown(log, quantity), log["twt"], [dimension(quantity), TWT], label, **opts)


def band(low: xr.DataArray, high: xr.DataArray, quantity: str = "impedance") -> hv.Polygons:
    """The 90% interval between two logs in time or depth."""
    (down,) = low.dims
    positions, left, right = low[down].to_numpy(), shown(low, quantity), shown(high, quantity)
    known = np.isfinite(left + right)
    outline = np.r_[left[known], right[known][::-1]], np.r_[positions[known], positions[known][::-1]]
    area = hv.Polygons(
        [np.column_stack(outline)], [dimension(quantity), dimension(down)], label="90% interval"
    )
    return styled(area, fill_color=PREDICTED, fill_alpha=0.18, line_alpha=0, xticks=3, show_legend=True)


def wiggles(
    traces: Sequence[tuple[float, np.ndarray, np.ndarray]], across: hv.Dimension, colour: str
) -> list[hv.Element]:
    """Variable-area display, peaks filled, of traces that are each a position, times and the excursion at those."""
    gap = np.full((1, 2), np.nan)
    lines, fills = [gap[:0]], [gap[:0]]
    for position, times, excursion in traces:
        peaks = position + np.r_[0, excursion.clip(min=0), 0], np.r_[times[0], times, times[-1]]
        lines += [np.column_stack([position + excursion, times]), gap]
        fills += [np.column_stack(peaks), gap]
    line, fill = ([np.vstack(parts)[:-1].astype(np.float32)] if traces else [] for parts in (lines, fills))
    return [
        styled(hv.Polygons(fill, [across, TWT]), fill_color=colour, line_alpha=0),
        styled(hv.Path(line, [across, TWT]), color=colour, line_width=0.6),
    ]


def smoothed(positions: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A band-limited signal at four times its sampling: straight lines between samples would look jagged."""
    from scipy.interpolate import CubicSpline

    finer = np.linspace(positions[0], positions[-1], 4 * positions.size - 3)
    return finer, CubicSpline(positions, values)(finer)
