import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def unavailable():
    """Skip for a user who lacks something optional; fail in CI, where it must be there."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def public_data(unavailable):
    folder = os.environ.get("GEONB_DATA_DIR")
    if not folder or not (Path(folder) / "penobscot").is_dir():
        unavailable("GEONB_DATA_DIR does not name a folder with the public data")
    return Path(folder)
