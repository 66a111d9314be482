"""The demo field's recipe, and the random numbers that follow from its seed."""

import hashlib
import json
import tomllib
import zlib
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray

Recipe = dict[str, Any]
# Of either precision: rock is sampled in single, and positions and times are in double.
Reals = NDArray[np.floating[Any]]

# Raise this with any change of code that alters the files, so that no cache serves the old ones.
GENERATOR_VERSION = 1


def read_recipe() -> Recipe:
    """The recipe that ships with the package."""
    return tomllib.loads((resources.files("geonb.data") / "demo_field.toml").read_text(encoding="utf-8"))


def fingerprint(recipe: Recipe) -> str:
    """A short key that changes with any value in the recipe, and with the generator's version."""
    return hashlib.sha256(json.dumps([GENERATOR_VERSION, recipe], sort_keys=True).encode()).hexdigest()[:10]


def random_stream(recipe: Recipe, purpose: str) -> np.random.Generator:
    """Random numbers for one purpose alone, so that adding a well or a survey disturbs nothing else."""
    return np.random.default_rng([recipe["seed"], zlib.crc32(purpose.encode())])
