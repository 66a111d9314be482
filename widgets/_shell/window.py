"""Preview settings on a window of a survey that is too large to work on at every change."""

import numpy as np
import panel as pn
import xarray as xr

from geonb.model.seismic import lateral_dims
from geonb.stages import Window

from .controls import WIDE, Controls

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
            "<b>Preview the settings on</b>", margin=(8, 10, 0, 10), visible=bool(self.ranges)
        )
        self._group(heading, *self.ranges.values())

    @property
    def chosen(self) -> Window:
        ends = {
            dim: sorted(int(np.abs(numbers - end).argmin()) for end in self.ranges[dim].value)
            for dim, numbers in self._numbers.items()
        }
        area = {dim: sorted(self._numbers[dim][pair].tolist()) for dim, pair in ends.items()}
        return Window({dim: slice(first, last + 1) for dim, (first, last) in ends.items()}, area or None)

    @classmethod
    def around(cls, like: xr.DataArray, wells: xr.Dataset, samples: int = SAMPLES) -> "WindowPicker":
        """One that starts around the first of some tied wells."""
        first = wells.isel(well=0)
        return cls(
            like,
            {dim: float(first[dim].median()) for dim in lateral_dims(like) if dim in first.coords},
            samples,
        )


def _range_slider(label: str, numbers: np.ndarray, centre: float | None, side: int) -> pn.widgets.RangeSlider:
    middle = numbers.size // 2 if centre is None else int(np.abs(numbers - centre).argmin())
    first = int(np.clip(middle - side // 2, 0, max(numbers.size - side, 0)))
    ends = numbers[[0, -1, first, min(first + side, numbers.size) - 1]].tolist()
    step = np.diff(numbers).min().item()
    return pn.widgets.RangeSlider(
        label=label, start=ends[0], end=ends[1], value=tuple(ends[2:]), step=step, format="0[.]0", **WIDE
    )
