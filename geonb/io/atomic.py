"""Released names of `geonb._core.files.atomic`."""

from geonb._core.files.atomic import replacing, require_kind

__all__ = ["replacing", "require_kind"]
