import warnings

import dask.array
import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import geonb
from geonb._core.errors import warn
from geonb.chunked.computing import pour
from geonb.chunked.sampling import traces_at
from geonb.chunked.sizes import LARGEST_TILE, tiling_of
from geonb.chunked.tiles import Output, tiled
from geonb.chunked.windows import view_of, windowed

DIMS = ("iline", "xline", "twt")
VALUES = np.random.default_rng(0).normal(size=(23, 17, 11)).astype(np.float32)


class Counted:
    samples = 0

    def __call__(self, window):
        self.samples += VALUES[window].size
        return VALUES[window].copy()


def lazy(source=None, chunks=(8, 6, -1)):
    return windowed(source or Counted(), VALUES.shape, np.float32, chunks, "values")


def smooth(window, values, weights):
    return ndimage.uniform_filter(values * weights, (5, 5, 1)), values.sum(-1).T


def complain(window, values):
    warn("A complaint.")
    return (values,)


def random_key(rng, shape):
    def part(size):
        if rng.random() < 0.25:
            return int(rng.integers(-size, size))
        return slice(
            *(int(end) for end in rng.integers(-size, size + 3, 2)), int(rng.choice([1, 1, 2, 3, -1, -2]))
        )

    return tuple(part(size) if size else slice(None) for size in shape[: rng.integers(len(shape) + 1)])


@pytest.mark.parametrize("seed", range(3))
def test_slices_of_slices_are_numpys(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        ours, theirs = lazy(), VALUES
        for _ in range(2):
            key = random_key(rng, theirs.shape)
            ours, theirs = ours[key], theirs[key]
        np.testing.assert_array_equal(ours.compute(scheduler="sync"), theirs)


def test_an_inline_costs_its_own_samples_after_xarray_has_cropped_and_copied():
    source = Counted()
    cube = xr.DataArray(lazy(source), dims=DIMS).isel(twt=slice(2, 9)).copy().transpose(*DIMS)
    np.testing.assert_array_equal(cube.isel(iline=9), VALUES[9, :, 2:9])
    assert source.samples == 17 * 7


def test_arithmetic_with_ordinary_dask_arrays_works_both_ways():
    other = dask.array.from_array(VALUES, chunks=5)
    np.testing.assert_array_equal((other - lazy()) + (lazy() * other), VALUES * VALUES)
    np.testing.assert_array_equal(np.concatenate([other, lazy()]), np.concatenate([VALUES, VALUES]))


def test_assigned_samples_are_not_read_past():
    array = lazy()
    array[3] = 0
    assert view_of(array) is None
    assert not array[3].compute().any()


@pytest.mark.parametrize("data", [lazy(), dask.array.from_array(VALUES, chunks=(3, 7, 4)), VALUES])
def test_tiles_with_a_halo_give_the_whole_volumes_filter(data):
    cube, weights = xr.DataArray(data, dims=DIMS), xr.DataArray(np.arange(11.0), dims="twt")
    outputs = {"smooth": Output(cube.sizes), "total": Output({"xline": 17, "iline": 23})}
    result = xr.Dataset(
        tiled(smooth, [cube, weights], outputs, {"iline": (9, 9, 5), "xline": (8, 9)}, halo=2)
    )
    assert result["smooth"].chunks == ((9, 9, 5), (8, 9), (11,))
    expected = smooth((), VALUES, np.arange(11.0))
    np.testing.assert_allclose(result["smooth"], expected[0], atol=1e-5)
    np.testing.assert_allclose(result["total"], expected[1], atol=1e-5)


@pytest.mark.parametrize("data", [lazy(), dask.array.from_array(VALUES, chunks=(3, 7, 4))])
def test_traces_at_is_fancy_indexing(data):
    indices = np.random.default_rng(1).integers(0, 17, (2, 4, 30))
    np.testing.assert_array_equal(traces_at(data, tuple(indices)), VALUES[tuple(indices)])


def test_a_tiles_warning_reaches_the_user():
    cube = xr.DataArray(lazy(), dims=DIMS)
    result = tiled(complain, [cube], {"same": Output(cube.sizes)}, tiling_of(cube))
    with pytest.warns(geonb.DataWarning, match="A complaint"):
        result["same"].compute()


@pytest.mark.parametrize("chunks", [(1, -1, -1), (-1, -1, -1), (400, 400, 100), (96, 96, -1)])
def test_tiles_fit_in_memory_and_are_not_mostly_halo(chunks):
    cube = xr.DataArray(dask.array.zeros((2000, 1500, 1000), chunks=chunks), dims=DIMS)
    sides = np.array([sizes[0] for sizes in tiling_of(cube, halo=8).values()])
    assert sides.prod() * 1000 <= LARGEST_TILE
    assert (sides + 16).prod() <= 2.25 * sides.prod()


def test_a_workers_warning_reaches_the_client(cluster):
    cube = xr.DataArray(dask.array.from_array(VALUES), dims=DIMS)
    before = len(cluster.get_events("warn"))
    with warnings.catch_warnings(action="ignore"):
        tiled(complain, [cube], {"same": Output(cube.sizes)}, tiling_of(cube))["same"].compute()
        events = cluster.get_events("warn")[before:]
    assert b"A complaint" in events[0][1]["message"]


def test_chunks_are_poured_with_fusion_turned_off():
    found = np.zeros_like(VALUES)
    with dask.config.set({"optimization.fuse.active": False}):
        array = dask.array.from_array(VALUES, chunks=7).rechunk(9)[::-1].cumsum(0)
        pour({"sums": array}, lambda _, window, block: found.__setitem__(window, block), "")
    np.testing.assert_allclose(found, VALUES[::-1].cumsum(0), atol=1e-5)
