"""Try settings on a window of a survey that is too large to work on at every change."""

from typing import Any

import numpy as np
import panel as pn
import xarray as xr

from geonb.model.seismic import lateral_dims

from ._pickers import WIDE, Controls

NAMES = {"cdp": "CDPs", "iline": "Inlines", "xline": "Crosslines"}

# A window starts with about this many samples, which are inverted in a second or two.
SAMPLES = 3_000_000


class WindowPicker(Controls):
    """A range of each line number, at first around the trace `centre`. Only a lazy survey `like` has one."""

    def __init__(
        self, like: xr.DataArray, centre: dict[str, float] | None = None, samples: int = SAMPLES
    ) -> None:
        super().__init__()
        self._numbers = {
            dim: like[dim].to_numpy() for dim in lateral_dims(like) if like.chunks and like.sizes[dim] > 1
        }
        traces = samples * np.prod([numbers.size for numbers in self._numbers.values()]) / like.size
        side = max(int(traces ** (1 / max(len(self._numbers), 1))), 8)
        self.ranges = {
            dim: _range_slider(NAMES[dim], np.sort(numbers), (centre or {}).get(dim), side)
            for dim, numbers in self._numbers.items()
        }
        for slider in self.ranges.values():
            slider.param.watch(self._announce, "value_throttled")
        heading = pn.pane.HTML(
            "<b>Settings are tried on</b>", margin=(8, 10, 0, 10), visible=bool(self.ranges)
        )
        self._group(heading, *self.ranges.values())

    @property
    def area(self) -> dict[str, list[float]] | None:
        """The first and last line numbers, as an inversion's `area`; None for a survey in memory."""
        ends = {dim: self._numbers[dim][[part.start, part.stop - 1]] for dim, part in self.window.items()}
        return {dim: sorted(pair.tolist()) for dim, pair in ends.items()} or None

    @property
    def window(self) -> dict[str, slice]:
        """The chosen positions along each dimension, for ``isel``; empty for a survey in memory."""
        ends = {
            dim: [int(np.abs(numbers - end).argmin()) for end in self.ranges[dim].value]
            for dim, numbers in self._numbers.items()
        }
        return {dim: slice(min(pair), max(pair) + 1) for dim, pair in ends.items()}

    @classmethod
    def around(cls, like: xr.DataArray, wells: xr.Dataset, samples: int = SAMPLES) -> "WindowPicker":
        """One that starts around the first of some tied wells."""
        first = wells.isel(well=0)
        return cls(
            like,
            {dim: float(first[dim].median()) for dim in lateral_dims(like) if dim in first.coords},
            samples,
        )

    def of(self, volume: Any) -> Any:
        """The window of a DataArray or Dataset on the survey's grid."""
        return volume.isel(self.window, missing_dims="ignore")


def _range_slider(label: str, numbers: np.ndarray, centre: float | None, side: int) -> pn.widgets.RangeSlider:
    middle = numbers.size // 2 if centre is None else int(np.abs(numbers - centre).argmin())
    first = int(np.clip(middle - side // 2, 0, max(numbers.size - side, 0)))
    ends = numbers[[0, -1, first, min(first + side, numbers.size) - 1]].tolist()
    step = np.diff(numbers).min().item()
    return pn.widgets.RangeSlider(
        label=label, start=ends[0], end=ends[1], value=tuple(ends[2:]), step=step, format="0[.]0", **WIDE
    )
