"""The steps that a chapter and its dashboard share, so that both give the same answer and the same files.

What serves several chapters is listed here; each chapter's own steps are the module of its name.
"""

from geonb.workflow._files import file_stems, write_files
from geonb.workflow._large import chunks_for, forget_kept, kept, opened
from geonb.workflow._origin import origin, plain, writable
from geonb.workflow._project import open_project, open_stacks
from geonb.workflow._ties import Ties, settings_by_well, tie_well, tie_wells
from geonb.workflow._velocity_file import open_velocity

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
