"""How good a stochastic inversion and its interval are, on logs that it never saw."""

from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import quietly
from geonb._core.progress import progress
from geonb.forward.matching import comparable
from geonb.inversion.ensembles.linear_update import FEWEST
from geonb.inversion.ensembles.realisations import stochastic
from geonb.inversion.validation.folds import description, folds_of
from geonb.inversion.validation.scores import compare
from geonb.model.seismic import as_stack
from geonb.model.tied import as_tied, at_wells

# Each run is of the whole grid, so wells are left out in no more than this many groups.
GROUPS = 5


def validate_stochastic(
    seismic: xr.DataArray, wells: xr.Dataset, wavelet: xr.DataArray | None = None, **options: Any
) -> xr.Dataset:
    """Score `stochastic` by running it without each well, or group of wells, in turn.

    With one well, each fifth of its log is left out. The wavelet, the noise, the zones' statistics and any fitted
    variograms are found again each time.

    Parameters
    ----------
    seismic
        A line or cube in two-way time, at any amplitude scale.
    wells
        Tied wells, with `impedance` in Pa·s/m on (well, twt).
    wavelet
        On `lag` in s. By default it is fitted at the other wells.
    **options
        Those of `stochastic`. By default there are 12 realisations, and the seed is 0.

    Returns
    -------
    What `score` does, with the interval's `low` and `high`. `background` is the mean without seismic, and
    `coverage` is that of the ensemble's own interval.
    """
    stack = as_stack(seismic)
    wells = as_tied(wells, stack)
    scored = comparable(wells) & at_wells(stack, wells).notnull().to_numpy()
    folds = list(folds_of(wells, scored))
    options = {"realizations": FEWEST, "seed": 0} | options | {"keep": False}
    names = ("impedance", "prior", "impedance_low", "impedance_high")
    curves = np.full((len(names), *scored.shape), np.nan)
    for group in progress(range(min(GROUPS, len(folds))), "Validating"):
        hidden = np.zeros(scored.shape, bool)
        for well, rows, training, _ in folds[group::GROUPS]:
            hidden[well, rows if training.sizes["well"] == len(scored) else slice(None)] = True
        # The inversion itself has said all that these repeats of it would.
        with quietly():
            result = stochastic(
                stack, wells.assign(impedance=wells["impedance"].where(~hidden)), wavelet, **options
            )
        # Together, or a lazy ensemble would be made once for each.
        volumes = result[list(names)].compute()
        for curve, name in zip(curves, names, strict=True):
            curve[hidden] = at_wells(volumes[name], wells).to_numpy()[hidden]
    logs = wells["impedance"].reset_coords(drop=True).where(scored)
    predicted, prior, low, high = curves
    scores = compare(logs, predicted, prior, (low <= logs.to_numpy()) & (logs.to_numpy() <= high))
    scores = scores.assign(low=(logs.dims, low), high=(logs.dims, high))
    held_out = description(folds) if len(folds) <= GROUPS else f"wells left out in {GROUPS} groups"
    return scores.assign_attrs(held_out=held_out, level=result.attrs["level"], method=result.attrs["method"])
