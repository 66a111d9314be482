"""Step through a volume."""

import os
from typing import Any

import ipywidgets
import numpy as np
import xarray as xr

from geonb import io
from geonb._core.errors import InputError, as_number
from geonb._display.colour_maps import robust_limits
from geonb.chunked.sampling import sample_traces
from geonb.io.files import existing
from geonb.io.results.store import is_stored
from geonb.model.seismic import LINE, PRESTACK, VERTICAL

from ._control import Control, IdentityTrait
from ._picture import label_of, name_of, picture, thinned

DIRECTIONS = {"iline": "Inline", "xline": "Crossline", "cdp": "Gather", "angle": "Angle", "offset": "Offset"}
DIRECTIONS |= {"twt": "Time slice", "depth": "Depth slice"}
# Across, then down or up.
AXES = ("xline", "iline", *LINE, *PRESTACK)
# The colour range is taken from this many traces.
TRACES = 400


class SliceBrowser(Control):
    """Look through a volume by inline, crossline or time slice.

    Parameters
    ----------
    data
        A cube, a line, angle stacks, gathers, a result or the path of one. A file is opened lazily.
    limits
        The colour range of all slices, in the data's stored unit. By default it comes from a sample of the traces,
        or from the first live slice of lazy data.
    height
        Of the picture, in pixels; above 150.

    Attributes
    ----------
    value
        The slice on show, a DataArray. It is lazy if the data are.
    data
        Assign to it to browse other data.
    """

    data: Any = IdentityTrait()

    def __init__(
        self, data: Any = None, *, limits: tuple[float, float] | None = None, height: int = 460
    ) -> None:
        super().__init__()
        if limits is not None:
            low = as_number(limits[0], "The low end of limits")
            limits = low, as_number(limits[1], "The high end of limits", above=low)
        self._given_limits, self._height = limits, int(as_number(height, "height", above=150))
        self._picture = ipywidgets.HTML()
        self._shown: xr.DataArray | None = None
        self._lay_out(_volumes(data))
        self.data = data
        self.observe(self._open, "data")

    def show(self, **position: float) -> None:
        """Go to the slice that is nearest to a position.

        Parameters
        ----------
        **position
            One dimension and its value, such as ``iline=1200``, or ``twt=1.8`` in s.
        """
        directions = [] if self._shown is None else _directions(self._shown)
        if self._shown is None or len(position) != 1 or not set(position) <= set(directions):
            known = " or ".join(f"{dim}=" for dim in directions)
            raise InputError(
                f"show takes one of {known}." if known else "There are no slices to choose from."
            )
        [(dim, number)] = position.items()
        numbers = self._shown[dim].to_numpy()
        number = as_number(number, dim)
        if not numbers.min() - 1e-6 <= number <= numbers.max() + 1e-6:
            raise InputError(
                f"{dim} runs from {numbers.min():g} to {numbers.max():g}, but {number:g} was given."
            )
        self._sliders[dim].index = int(np.abs(numbers - number).argmin())
        self._direction.value = dim

    def _open(self, change: Any) -> None:
        volumes = {}
        with self._showing_messages():
            volumes = _volumes(change.new)
        self._lay_out(volumes)

    def _lay_out(self, volumes: dict[str, xr.DataArray]) -> None:
        self._variable = ipywidgets.Dropdown(description="Variable", options=list(volumes))
        self._variable.layout.display = None if len(volumes) > 1 else "none"
        self._variable.observe(lambda change: self._browse(volumes[change.new]), "value")
        self._shown = None
        if volumes:
            self._browse(volumes[self._variable.value])
        else:
            self.children, self.value = [self._notes], None

    def _browse(self, volume: xr.DataArray) -> None:
        """Another variable on the same grid keeps the place."""
        before, self._shown, self._limits = self._shown, volume, self._given_limits
        if before is None or before.dims != volume.dims:
            options = [(DIRECTIONS[dim], dim) for dim in _directions(volume)]
            self._direction = ipywidgets.ToggleButtons(options=options, style={"button_width": "110px"})
            self._sliders = {str(dim): _slider(volume, str(dim)) for dim in volume.dims}
            for control in self._direction, *self._sliders.values():
                control.observe(self._draw, "value")
            menus = ipywidgets.HBox([self._direction, self._variable], layout={"flex_flow": "row wrap"})
            self.children = [menus, *self._sliders.values(), self._picture, self._notes]
        self._draw()

    def _draw(self, *_: Any) -> None:
        volume = self._shown
        assert volume is not None
        axes = [dim for dim in _slice_dims(volume) if dim != self._direction.value]
        fixed = {dim: slider for dim, slider in self._sliders.items() if dim not in axes}
        for dim, slider in self._sliders.items():
            slider.layout.display = None if dim in fixed and volume.sizes[dim] > 1 else "none"
        cut = volume.isel({dim: slider.index for dim, slider in fixed.items()})
        title = ", ".join(f"{slider.description}: {slider.label}" for slider in fixed.values())
        drawn = ""
        with self._showing_messages():
            samples = thinned(cut.transpose(*axes))
            self._limits = self._limits or _limits(volume, samples)
            drawn = picture(samples, self._limits or (-1.0, 1.0), title, self._height)
        self._picture.value, self.value = drawn, cut


def _volumes(data: Any) -> dict[str, xr.DataArray]:
    """The arrays in `data` that have slices to show, by name, with time or depth last and every axis numbered."""
    if data is None:
        return {}
    name = "data"
    if isinstance(data, str | os.PathLike):
        name, reader = existing(data).name, io.load if is_stored(existing(data)) else io.read_seismic
        data = reader(data, chunks="auto")
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise InputError(f"data must be a volume, a result or a file's path, but is a {type(data).__name__}.")
    arrays = data if isinstance(data, xr.Dataset) else {data.name: data}
    volumes = {
        str(key): array.transpose(..., _slice_dims(array)[-1]).assign_coords(
            {dim: array[dim] for dim in array.dims}
        )
        for key, array in arrays.items()
        if set(array.dims) & set(VERTICAL)
        and len(_slice_dims(array)) > 1
        and array.size
        and array.dtype.kind in "fiub"
    }
    if not volumes:
        raise InputError(
            f"{name} holds no line, cube or gathers: its sizes are {dict(data.sizes)}. "
            "It needs twt or depth, with cdp or with iline and xline."
        )
    return volumes


def _slice_dims(volume: xr.DataArray) -> list[str]:
    """The two or three dimensions that slices lie in. Any other, such as a cube's angle, only gets a slider."""
    return [
        *[dim for dim in AXES if dim in volume.dims][:2],
        *(dim for dim in VERTICAL if dim in volume.dims),
    ]


def _directions(volume: xr.DataArray) -> list[str]:
    """The dimensions to cut across; none for a line."""
    dims = _slice_dims(volume)
    return [dim for dim in DIRECTIONS if dim in dims] if len(dims) > 2 else []


def _slider(volume: xr.DataArray, dim: str) -> ipywidgets.SelectionSlider:
    numbers = volume[dim].to_numpy()
    labels = [f"{number:.7g}" if numbers.dtype.kind == "f" else str(number) for number in numbers]
    return ipywidgets.SelectionSlider(
        description=label_of(dim)[0],
        options=list(zip(labels, range(len(labels)), strict=True)),
        index=len(labels) // 2,
        # A lazy slice may take seconds, and a drag would queue dozens.
        continuous_update=volume.chunks is None,
        style={"description_width": "130px"},
        layout={"width": "640px", "max_width": "100%"},
    )


def _limits(volume: xr.DataArray, shown: xr.DataArray) -> tuple[float, float] | None:
    """One range for all slices. A lazy volume's is that of the first live one, as any other trace has its price."""
    values = shown.to_numpy() if volume.chunks else sample_traces(volume.data, TRACES)
    values = values if np.nan_to_num(values).any() else shown.to_numpy()
    return robust_limits(values.astype(float), name_of(volume)) if np.nan_to_num(values).any() else None
