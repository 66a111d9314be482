"""The elastic stage's parameters, from a folder's files."""

from typing import Any

from geonb._core.wording import some
from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.pairing import Files
from geonb.stages.inventory.proposal import Data, Proposal
from geonb.stages.inventory.seismic import with_wells


def propose(proposal: Proposal, data: Data, asking: Asking) -> None:
    """As `geonb.stages.Stage.propose` describes."""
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
        proposal.lacks.append("Two or more angle stacks on one grid, or angle gathers.")
    elif len(sets) > 1:
        file = asking.pick("stacks", "Stacks", {name: some(names, 2) for name, names in sets.items()}, file)
    if file and len(sets[file]) == 1:
        proposal.set(stacks=file)
        proposal.uses.append(file)
    elif file:
        _with_angles(proposal, {name: data.files[name] for name in sets[file]}, asking)
    wells = with_wells(proposal, data, file) or data.wells
    if not any({"vs", "density"} <= set(well.holding.columns) and well.use == "use" for well in wells):
        proposal.lacks.append("A well with shear and density logs.")


def _with_angles(proposal: Proposal, stacks: Files, asking: Asking) -> None:
    angles = {}
    for name, holding in stacks.items():
        hint = "not stated" if holding.angle is None else f"{holding.angle:g}"
        given = asking.number(f"angle:{name}", f"Angle of {name} (°)", hint)
        angles[name] = holding.angle if given is None else given
    if unknown := [name for name, angle in angles.items() if angle is None]:
        return proposal.lacks.append(f"The mean angle of {some(unknown)}: give it under Choices.")
    if len(set(angles.values())) < len(angles):
        return proposal.lacks.append("A different angle for each stack: correct one under Choices.")
    ordered = sorted((angle, name) for name, angle in angles.items() if angle is not None)
    proposal.set(stacks={int(angle) if angle % 1 == 0 else angle: name for angle, name in ordered})
    proposal.uses.append(f"stacks at {', '.join(f'{angle:g}°' for angle, _ in ordered)}")
