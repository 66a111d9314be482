"""The controls of zones, variograms and a cut-off."""

from dataclasses import replace
from typing import Any

import panel as pn

from geonb.geostat.variogram import MODELS, Variogram
from geonb.workflow.stochastic import CutOff, Study

from ._pickers import WIDE, Controls
from ._tie import _set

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
        self._opened = study
        self._last: tuple[Any, Study] = None, study
        horizons, borders = study.ties.project.horizons, study.zones.borders
        names = (
            [] if horizons is None else sorted(map(str, horizons), key=lambda n: float(horizons[n].median()))
        )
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
    def study(self) -> Study:
        """With the chosen zones; the same object until they change."""
        times = str(self.times.value).replace(",", " ").split()
        zones = {HORIZONS: list(self.horizons.value), SLABS: times, ONE: []}.get(self.kind.value)
        if zones != self._last[0]:
            self._last = zones, self._opened if zones is None else self._opened.zoned(zones)
        return self._last[1]

    def _change(self, _: Any) -> None:
        self.horizons.visible, self.times.visible = self.kind.value == HORIZONS, self.kind.value == SLABS
        self._announce()


class VariogramControls(Controls):
    """The model of one zone at a time. `models` holds every zone's, and `edited` says if any is the user's."""

    def __init__(self, study: Study) -> None:
        super().__init__()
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
    def edited(self) -> bool:
        return self.models != self.fitted

    def begin(
        self, names: dict[int, str], fitted: dict[int, Variogram], given: dict[int, Variogram] | None
    ) -> None:
        """Start again on new zones."""
        self.fitted, self.models = fitted, dict(given or fitted)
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
                _set(slider, model.ranges[dim])
            for name, slider in self.others.items():
                _set(slider, getattr(model, name))
            # The main structure must keep some of the sill.
            self.others["nugget"].end = max(0.9 * (model.share + model.nugget), model.nugget)
        finally:
            self._following = False

    def _choose(self, _: Any) -> None:
        if not self._following:
            self._follow()
            self._announce()

    def _stretch(self, dim: str, size: float) -> None:
        self._change(ranges={**self.models[self.zone.value].ranges, dim: size})

    def _change(self, **fields: Any) -> None:
        if not self._following:
            self.models[self.zone.value] = replace(self.models[self.zone.value], **fields)
            self._announce()

    def _forget(self, event: Any) -> None:
        self.models[self.zone.value] = self.fitted[self.zone.value]
        self._choose(event)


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
        self._names = study.zones.names
        self.target = pn.widgets.CheckBoxGroup(options=self._options(), value=list(cut_off.target))
        for widget in self.below, self.above, self.target:
            widget.param.watch(self._announce, "value")
        self._group(self.below, self.above, self.target)

    def follow(self, study: Study) -> None:
        """Offer the zones of a new result."""
        if study.zones.names != self._names:
            self._names = study.zones.names
            self.target.param.update(options=self._options(), value=list(self._names))

    def of(self, study: Study) -> CutOff:
        """The cut-off as it is set. With no zone ticked, all count."""
        below, above = (None if w.value is None else w.value * 1e6 for w in (self.below, self.above))
        return CutOff.of(study, below, above, sorted(self.target.value or self._names))

    def _options(self) -> dict[str, int]:
        return {name: label for label, name in self._names.items()}


def _slider(label: str, start: float, end: float, step: float, **options: Any) -> pn.widgets.FloatSlider:
    digits = "0" if step >= 1 else "0.0" if step >= 0.1 else "0.00"
    return pn.widgets.FloatSlider(
        label=label, start=start, end=end, step=step, format=digits, tooltips=False, **WIDE | options
    )
