"""Wells with core, with or without a stack: read them, move the core to the logs, and cut it into flow units."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from geonb import flowunits, io, synthetic
from geonb._core.errors import InputError, warn
from geonb.io.project import Project, Well, read_wells
from geonb.stages.flow_units.stage import STAGE
from geonb.stages.shared.origin import remembering
from geonb.stages.shared.project import open_project

# The formation, from its own top to the next one's.
DEMO_RESERVOIR = ["Reservoir", "Lower Shale"]


@dataclass(frozen=True)
class Field:
    """Wells by name, their `project` if there is seismic, and the top and base of the `reservoir`, if given."""

    wells: dict[str, Well]
    project: Project | None
    reservoir: Any = None

    @property
    def blind(self) -> list[str]:
        return [name for name, well in self.wells.items() if well.blind]

    def __repr__(self) -> str:
        lines = ["Seismic   none" if self.project is None else repr(self.project)]
        for name, well in self.wells.items():
            plugs = "none" if well.core is None else f"{len(well.core)} rows"
            lines.append(f"Core      {name}{' (blind)' * well.blind}: {plugs}")
        return "\n".join(lines)


@dataclass(frozen=True)
class Cores:
    """Every well's `plugs` with their flow units, and the depth `shifts` of their runs if any were sought."""

    plugs: pd.DataFrame
    shifts: pd.DataFrame | None

    @property
    def bounds(self) -> list[float]:
        """The FZI between the units, in µm."""
        return list(self.plugs.attrs["bounds"])

    @property
    def used(self) -> pd.DataFrame:
        """The usable plugs of the wells that are not blind."""
        return self.plugs[~self.plugs["blind"] & (self.plugs["excluded"] == "")]

    def cut(self, units: int | None = None, bounds: Any = None) -> "Cores":
        """With so many `units`, or these `bounds`, or else as the plugs suggest. Blind wells have no say."""
        edges = flowunits.from_core(self.used, units=units, bounds=bounds).attrs["bounds"]
        plugs = self.plugs.assign(unit=unit_of(self.plugs["fzi"], edges))
        plugs.attrs = self.plugs.attrs | {"bounds": edges}
        return replace(self, plugs=plugs)

    def laws(self) -> pd.DataFrame:
        """Each unit's law, rounded for reading."""
        laws = flowunits.unit_laws(self.used)
        names = {
            "fzi": "FZI (µm)",
            "coefficient": "c in k = c φ³/(1 − φ)² (mD)",
            "porosity": "mean porosity",
            "permeability": "typical k (mD)",
            "r35": "R35 (µm)",
        }
        shown = laws[list(names)].map(lambda value: f"{float(f'{value:.3g}'):g}").rename(columns=names)
        return laws[["plugs"]].join(shown)

    def lorenz(self) -> dict[str, dict[str, pd.DataFrame]]:
        """Each well's Lorenz curve in both orders, as `geonb.plot.lorenz` takes them."""
        each = {str(name): plugs for name, plugs in self.used.groupby("well") if len(plugs) > 1}
        by_speed = {name: flowunits.lorenz(plugs) for name, plugs in each.items()}
        return {
            "In depth order": {name: flowunits.lorenz(plugs, order="depth") for name, plugs in each.items()},
            "From the best rock down, with the Lorenz coefficient": {
                f"{name}: {curve.attrs['coefficient']:.2f}": curve for name, curve in by_speed.items()
            },
        }

    def shift_table(self) -> pd.DataFrame:
        """Each run's shift, rounded for reading."""
        if self.shifts is None:
            return pd.DataFrame({"shift (m)": ["none sought"]}, index=["every run"])
        names = {
            "top": "top (m)",
            "plugs": "plugs",
            "shift": "shift (m)",
            "correlation_unshifted": "correlation before",
            "correlation": "at the best shift",
            "reason": "not moved, because",
        }
        return self.shifts[list(names)].round(2).rename(columns=names)


def unit_of(fzi: pd.Series, bounds: list[float]) -> pd.Series:
    """The flow unit of each FZI, from 1 for the lowest."""
    return pd.cut(fzi, [0, *bounds, float("inf")], right=False, labels=False) + 1.0


@remembering()
def open_field(
    wells: Any = None,
    seismic: Any = None,
    horizons: Any = None,
    *,
    reservoir: Any = None,
    chunks: Any = None,
    **settings: Any,
) -> Field:
    """Read wells with `core`, and a stack if there is one. With no files at all, the demo field's."""
    if wells is None:
        if seismic is not None or settings.get("core") is not None:
            raise InputError(
                "Flow units need wells with logs and core: -p wells A-1.las -p core A-1_core.csv"
            )
        project = open_project(None, None, horizons, chunks=chunks, **settings)
        cored = {
            well.name: replace(project.wells[well.name], core=io.read_table(well.core, kind="core"))
            for well in synthetic.demo_field().wells
            if well.core is not None
        }
        project = replace(project, wells=project.wells | cored)
        return Field(project.wells, project, DEMO_RESERVOIR if reservoir is None else reservoir)
    if seismic is not None:
        project = open_project(seismic, wells, horizons, chunks=chunks, **settings)
        return Field(project.wells, project, reservoir)
    if horizons is not None:
        raise InputError(
            "horizons lie on seismic, but there is none. Add -p seismic FILE, or leave them out."
        )
    settings.pop("tie_settings", None)  # Without seismic nothing is tied.
    return Field(read_wells(wells, **settings), None, reservoir)


def study_core(field: Field, *, shift: bool = True, units: int | None = None, bounds: Any = None) -> Cores:
    """Move each run to its logs, unless `shift` is false, and find the flow units."""
    return shifted_core(field, STAGE["shift"].check(shift)).cut(units, bounds)


def shifted_core(field: Field, shift: bool) -> Cores:
    """Every well's plugs as one unit, with each run moved to its logs if `shift` is true."""
    cored = {name: well for name, well in field.wells.items() if well.core is not None}
    if all(well.blind for well in cored.values()):
        raise InputError(
            "No well that may be used has core. Give a table of md, porosity and permeability, with the wells "
            "named as in their logs if it serves several: -p core plugs.csv"
        )
    tables, shifts = [], {}
    for name, well in cored.items():
        assert well.core is not None
        if "md" not in well.core:
            raise InputError(
                f"{name}: the core has no md column among {list(well.core.columns)}. Add depths."
            )
        plugs = well.core.assign(well=name, blind=well.blind)
        if shift:
            try:
                shifts[name] = flowunits.core_shifts(plugs, well.logs)
                plugs = flowunits.shift_core(plugs, well.logs)
            except InputError as error:
                warn(f"{name}: its core was not moved. {error}")
        tables.append(plugs)
    plugs = flowunits.from_core(pd.concat(tables, ignore_index=True), bounds=[])
    runs = pd.concat(shifts, names=["well"]) if shifts else None
    return Cores(plugs, runs)
