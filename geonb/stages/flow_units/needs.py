"""The flow-units stage's parameters, from a folder's files."""

from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.holding import counted
from geonb.stages.inventory.pairing import line_numbers
from geonb.stages.inventory.proposal import Data, Proposal
from geonb.stages.inventory.seismic import main_stack, with_wells

# With fewer wells on the seismic, flow units are not carried between them unless the user asks.
FEWEST_TO_CARRY = 3


def propose(proposal: Proposal, data: Data, asking: Asking) -> None:
    """As `geonb.stages.Stage.propose` describes."""
    cored = [well for well in data.wells if "core" in well.tables]
    if not any(well.use == "use" for well in cored):
        unpaired = "Pair the core with its well under Wells." if data.of("core") and data.wells else ""
        return proposal.lacks.append(
            f"A well with logs, and core of porosity and permeability. {unpaired}".strip()
        )
    names = [name for name in data.of("stack", "angle stack") if line_numbers(data.files[name])]
    default = main_stack(data, names, asking)
    tied = [well.name for well in data.wells_on(default)[0]] if default else []
    if default and (len(tied) < FEWEST_TO_CARRY or any(well.name not in tied for well in cored)):
        default = None
    if file := asking.file("flow_stack", "Stack", names, default):
        proposal.set(seismic=file)
        proposal.uses.append(file)
        with_wells(proposal, data, file, core=True)
    else:
        proposal.set(wells=[well.parameter(data.files, None, core=True) for well in data.wells])
        proposal.uses.append(data.wells[0].name if len(data.wells) == 1 else counted(len(data.wells), "well"))
        needs = f"a stack with {FEWEST_TO_CARRY} wells on it, the cored ones among them"
        proposal.notes.append(f"It stops after the logs: volumes need {needs}.")
    proposal.uses.append(f"core from {counted(len(cored), 'well')}")
    tops = list(
        dict.fromkeys(
            top for w in data.wells if "tops" in w.tables for top in data.files[w.tables["tops"]].tops
        )
    )
    ends = [asking.file(f"reservoir_{end}", f"Reservoir's {end}", tops, None) for end in ("top", "base")]
    if all(ends):
        proposal.set(reservoir=ends)
    elif any(ends):
        proposal.lacks.append("Both the reservoir's top and its base, or neither.")
