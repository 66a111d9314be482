"""What a result remembers of how it was made."""

from typing import Any

import geonb


def provenance(method: str, **settings: Any) -> dict[str, Any]:
    """A result's attributes: the method, the package version, and each setting or score that has a value.

    They are flat numbers and strings, so that plain xarray writes them to any format.
    """
    known = {key: value for key, value in settings.items() if value is not None}
    return {"method": method, "geonb_version": geonb.__version__, **known}
