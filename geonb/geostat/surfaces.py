"""Horizons as gapless surfaces, in samples and in order of depth."""

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.model.gaps import filled
from geonb.model.horizons import as_horizons
from geonb.model.seismic import lateral_dims, sample_interval

# In samples. Picks that merge at a pinch-out jitter about each other by this much.
TOUCHING = 0.5


def ordered_surfaces(horizons: object, like: xr.DataArray) -> tuple[list[str], Floats]:
    """The horizons' names from the top down, and their sample numbers on (horizon, *lateral)."""
    first, interval = float(like["twt"][0]), sample_interval(like)
    picks = {
        str(name): (times.to_numpy().astype(np.float64) - first) / interval
        for name, times in as_horizons(horizons, like).items()
    }
    if not picks:
        raise InputError("horizons is empty. Give at least one, or leave the argument out.")
    whole = {name: filled(surface) for name, surface in picks.items()}
    names = sorted(whole, key=lambda name: whole[name].mean())
    for index, upper in enumerate(names):
        for lower in names[index + 1 :]:
            overlap = np.nan_to_num(picks[upper] - picks[lower])
            if overlap.max() > TOUCHING:
                worst = zip(
                    lateral_dims(like), np.unravel_index(overlap.argmax(), overlap.shape), strict=True
                )
                raise InputError(
                    f"The horizons {upper} and {lower} cross in {(overlap > TOUCHING).sum()} traces, by up to "
                    f"{overlap.max() * interval * 1e3:.3g} ms at "
                    f"{', '.join(f'{dim} {like[dim].values[at]:g}' for dim, at in worst)}. "
                    "Correct the picks, or leave one of the two out."
                )
    return names, np.maximum.accumulate([whole[name] for name in names])
