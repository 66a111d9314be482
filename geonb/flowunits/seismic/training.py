"""The attributes along the wells, beside the log that they are to predict."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.chunked.sampling import traces_at
from geonb.flowunits.seismic.attributes import ATTRIBUTES, TRANSFORMS, Traces
from geonb.flowunits.seismic.operator_selection import LENGTHS
from geonb.forward.spectra import recorded
from geonb.model.seismic import as_stack, require_same_grid
from geonb.model.tied import trace_indices

MOST_FOLDS, BLOCKS, FEWEST_SAMPLES = 6, 5, 20

# An attribute is held within its range at the wells, widened by this share at each end.
MARGIN = 0.1

# An inversion's other variables are no properties of the rock.
NOT_ROCK = ("residual", "zone", "local_correlation", "best", "prior")


@dataclass(frozen=True)
class Candidate:
    """An attribute, held from `low` to `high`, transformed and standardised."""

    attribute: str
    transform: str
    low: float
    high: float
    mean: float = 0.0
    std: float = 1.0

    @property
    def name(self) -> str:
        return f"{self.transform}({self.attribute})" if self.transform else self.attribute

    def of(self, values: NDArray) -> NDArray:
        return (TRANSFORMS[self.transform](values.clip(self.low, self.high)) - self.mean) / self.std


@dataclass(frozen=True)
class Samples:
    """The `inputs` on (sample, candidate, lag) wherever `known` on (well, twt), and each sample's fold."""

    known: NDArray[np.bool_]
    inputs: Floats
    candidates: list[Candidate]
    folds: NDArray[np.intp]
    held_out: str
    mean_frequency: float

    @property
    def impedance(self) -> int | None:
        """The number of plain impedance among the candidates, if it is one."""
        return next((number for number, each in enumerate(self.candidates) if each.name == "impedance"), None)

    @classmethod
    def along(
        cls,
        wells: xr.Dataset,
        logged: NDArray,
        stack: xr.DataArray,
        extra: Mapping[str, xr.DataArray],
        unit: float,
    ) -> "Samples":
        """Those where a log has a value and the stack, in multiples of `unit`, and every extra volume have too."""
        count = stack.sizes["twt"]
        firsts = np.ravel_multi_index(
            (*trace_indices(wells, stack), np.zeros(logged.shape, int)), stack.shape
        )
        rows, which = np.unique(firsts, return_inverse=True)
        places = np.unravel_index(rows, stack.shape)[:-1]
        values, *others = (traces_at(v.data, places).reshape(-1, count) for v in (stack, *extra.values()))
        named = dict(zip(extra, others, strict=True))
        traces = Traces((values / unit).astype(np.float32), stack["twt"].to_numpy(), named)
        usable = recorded(values)
        for name in extra:
            usable &= ndimage.minimum_filter1d(np.isfinite(traces[name]), LENGTHS[-1])
        known = logged & usable[which.reshape(logged.shape), np.arange(count)]
        if known.sum() < FEWEST_SAMPLES:
            raise InputError(
                f"Only {known.sum()} samples of the target lie on live seismic, and {FEWEST_SAMPLES} are needed. "
                "Give longer logs or more wells, and check the ties."
            )
        well, time = np.nonzero(known)
        window = (time[:, None] + np.arange(LENGTHS[-1]) - LENGTHS[-1] // 2).clip(0, count - 1)
        trace = which.reshape(logged.shape)[known][:, None]
        picked = {name: traces[name][trace, window] for name in [*extra, *ATTRIBUTES]}
        candidates = [each for name in picked for each in _candidates(name, picked[name].astype(np.float64))]
        if not candidates:
            raise InputError("The seismic does not vary along the wells. Check the file and the ties.")
        inputs = np.stack([each.of(picked[each.attribute].astype(np.float64)) for each in candidates], axis=1)
        return cls(known, inputs, candidates, *_folds(well), float(picked["mean_frequency"].mean()))


def as_extra(extra: object, stack: xr.DataArray) -> dict[str, xr.DataArray]:
    """Further volumes on the stack's grid, by name. Of an inversion's result, those that are rock properties."""
    if extra is None:
        return {}
    if isinstance(extra, xr.DataArray):
        extra = {extra.name or "extra": extra}
    elif isinstance(extra, xr.Dataset):
        rock = {
            name: volume
            for name, volume in extra.items()
            if set(volume.dims) == set(stack.dims) and name not in NOT_ROCK
            if not str(name).endswith(("_low", "_high", "_std"))
        }
        if not rock:
            raise InputError(f"extra has no rock property on {stack.dims} among {list(extra.data_vars)}.")
        extra = rock
    if not isinstance(extra, Mapping):
        raise InputError("extra must be an inversion's result, a DataArray, or a dict of them by name.")
    volumes = {}
    for name, volume in extra.items():
        volume = as_stack(volume, f"extra[{name!r}]")
        require_same_grid(volume, stack, f"extra[{name!r}]")
        volumes[f"extra_{name}" if name in ATTRIBUTES else str(name)] = volume
    return volumes


def _candidates(attribute: str, values: Floats) -> list[Candidate]:
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-6 * abs(high):
        return []
    reach = MARGIN * (high - low)
    low, high = max(low - reach, low / 2) if low > 0 else low - reach, high + reach
    found = []
    for transform in list(TRANSFORMS)[: None if low > 0 else -2]:
        plain = Candidate(attribute, transform, low, high).of(values)
        if plain.std() > 1e-9 * np.abs(plain).max():
            found.append(Candidate(attribute, transform, low, high, float(plain.mean()), float(plain.std())))
    return found


def _folds(well: NDArray[np.intp]) -> tuple[NDArray[np.intp], str]:
    """A selection needs two folds of its own beside the one that scores it, so under three wells are cut up."""
    wells = np.unique(well, return_inverse=True)[1]
    if wells.max() < 2:
        return np.arange(well.size) * BLOCKS // well.size, "each fifth of the logs left out"
    held_out = "each well left out" if wells.max() < MOST_FOLDS else "groups of wells left out"
    return wells % MOST_FOLDS, held_out
