"""The parameters of the chapters that take seismic and wells, from a folder's files."""

from typing import Any

from geonb._core.wording import some
from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.holding import Holding, counted
from geonb.stages.inventory.pairing import Files, PairedWell, line_numbers
from geonb.stages.inventory.proposal import Data, Stage

# With fewer wells on the seismic, flow units are not carried between them unless the user asks.
FEWEST_TO_CARRY = 3


def velocity(stage: Stage, data: Data, asking: Asking) -> None:
    names = data.of("gathers")
    if not (file := asking.file("gathers", "Gathers", names, next(iter(names), None))):
        return stage.lacks.append("CMP gathers by offset, as SEG-Y or Seismic Unix.")
    if (
        "iline" in (gathers := data.files[file]).sizes
        and gathers.footprint
        and gathers.footprint.shape == "area"
    ):
        return stage.lacks.append(f"A 2D line of gathers: {file} is a cube.")
    stage.set(gathers=file, picks=asking.file("picks", "Your own picks", data.of("picks"), None))
    stage.uses.append(file)
    if gathers.footprint is None or gathers.footprint.shape != "line":
        stage.set(spacing=asking.number("cdp_spacing", "Midpoint spacing (m)"))
    stage.set(cdp_range=asking.numbers("cdp_range", "First and last CDP", 2, "all"))


def impedance(stage: Stage, data: Data, asking: Asking) -> None:
    names = data.of("stack", "angle stack")
    _with_stack(stage, data, asking.file("stack", "Stack", names, data.likeliest(names)), "A stack")
    if "seismic" in stage.parameters:
        stage.set(time_range=asking.numbers("time_range", "Top and base (s)", 2, "all"))


def stochastic(stage: Stage, data: Data, asking: Asking) -> None:
    names = [name for name in data.of("stack", "angle stack") if line_numbers(data.files[name])]
    file = asking.file("stochastic_stack", "Stack", names, _main_stack(data, names, asking))
    _with_stack(stage, data, file, "A stacked line or cube")
    if file:
        stage.set(
            interval=asking.numbers("interval", "Top and base to simulate (s)", 2, "where the wells tie")
        )


def _main_stack(data: Data, names: list[str], asking: Asking) -> str | None:
    """The stack that was chosen for impedance serves the later stages too, if it can."""
    chosen = asking.answers.get("stack")
    return chosen if chosen in names else data.likeliest(names)


def _with_stack(stage: Stage, data: Data, file: str | None, wanted: str) -> None:
    if file is None:
        stage.lacks.append(f"{wanted} in two-way time, as SEG-Y.")
    else:
        stage.set(seismic=file)
        stage.uses.append(file)
        stage.notes += [f"{file} is an angle stack, not a full one."] * (data.files[file].kind != "stack")
    _with_wells(stage, data, file)


def _with_wells(stage: Stage, data: Data, file: str | None, *, core: bool = False) -> list[PairedWell]:
    """Give a stage the wells and horizons that lie on the seismic `file`."""
    if not any("vp" in well.holding.columns for well in data.wells):
        stage.lacks.append("A well with a sonic log, as LAS or a table.")
        return []
    if file is None:
        return []
    seismic, (wells, reasons) = data.files[file], data.wells_on(file)
    by_reason = {why: some(n for n in reasons if reasons[n] == why) for why in list(reasons.values())[:6]}
    left_out = [f"{names}: {why}." for why, names in by_reason.items()]
    if not wells:
        stage.lacks.append(f"A well on {file}. {' '.join(left_out)}")
        return []
    if all(well.use == "blind" for well in wells):
        stage.lacks.append("A well that is not blind.")
    stage.notes += [f"Without {text}" for text in left_out]
    if not line_numbers(seismic):
        stage.notes.append(f"The lone trace is taken to lie at {wells[0].name}.")
    horizons = [name for name in data.of("horizons") if _lies_on(data.files[name], seismic)]
    if off := [name for name in data.of("horizons") if name not in horizons]:
        stage.notes.append(f"Without {some(off, 3)}: no pick lies on the seismic.")
    stage.set(
        wells=[well.parameter(data.files, seismic, core=core) for well in wells], horizons=horizons or None
    )
    stage.uses.append(wells[0].name if len(wells) == 1 else counted(len(wells), "well"))
    stage.uses += [counted(len(horizons), "horizon file")] * bool(horizons)
    return wells


def _lies_on(horizon: Holding, seismic: Holding) -> bool:
    """By the first way of placing picks that both have, in the order of `read_horizons`."""
    for keys in ("iline", "xline"), ("cdp",), ("easting", "northing"), ("iline",), ("xline",):
        if all(key in horizon.extent and key in seismic.extent for key in keys):
            spans = [(horizon.extent[key], seismic.extent[key]) for key in keys]
            return all(max(one[0], other[0]) <= min(one[1], other[1]) for one, other in spans)
    return False


def elastic(stage: Stage, data: Data, asking: Asking) -> None:
    groups: dict[Any, list[str]] = {}
    for name in data.of("angle stack"):
        lines = {
            key: span for key, span in data.files[name].extent.items() if key not in ("easting", "northing")
        }
        groups.setdefault((*data.files[name].sizes.items(), *lines.items()), []).append(name)
    sets = {names[0]: names for names in groups.values() if len(names) > 1}
    sets |= {name: [name] for name in data.of("angle gathers")}
    file = data.likeliest(list(sets))
    if file is None:
        stage.lacks.append("Two or more angle stacks on one grid, or angle gathers.")
    elif len(sets) > 1:
        file = asking.pick("stacks", "Stacks", {name: some(names, 2) for name, names in sets.items()}, file)
    if file and len(sets[file]) == 1:
        stage.set(stacks=file)
        stage.uses.append(file)
    elif file:
        _with_angles(stage, {name: data.files[name] for name in sets[file]}, asking)
    wells = _with_wells(stage, data, file) or data.wells
    if not any({"vs", "density"} <= set(well.holding.columns) and well.use == "use" for well in wells):
        stage.lacks.append("A well with shear and density logs.")


def _with_angles(stage: Stage, stacks: Files, asking: Asking) -> None:
    angles = {}
    for name, holding in stacks.items():
        hint = "not stated" if holding.angle is None else f"{holding.angle:g}"
        given = asking.number(f"angle:{name}", f"Angle of {name} (°)", hint)
        angles[name] = holding.angle if given is None else given
    if unknown := [name for name, angle in angles.items() if angle is None]:
        return stage.lacks.append(f"The mean angle of {some(unknown)}: give it under Choices.")
    if len(set(angles.values())) < len(angles):
        return stage.lacks.append("A different angle for each stack: correct one under Choices.")
    ordered = sorted((angle, name) for name, angle in angles.items() if angle is not None)
    stage.set(stacks={int(angle) if angle % 1 == 0 else angle: name for angle, name in ordered})
    stage.uses.append(f"stacks at {', '.join(f'{angle:g}°' for angle, _ in ordered)}")


def flow_units(stage: Stage, data: Data, asking: Asking) -> None:
    cored = [well for well in data.wells if "core" in well.tables]
    if not any(well.use == "use" for well in cored):
        unpaired = "Pair the core with its well under Wells." if data.of("core") and data.wells else ""
        return stage.lacks.append(
            f"A well with logs, and core of porosity and permeability. {unpaired}".strip()
        )
    names = [name for name in data.of("stack", "angle stack") if line_numbers(data.files[name])]
    default = _main_stack(data, names, asking)
    tied = [well.name for well in data.wells_on(default)[0]] if default else []
    if default and (len(tied) < FEWEST_TO_CARRY or any(well.name not in tied for well in cored)):
        default = None
    if file := asking.file("flow_stack", "Stack", names, default):
        stage.set(seismic=file)
        stage.uses.append(file)
        _with_wells(stage, data, file, core=True)
    else:
        stage.set(wells=[well.parameter(data.files, None, core=True) for well in data.wells])
        stage.uses.append(data.wells[0].name if len(data.wells) == 1 else counted(len(data.wells), "well"))
        needs = f"a stack with {FEWEST_TO_CARRY} wells on it, the cored ones among them"
        stage.notes.append(f"It stops after the logs: volumes need {needs}.")
    stage.uses.append(f"core from {counted(len(cored), 'well')}")
    tops = list(
        dict.fromkeys(
            top for w in data.wells if "tops" in w.tables for top in data.files[w.tables["tops"]].tops
        )
    )
    ends = [asking.file(f"reservoir_{end}", f"Reservoir's {end}", tops, None) for end in ("top", "base")]
    if all(ends):
        stage.set(reservoir=ends)
    elif any(ends):
        stage.lacks.append("Both the reservoir's top and its base, or neither.")
