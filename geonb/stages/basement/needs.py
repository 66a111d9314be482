"""The basement stage's parameters, from a folder's gravity, magnetics and boreholes."""

from typing import Any

from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.holding import Holding
from geonb.stages.inventory.one_map import gap, one_map
from geonb.stages.inventory.proposal import Data, Proposal


def propose(proposal: Proposal, data: Data, asking: Asking) -> None:
    """As `geonb.stages.Stage.propose` describes."""
    if not (surveys := data.of("gravity", "magnetic")):
        return proposal.lacks.append("Gravity or magnetic stations, as a table or a grid.")
    crs = asking.text("crs", "Projection", "such as EPSG:32612")
    # The survey that surely opens comes first: that with one column of values.
    main = min(data.of("gravity") or surveys, key=lambda name: len(data.files[name].columns) > 1)
    chosen: dict[str, str] = {}
    for role in "gravity", "magnetic", "boreholes", "surface":
        beside = [name for name in data.of(role) if name == main or _overlap(data, main, name, crs)]
        default = main if main in beside else next(iter(beside), None)
        if file := asking.file(
            role, {"surface": "Ground"}.get(role, role.capitalize()), data.of(role), default
        ):
            main, chosen[role] = file if not chosen else main, file
            proposal.set(**{role: _survey(proposal, file, data.files[file], role, asking)})
    if not chosen.keys() & {"gravity", "magnetic"}:
        return proposal.lacks.append("A gravity or magnetic survey: choose one under Choices.")
    if "gravity" in chosen:
        hint = "from the boreholes" if "boreholes" in chosen else "such as -400"
        proposal.set(density_contrast=asking.number("density_contrast", "Density contrast (kg/m³)", hint))
        if not proposal.parameters.keys() & {"density_contrast", "boreholes"}:
            proposal.notes.append(
                "Depths scale with the density contrast, which is assumed until you give it."
            )
    if "magnetic" in chosen:
        proposal.set(date=asking.text("date", "Date of the magnetic survey", "2019-06-30"))
        proposal.set(
            **{
                name: asking.number(name, f"or the field's {name} (°)")
                for name in ("inclination", "declination")
            }
        )
        proposal.set(
            magnetization=asking.number("magnetization", "Magnetisation (A/m)", "from gravity's basin")
        )
        _require_main_field(proposal, chosen)
    if "surface" not in chosen:
        proposal.set(surface=asking.number("ground", "Ground or seabed elevation (m)", "the stations'"))
    proposal.set(crs=crs, region=asking.numbers("region", "West, east, south, north (m)", 4, "all stations"))
    proposal.set(spacing=asking.number("spacing", "Cell size (m)", "from the stations"))
    proposal.set(max_depth=asking.number("max_depth", "Greatest depth (m)", "no limit"))
    proposal.uses += chosen.values()


def _require_main_field(proposal: Proposal, chosen: dict[str, str]) -> None:
    given = proposal.parameters.keys()
    has_field = "date" in given or {"inclination", "declination"} <= given
    needs = ["its date, or the main field's inclination and declination"] * (not has_field)
    needs += ["the basement's magnetisation"] * (not given & {"gravity", "magnetization"})
    if needs and "gravity" in chosen:
        proposal.notes.append(f"Without {chosen.pop('magnetic')} until you give {needs[0]}.")
        del proposal.parameters["magnetic"]
    elif needs:
        proposal.lacks.append(f"For {chosen['magnetic']}: {', and '.join(needs)}.")


def _overlap(data: Data, first: str, second: str, crs: str | None) -> bool:
    placed = one_map({name: data.files[name] for name in (first, second)}, crs).placed
    return len(placed) == 2 and gap(*placed.values()) == 0


def _survey(proposal: Proposal, file: str, holding: Holding, role: str, asking: Asking) -> Any:
    options: dict[str, Any] = {}
    if role in ("gravity", "magnetic") and len(holding.columns) > 1:
        default = holding.options.get(role, {}).get("value")
        options["value"] = asking.file(
            f"value:{file}", f"Column of the {role} values", holding.columns, default
        )
        if options["value"] is None:
            proposal.lacks.append(f"Which column of {file} is the {role} anomaly: choose it under Choices.")
        if "upward" not in holding.extent:
            label = f"Column of the {role} stations' elevations"
            if height := asking.file(f"height:{file}", label, holding.columns, None):
                options["columns"] = holding.options[role].get("columns", {}) | {height: "upward"}
    return holding.parameter(file, role, **options)
