"""Pair each well's logs with its checkshots, deviation, tops and core, and find whether it is on a survey."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from geonb._core.wording import some
from geonb.stages.inventory.choices import Asking, Choice
from geonb.stages.inventory.holding import Footprint, Holding
from geonb.stages.inventory.one_map import distance_to
from geonb.wells.placement import FURTHEST_PROJECTION

TABLES = ("checkshots", "deviation", "tops", "core")
USES = {"use": "use", "blind": "blind: score only", "out": "leave out"}
LINE_NUMBERS = {"iline": "Inline", "xline": "Crossline", "cdp": "CDP"}

Files = Mapping[str, Holding]
Words = tuple[str, ...]


@dataclass
class PairedWell:
    """A well's `logs` and `tables`, by file name, with the `reasons` for each pairing."""

    logs: str
    name: str
    holding: Holding
    use: str = "use"
    tables: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    at: dict[str, float] = field(default_factory=dict)
    choices: dict[str, Choice] = field(default_factory=dict)

    def parameter(self, files: Files, seismic: Holding | None, *, core: bool = False) -> dict[str, Any]:
        """As an item of a chapter's ``wells``."""
        entry: dict[str, Any] = {"logs": self.logs, "name": self.name}
        for role, name in self.tables.items():
            if core if role == "core" else (seismic is not None or role == "tops"):
                entry[role] = files[name].parameter(name, role)
        if seismic is not None:
            entry |= self.settings | ({"at": at} if (at := self._at(seismic)) else {})
        return entry | ({"blind": True} if self.use == "blind" else {})

    def why_not_on(self, seismic: Holding, files: Files) -> str:
        """Why the well cannot be tied to a line or a cube, or nothing if it can."""
        if at := self._at(seismic):
            for key, number in at.items():
                if not (span := seismic.extent[key])[0] <= number <= span[1]:
                    return f"its {LINE_NUMBERS[key].lower()} is outside {span[0]:g} to {span[1]:g}"
            is_cube = seismic.sizes.get("iline", 1) > 1 and seismic.sizes.get("xline", 1) > 1
            return "a cube needs both its inline and its crossline" * (is_cube and len(at) < 2)
        if self.holding.footprint is None or seismic.footprint is None:
            lacking = "its logs give" if self.holding.footprint is None else "the seismic gives"
            return f"{lacking} no position, so give the well's trace under Wells"
        places = self.holding.footprint.points
        if "deviation" in self.tables and (track := files[self.tables["deviation"]].track) is not None:
            logged = np.linspace(*self.holding.extent["md"], 50)
            places = places + np.column_stack([np.interp(logged, track[:, 0], way) for way in track.T[1:]])
        away = distance_to(seismic.footprint, places)
        if away <= (FURTHEST_PROJECTION if seismic.footprint.shape == "line" else 10):
            return ""
        return f"it lies {away / 1000:,.2f} km off the survey"

    def place_on(self, seismic: Holding, files: Files) -> Footprint | None:
        """Where the trace that the user gave lies, if it is one of this seismic's."""
        at, traces = self._at(seismic), seismic.traces
        if not at or seismic.footprint is None or self.why_not_on(seismic, files):
            return None
        places = np.column_stack([traces["easting"], traces["northing"]])
        numbers = np.column_stack([traces[key] - number for key, number in at.items()])
        known = np.isfinite(places + numbers.sum(axis=1, keepdims=True)).all(axis=1) & places.any(axis=1)
        if not known.any():
            return None
        places, numbers = places[known], numbers[known]
        if seismic.footprint.shape == "area":
            place = np.linalg.lstsq(np.c_[np.ones(len(numbers)), numbers], places)[0][0]
        else:
            place = places[abs(numbers).sum(axis=1).argmin()]
        return Footprint("points", place[None], seismic.footprint.crs)

    def _at(self, seismic: Holding) -> dict[str, float]:
        return {key: number for key, number in self.at.items() if key in line_numbers(seismic)}


def line_numbers(seismic: Holding) -> list[str]:
    """The numbers that tell this seismic's traces apart."""
    keys = [key for key in LINE_NUMBERS if key in seismic.extent and np.ptp(seismic.extent[key])]
    return [key for key in keys if key != "cdp"] or keys


def words(text: str) -> Words:
    """A name without the case, punctuation and leading zeros that differ from file to file."""
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", text.casefold()))


def holds(whole: Words, part: Words) -> bool:
    return bool(part) and any(whole[at : at + len(part)] == part for at in range(len(whole)))


def named_in(file: str, wells: list[PairedWell]) -> PairedWell | None:
    """The one well whose name, or whose logs' name, is the longest within a file's name, or else its folder's."""
    path = PurePosixPath(file)
    for text in path.stem, *reversed(path.parent.parts):
        lengths = [
            max((len(name) for name in _names(well) if holds(words(text), name)), default=0) for well in wells
        ]
        if (longest := max(lengths, default=0)) and lengths.count(longest) == 1:
            return wells[lengths.index(longest)]
    return None


def pair_wells(files: Files, asking: Asking) -> list[PairedWell]:
    """A well for each file of logs. Of two with one name, that with fewer useful curves is left out."""
    logs = {name: holding for name, holding in files.items() if holding.kind == "logs"}
    wells, taken = [], dict[Words, str]()
    for file in sorted(
        logs, key=lambda name: -len({"vp", "vs", "density", "gamma_ray"} & {*logs[name].columns})
    ):
        own, stated = asking.anew(), logs[file].wells[0]
        well = PairedWell(file, own.text(f"name:{file}", "Name", stated) or stated, logs[file])
        twin = taken.get(words(well.name))
        well.use = own.pick(f"use:{file}", "Use", USES, "out" if twin else "use")
        if twin:
            well.reasons["use"] = f"{twin} has the same name"
        elif well.use != "out":
            taken[words(well.name)] = file
        well.choices = dict(zip(("name", "use"), own.asked, strict=True))
        wells.append(well)
    wells.sort(key=lambda well: [word.zfill(12) if word.isdigit() else word for word in words(well.name)])
    used = [well for well in wells if well.use != "out"]
    for role in TABLES:
        _pair(role, used, files, asking)
    for well in used:
        _name_as_the_tables_do(well, files)
    return wells


def ask_for_places(well: PairedWell, surveys: list[Holding], asking: Asking) -> None:
    """What a tie needs of a well that its logs may not say."""
    own, file, stated = asking.anew(), well.logs, well.holding.datum
    hint = "not stated" if stated is None else f"{stated:.4g}"
    settings = {
        "datum": own.number(f"datum:{file}", "KB height (m)", hint),
        "water_depth": own.number(f"water_depth:{file}", "Water depth (m)"),
    }
    well.settings = {name: value for name, value in settings.items() if value is not None}
    for key, label in LINE_NUMBERS.items():
        if spans := [survey.extent[key] for survey in surveys if key in line_numbers(survey)]:
            number = own.number(f"{key}:{file}", label, f"{np.min(spans):g}–{np.max(spans):g}")
            well.at |= {} if number is None else {key: number}
    well.choices |= {choice.key.partition(":")[0]: choice for choice in own.asked}


def _names(well: PairedWell) -> set[Words]:
    stem = words(PurePosixPath(well.logs).stem)
    # A stem such as "logs" names no well.
    return {words(well.name), *([stem] if any(word.isdigit() for word in stem) else [])}


def _pair(role: str, wells: list[PairedWell], files: Files, asking: Asking) -> None:
    tables = [name for name, holding in files.items() if holding.kind == role]
    within_logs = [
        name for name, holding in files.items() if holding.kind == "logs" and role in holding.options
    ]
    owners = {name: named_in(name, wells) for name in tables if len(files[name].wells) < 2}
    for well in wells:
        logged = [
            name for name in within_logs if name == well.logs or words(files[name].wells[0]) in _names(well)
        ]
        candidates = {
            "by its well column": [name for name in tables if _rows_of(well, files[name], wells)],
            "by its name": [name for name, owner in owners.items() if owner is well],
            "from the logs' own curves": logged,
            # A number in its name is most likely another well's.
            "as there is one well": [
                name
                for name in owners
                if len(wells) == 1
                and not files[name].wells
                and not re.search(r"\d", PurePosixPath(name).stem)
            ],
        }
        reason, fitting = next(((why, names) for why, names in candidates.items() if names), ("", []))
        own, default = asking.anew(), fitting[0] if fitting else None
        chosen = own.file(f"{role}:{well.logs}", role.capitalize(), [*tables, *logged], default)
        if own.asked:
            well.choices[role] = own.asked[0]
        if chosen:
            well.tables[role] = chosen
            others = f"; {some(fitting[1:], 2)} would fit too" * (len(fitting) > 1)
            well.reasons[role] = reason + others if chosen == default else "as you chose"


def _rows_of(well: PairedWell, table: Holding, wells: list[PairedWell]) -> list[str]:
    """The names in a table's well column that may be this well's: its own, or else with a prefix or a suffix."""
    own = words(well.name)
    others = {words(other.name) for other in wells} - {own}
    longer = [
        name
        for name in table.wells
        if holds(words(name), own)
        and not any(len(other) >= len(own) and holds(words(name), other) for other in others)
    ]
    return [name for name in table.wells if words(name) == own] or longer


def _name_as_the_tables_do(well: PairedWell, files: Files) -> None:
    """A chapter finds a well's rows in a shared table by its name, so the two must agree."""
    stems = [words(PurePosixPath(name).stem) for name in well.tables.values()]
    own, is_settled = words(well.name), bool(well.choices["name"].value)
    shared = {role: name for role, name in well.tables.items() if len(files[name].wells) > 1}
    is_settled |= any(own in map(words, files[name].wells) for name in shared.values())
    for role, file in shared.items():
        names = _rows_of(well, files[file], [])
        if len(names) > 1:  # Sidetracks: the well's other files may say which it is.
            names = [
                name for name in names if any(holds(stem, _from(words(name), own)) for stem in stems)
            ] or names
        if len(names) == 1 and (not is_settled or words(names[0]) == words(well.name)):
            if names[0] != well.name and not is_settled:
                well.name, well.reasons["name"], is_settled = names[0], f"as in {file}", True
        else:
            del well.tables[role]
            well.reasons[role] = f"not used: name the well as it does ({some(names or files[file].wells, 4)})"


def _from(whole: Words, part: Words) -> Words:
    return next(whole[at:] for at in range(len(whole)) if whole[at : at + len(part)] == part)
