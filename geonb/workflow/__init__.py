"""The steps that a chapter and its dashboard share, so that both give the same answer and the same files.

What serves several chapters is listed here; each chapter's own steps are the module of its name.
"""

from geonb.workflow._files import file_stems, write_files
from geonb.workflow._large import chunks_for, kept, opened
from geonb.workflow._project import open_project, open_stacks
from geonb.workflow._ties import Ties, tie_well, tie_wells
from geonb.workflow._velocity_file import open_velocity

__all__ = [
    "Ties",
    "chunks_for",
    "file_stems",
    "kept",
    "open_project",
    "open_stacks",
    "open_velocity",
    "opened",
    "tie_well",
    "tie_wells",
    "write_files",
]
