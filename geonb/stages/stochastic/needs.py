"""The stochastic stage's parameters, from a folder's files."""

from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.pairing import line_numbers
from geonb.stages.inventory.proposal import Data, Proposal
from geonb.stages.inventory.seismic import main_stack, with_stack


def propose(proposal: Proposal, data: Data, asking: Asking) -> None:
    """As `geonb.stages.Stage.propose` describes."""
    names = [name for name in data.of("stack", "angle stack") if line_numbers(data.files[name])]
    file = asking.file("stochastic_stack", "Stack", names, main_stack(data, names, asking))
    with_stack(proposal, data, file, "A stacked line or cube")
    if file:
        proposal.set(
            interval=asking.numbers("interval", "Top and base to simulate (s)", 2, "where the wells tie")
        )
