"""The controls of zones, variograms and a cut-off."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import panel as pn

from geonb.geostat.variogram import MODELS, Variogram
from geonb.stages.shared.surfaces import top_down
from geonb.stages.stochastic.cut_off import CutOff
from geonb.stages.stochastic.study import Study

from .._shell.controls import WIDE, Controls
from .sliders import put

RANGES = {
    "twt": "Vertical range (samples)",
    "iline": "Range along azimuth (traces)",
    "xline": "Range across it (traces)",
    "cdp": "Lateral range (traces)",
}
OPENED, HORIZONS, SLABS, ONE = "As opened", "Between horizons", "Slabs of time", "One zone"


class ZoneControls(Controls):
    """The zones that the study was opened with, or others from horizons or times."""

    def __init__(self, study: Study) -> None:
        super().__init__()
        names, borders = top_down(study.ties.project.horizons), study.zones.borders
        times = [one for one in borders if one not in names] or [round(float(study.seismic["twt"].mean()), 2)]
        kinds = [OPENED, *[HORIZONS] * bool(names), SLABS, ONE]
        self.kind = pn.widgets.Select(label="Zones", options=kinds, **WIDE)
        self.horizons = pn.widgets.CheckBoxGroup(
            options=names, value=[one for one in borders if one in names], visible=False
        )
        self.times = pn.widgets.TextInput(
            label="Times between the slabs (s)", value=", ".join(map(str, times)), visible=False, **WIDE
        )
        for widget in self.kind, self.horizons, self.times:
            widget.param.watch(self._change, "value")
        self._group(self.kind, self.horizons, self.times)

    @property
    def chosen(self) -> list[Any] | None:
        """The chapter's `zones`, or None for those that the study was opened with."""
        times: list[Any] = str(self.times.value).replace(",", " ").split()
        with suppress(ValueError):  # The zoning says which is no time.
            times = [float(time) if math.isfinite(float(time)) else time for time in times]
        return {HORIZONS: list(self.horizons.value), SLABS: times, ONE: []}.get(self.kind.value)

    def _change(self, _: Any) -> None:
        self.horizons.visible, self.times.visible = self.kind.value == HORIZONS, self.kind.value == SLABS
        self._announce()


class VariogramControls(Controls):
    """The model of one zone at a time. They stand for the zones and the window that `place` names."""

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.place: Any = None
        self.touched = False
        self.fitted: dict[int, Variogram] = {}
        self.models: dict[int, Variogram] = {}
        self._following, self._sizes = False, study.seismic.sizes
        self.zone = pn.widgets.Select(label="Zone", **WIDE)
        self.model = pn.widgets.Select(label="Model", options=list(MODELS), **WIDE)
        self.ranges = {
            dim: _slider(label, 0.5, 2, 0.5) for dim, label in RANGES.items() if dim in self._sizes
        }
        self.others = {
            "azimuth": _slider("Azimuth (°; 0 crosses inlines)", -180, 180, 1, visible=len(self.ranges) == 3),
            "dip": _slider("Dip (°, on the cells)", -90, 90, 0.5, visible=len(self.ranges) > 1),
            "nugget": _slider("Nugget", 0, 0.9, 0.01),
        }
        self.reset = pn.widgets.Button(label="Back to the fitted model", on_click=self._forget, **WIDE)
        self.zone.param.watch(self._choose, "value")
        self.model.param.watch(lambda event: self._change(model=event.new), "value")
        for dim, slider in self.ranges.items():
            slider.param.watch(lambda event, dim=dim: self._stretch(dim, event.new), "value_throttled")
        for name, slider in self.others.items():
            slider.param.watch(lambda event, name=name: self._change(**{name: event.new}), "value_throttled")
        self._group(self.zone, self.model, *self.ranges.values(), *self.others.values(), self.reset)

    @property
    def edited(self) -> dict[int, Variogram] | None:
        """Every zone's model, unless all are the fitted ones."""
        return self.models if any(self.models[zone] != model for zone, model in self.fitted.items()) else None

    def begin(
        self, place: Any, names: dict[int, str], fitted: dict[int, Variogram], models: dict[int, Variogram]
    ) -> None:
        """Start again, if the `place` is a new one."""
        if place == self.place:
            return
        self.place, self.touched, self.fitted, self.models = place, False, fitted, dict(models)
        self._following = True
        self.zone.param.update(
            options={name: label for label, name in names.items()}, value=next(iter(names))
        )
        self._follow()

    def _follow(self) -> None:
        model = self.models[self.zone.value]
        self._following = True
        try:
            self.model.value = model.model
            for dim, slider in self.ranges.items():
                longest = max(self.fitted[self.zone.value].ranges[dim], model.ranges[dim])
                slider.end = round(max(2 * longest, 24 if dim == "twt" else self._sizes[dim]))
                put(slider, model.ranges[dim])
            for name, slider in self.others.items():
                put(slider, getattr(model, name))
            # The main structure must keep some of the sill.
            self.others["nugget"].end = max(0.9 * (model.share + model.nugget), model.nugget)
        finally:
            self._following = False

    def _choose(self, _: Any) -> None:
        if not self._following:
            self._follow()
            self._announce()

    def _stretch(self, dim: str, size: float) -> None:
        if self.models:
            self._change(ranges={**self.models[self.zone.value].ranges, dim: size})

    def _change(self, **fields: Any) -> None:
        if self.models and not self._following:
            self._take(replace(self.models[self.zone.value], **fields))
            self._announce()

    def _forget(self, event: Any) -> None:
        if self.models:
            self._take(self.fitted[self.zone.value])
            self._choose(event)

    def _take(self, model: Variogram) -> None:
        self.models, self.touched = self.models | {self.zone.value: model}, True


class CutOffControls(Controls):
    """An impedance to stay under, one to stay over, and the zones in which that counts."""

    def __init__(self, study: Study, cut_off: CutOff) -> None:
        super().__init__()
        self.below, self.above = (
            pn.widgets.FloatInput(
                label=f"{label} (km/s·g/cm³)",
                value=end and end / 1e6,
                step=0.1,
                placeholder="no limit",
                **WIDE,
            )
            for label, end in (("Below", cut_off.below), ("Above", cut_off.above))
        )
        self.target = pn.widgets.CheckBoxGroup()
        self._offer(None, study)
        self.target.value = list(cut_off.target)
        for widget in self.below, self.above, self.target:
            widget.param.watch(self._announce, "value")
        self._group(
            self.below, self.above, pn.pane.HTML("In these zones", margin=(8, 10, 0, 10)), self.target
        )

    def follow(self, zones: Any, study: Study) -> None:
        """Offer the zones of a new result, which `ZoneControls` chose as `zones`."""
        if zones != self._zones:
            self._offer(zones, study)

    def settings(self, zones: Any) -> dict[str, Any]:
        """The chapter's parameters for a run on these `zones`. With none ticked, all count."""
        below, above = (
            None if w.value is None else round(w.value * 1e6, 6) for w in (self.below, self.above)
        )
        ticked = sorted(self.target.value or self.target.values)
        target = ticked if zones == self._zones and ticked != self._usual else None
        return {"below": below, "above": above, "target": target}

    def _offer(self, zones: Any, study: Study) -> None:
        names = study.zones.names
        self._zones, self._usual = zones, sorted(names) if study.target is None else [study.target]
        self.target.param.update(
            options={name: label for label, name in names.items()}, value=list(self._usual)
        )


def _slider(label: str, start: float, end: float, step: float, **options: Any) -> pn.widgets.FloatSlider:
    digits = "0" if step >= 1 else "0.0" if step >= 0.1 else "0.00"
    return pn.widgets.FloatSlider(
        label=label, start=start, end=end, step=step, format=digits, tooltips=False, **WIDE | options
    )
