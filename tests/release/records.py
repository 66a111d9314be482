"""The frozen releases, each a folder that ``record.py`` wrote."""

import json
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/api.json"))


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_bytes())


def for_each(name):
    """Parametrise a test by ``release``, and by the ``key`` and ``old`` value of each entry of one record."""
    cases = [(release, *entry) for release in RELEASES for entry in recorded(release, name).items()]
    ids = [f"{release.name}-{key}" for release, key, _ in cases]
    return pytest.mark.parametrize(("release", "key", "old"), cases, ids=ids)
