"""Released names of `geonb.InputError` and `geonb.DataWarning`."""

from geonb._core.errors import DataWarning, InputError

__all__ = ["DataWarning", "InputError"]
