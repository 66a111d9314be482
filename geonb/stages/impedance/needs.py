"""The impedance stage's parameters, from a folder's files."""

from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.proposal import Data, Proposal
from geonb.stages.inventory.seismic import with_stack


def propose(proposal: Proposal, data: Data, asking: Asking) -> None:
    """As `geonb.stages.Stage.propose` describes."""
    names = data.of("stack", "angle stack")
    with_stack(proposal, data, asking.file("stack", "Stack", names, data.likeliest(names)), "A stack")
    if "seismic" in proposal.parameters:
        proposal.set(time_range=asking.numbers("time_range", "Top and base (s)", 2, "all"))
