"""Released names of parts of `geonb.stages`, for the programs and copied chapters that import them."""

from geonb.stages.framework.export import file_stems, write_files
from geonb.stages.framework.work_folder import forget_kept, kept
from geonb.stages.shared.lazy import chunks_for, opened
from geonb.stages.shared.origin import origin, plain, writable
from geonb.stages.shared.project import open_project, open_stacks
from geonb.stages.shared.ties import Ties, settings_by_well, tie_well, tie_wells
from geonb.stages.shared.velocity import open_velocity

__all__ = [
    "Ties",
    "chunks_for",
    "file_stems",
    "forget_kept",
    "kept",
    "open_project",
    "open_stacks",
    "open_velocity",
    "opened",
    "origin",
    "plain",
    "settings_by_well",
    "tie_well",
    "tie_wells",
    "writable",
    "write_files",
]
