"""Controls that choose what part of a volume to look at."""

from typing import Any

import dask
import numpy as np
import panel as pn
import xarray as xr

import geonb
from geonb import plot
from geonb.model.horizons import STATISTICS
from geonb.model.seismic import CUBE, lateral_dims

from .._shell.controls import WIDE, Controls

CUTS = {"Through the wells": "wells", "Inline": "iline", "Crossline": "xline", "Time slice": "twt"}


class SlicePicker(Controls):
    """A section or time slice of a cube, or a whole line, with wells and horizons on it or not."""

    def __init__(self, like: xr.DataArray, horizons: xr.Dataset | None) -> None:
        super().__init__()
        is_cube = lateral_dims(like) == CUBE
        self._horizons = horizons
        self.cut = pn.widgets.Select(label="Section", options=CUTS, visible=is_cube, **WIDE)
        self.positions = {
            dim: position_slider(label, like[dim])
            for label, dim in CUTS.items()
            if is_cube and dim in like.dims
        }
        self.show_wells = pn.widgets.Checkbox(label="Wells", value=True)
        self.show_horizons = pn.widgets.Checkbox(label="Horizons", value=True, visible=horizons is not None)
        self.whole = pn.widgets.Checkbox(label="Whole traces")
        widgets = self.cut, *self.positions.values(), self.show_wells, self.show_horizons, self.whole
        self.cut.param.watch(self._show_slider, "value")
        for widget in widgets:
            widget.param.watch(self._announce, "value")
        self._group(*widgets)

    def figure(
        self,
        volume: xr.DataArray,
        wells: xr.Dataset,
        title: str,
        *,
        times: tuple[float, float] | None = None,
        **options: Any,
    ) -> Any:
        """The chosen cut. `times` and `options` are those of `geonb.plot.section`."""
        dim, drawn = self.cut.value, wells if self.show_wells.value else None
        volume = self.of(volume, wells, times)
        if dim in self.positions:
            # In a window of the survey, the nearest line may not be the slider's.
            label = self.positions[dim].label.lower()
            title = f"{title}, {label} {volume[dim].item():g}{' s' if dim == 'twt' else ''}"
        if dim == "twt":
            return plot.map_view(volume, wells=drawn, title=title, **options)
        horizons = self._horizons if self.show_horizons.value else None
        return plot.section(volume, wells=drawn, horizons=horizons, title=title, **options)

    def of(self, volume: xr.DataArray, wells: xr.Dataset, times: tuple[float, float] | None) -> xr.DataArray:
        """The samples that `figure` draws."""
        dim = self.cut.value
        if dim in self.positions:
            volume = volume.isel({dim: int(abs(volume[dim].to_numpy() - self.positions[dim].value).argmin())})
        if dim == "twt":
            return volume if volume.chunks is None else plot.thinned(volume)
        return plot.section_of(volume, wells, None if self.whole.value else times)

    def _show_slider(self, event: Any) -> None:
        for dim, slider in self.positions.items():
            slider.visible = dim == event.new


class MapPicker(Controls):
    """A map along one surface, or a statistic between two."""

    def __init__(self, surfaces: xr.Dataset) -> None:
        super().__init__()
        self._surfaces, names = surfaces, [str(name) for name in surfaces]
        self.top = pn.widgets.Select(label="Along", options=names, **WIDE)
        self.base = pn.widgets.Select(
            label="And down to", options=names, value=names[min(1, len(names) - 1)], **WIDE
        )
        self.statistic = pn.widgets.Select(label="Statistic between them", options=list(STATISTICS), **WIDE)
        for widget in self.top, self.base, self.statistic:
            widget.param.watch(self._announce, "value")
        self._group(self.top, self.base, self.statistic)

    def maps(self, volume: xr.DataArray, what: str) -> dict[str, xr.DataArray]:
        """The maps by their titles; only the one along the top if the base is the same surface."""
        top, base, statistic = self.top.value, self.base.value, self.statistic.value
        surfaces = self._surfaces.sel({dim: volume[dim] for dim in lateral_dims(self._surfaces)})
        maps = {f"{what} along {top}": geonb.along_horizon(volume, surfaces[top])}
        if base != top:
            between = geonb.between_horizons(volume, surfaces[top], surfaces[base], statistic)
            maps[f"{what}, {statistic} from {top} to {base}"] = between
        return dask.compute(maps)[0]


def position_slider(label: str, axis: xr.DataArray) -> pn.widgets.FloatSlider:
    """Not a discrete slider, whose every step has the browser lay out the whole page again."""
    values = np.sort(axis.to_numpy()).tolist()
    step = round(float(np.diff(values).min()), 9) if len(values) > 1 else 1
    return pn.widgets.FloatSlider(
        label=label,
        start=values[0],
        end=max(values[-1], values[0] + step),
        step=step,
        value=values[len(values) // 2],
        format="0.000" if axis.name == "twt" else "0[.]00",
        tooltips=False,
        visible=False,
        **WIDE,
    )
