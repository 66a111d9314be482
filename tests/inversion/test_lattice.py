import pickle

import numpy as np
import pytest
import xarray as xr
from dask.base import tokenize
from scipy import ndimage

from geonb.inversion.trends import lattice, layering
from geonb.inversion.trends.layering import Layering


def folded(shape=(45, 50), count=200, noise=0.3, relief=1.0):
    """A cube of dipping, folded layers that thicken, and the age in samples of each of its samples."""
    rng = np.random.default_rng(0)
    y, x, t = np.ix_(*(np.linspace(0, 1, size) for size in (*shape, count)))
    lift = relief * (8 * x - 5 * y + 4 * np.sin(6 * x) * np.cos(5 * y))
    ages = np.arange(count) + lift * (0.5 + t)
    trace = ndimage.gaussian_laplace(rng.standard_normal(count + 400), 2.0)
    values = np.interp(ages + 200, np.arange(trace.size), trace / trace.std())
    values += noise * rng.standard_normal(values.shape)
    coords = {"iline": np.arange(shape[0]), "xline": np.arange(shape[1]), "twt": 0.004 * np.arange(count)}
    return xr.DataArray(values.astype(np.float32), coords), ages


def wander(picks, ages):
    """The RMS change of age along the horizons that stay inside the record."""
    at = np.indices(picks.shape)[:2]
    return ndimage.map_coordinates(ages, [*at, picks], order=1, mode="nearest")[..., 2:-2].std((0, 1)).mean()


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(layering, "LOADED", 0)
    monkeypatch.setattr(lattice, "LINES", 11)


def test_a_small_lazy_cube_is_tracked_as_if_it_were_in_memory():
    cube, _ = folded((12, 14), relief=0.3)
    lazy, eager = (Layering.of(one, None) for one in (cube.chunk(iline=5), cube))
    assert lazy.kind == "slopes"
    assert np.array_equal(lazy.picks, eager.picks)


def test_a_lattice_follows_dips_and_folds_beside_absent_traces(large):
    cube, ages = folded()
    cube[:8, :8] = np.nan
    found = Layering.of(cube.chunk(iline=16, xline=7, twt=90), None)
    picks = found.crop(()).picks
    assert wander(picks[8:], ages[8:]) < 0.1 * wander(np.broadcast_to(found.levels, picks.shape), ages)
    assert found.shifts[0] - 1e-9 <= (found.levels - picks).min() < found.shifts[0] + 0.5
    assert (found.levels - picks).max() <= found.shifts[1] + 1e-9

    window, well = np.s_[3:40:6, 5:9], (np.arange(200) // 10, np.full(200, 49))
    assert np.allclose(found.crop(window).picks, picks[window])
    assert np.allclose(found.flattened(well, 200), found.crop(()).flattened(well, 200))
    assert len(pickle.dumps(found.picks)) < picks.nbytes / 10
    assert tokenize(found) == tokenize(Layering.of(cube.chunk(iline=16, xline=7, twt=90), None))


def test_a_large_cube_of_noise_keeps_constant_time(large):
    assert Layering.of(folded((20, 20), noise=30)[0].chunk(iline=8), None).kind == "constant time"


def test_a_large_cube_of_one_inline_is_tracked_along_it(large):
    cube, ages = folded((1, 60))
    assert wander(Layering.of(cube.chunk(xline=16), None).crop(()).picks, ages) < 0.6
