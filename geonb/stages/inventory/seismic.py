"""The stack, wells and horizons that a folder's files give a stage."""

from geonb._core.wording import some
from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.holding import Holding, counted
from geonb.stages.inventory.pairing import PairedWell, line_numbers
from geonb.stages.inventory.proposal import Data, Proposal


def main_stack(data: Data, names: list[str], asking: Asking) -> str | None:
    """The stack that was chosen for impedance serves the later stages too, if it can."""
    chosen = asking.answers.get("stack")
    return chosen if chosen in names else data.likeliest(names)


def with_stack(proposal: Proposal, data: Data, file: str | None, wanted: str) -> None:
    """Give a stage the stack `file` with its wells, or say that the `wanted` is lacking."""
    if file is None:
        proposal.lacks.append(f"{wanted} in two-way time, as SEG-Y.")
    else:
        proposal.set(seismic=file)
        proposal.uses.append(file)
        proposal.notes += [f"{file} is an angle stack, not a full one."] * (data.files[file].kind != "stack")
    with_wells(proposal, data, file)


def with_wells(proposal: Proposal, data: Data, file: str | None, *, core: bool = False) -> list[PairedWell]:
    """Give a stage the wells and horizons that lie on the seismic `file`."""
    if not any("vp" in well.holding.columns for well in data.wells):
        proposal.lacks.append("A well with a sonic log, as LAS or a table.")
        return []
    if file is None:
        return []
    seismic, (wells, reasons) = data.files[file], data.wells_on(file)
    by_reason = {why: some(n for n in reasons if reasons[n] == why) for why in list(reasons.values())[:6]}
    left_out = [f"{names}: {why}." for why, names in by_reason.items()]
    if not wells:
        proposal.lacks.append(f"A well on {file}. {' '.join(left_out)}")
        return []
    if all(well.use == "blind" for well in wells):
        proposal.lacks.append("A well that is not blind.")
    proposal.notes += [f"Without {text}" for text in left_out]
    if not line_numbers(seismic):
        proposal.notes.append(f"The lone trace is taken to lie at {wells[0].name}.")
    horizons = [name for name in data.of("horizons") if _lies_on(data.files[name], seismic)]
    if off := [name for name in data.of("horizons") if name not in horizons]:
        proposal.notes.append(f"Without {some(off, 3)}: no pick lies on the seismic.")
    proposal.set(
        wells=[well.parameter(data.files, seismic, core=core) for well in wells], horizons=horizons or None
    )
    proposal.uses.append(wells[0].name if len(wells) == 1 else counted(len(wells), "well"))
    proposal.uses += [counted(len(horizons), "horizon file")] * bool(horizons)
    return wells


def _lies_on(horizon: Holding, seismic: Holding) -> bool:
    """By the first way of placing picks that both have, in the order of `read_horizons`."""
    for keys in ("iline", "xline"), ("cdp",), ("easting", "northing"), ("iline",), ("xline",):
        if all(key in horizon.extent and key in seismic.extent for key in keys):
            spans = [(horizon.extent[key], seismic.extent[key]) for key in keys]
            return all(max(one[0], other[0]) <= min(one[1], other[1]) for one, other in spans)
    return False
