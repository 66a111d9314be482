"""Released names of `geonb.stages.shared.chain`."""

from geonb.stages.shared.chain import TAKES, misfit, offered

__all__ = ["TAKES", "misfit", "offered"]
