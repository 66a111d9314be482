"""What `geonb.chunked.windows` takes from Dask and xarray without their promise. A failure names what has changed."""

import dask.array
import numpy as np
import pytest
import xarray as xr

from geonb.chunked.windows import view_of, windowed

VALUES = np.arange(24_000.0).reshape(30, 40, 20)


@pytest.fixture
def cube():
    array = windowed(VALUES.__getitem__, VALUES.shape, VALUES.dtype, (15, 20, -1), "counted")
    return xr.DataArray(array, dims=("iline", "xline", "twt"))


def test_dasks_array_can_be_subclassed(cube):
    assert view_of(cube.data), "dask.array.Array no longer makes, or xarray no longer keeps, a subclass"


def test_xarray_slices_and_copies_through_the_subclass(cube):
    assert view_of(cube.isel(iline=3, twt=slice(5)).data), "xarray's isel no longer calls Array.__getitem__"
    assert view_of(cube.copy().data), "xarray's copy no longer calls Array.copy"


def test_xarray_picks_traces_through_the_subclass():
    read = []
    array = windowed(lambda window: read.append(window) or VALUES[window], VALUES.shape, float, -1, "noted")
    picked = xr.DataArray(array)[xr.Variable("well", [1, 29]), xr.Variable("well", [7, -1])]
    np.testing.assert_array_equal(picked, VALUES[[1, 29], [7, -1]])
    assert sum(VALUES[window].size for window in read) == 40, "xarray no longer picks traces by Array.vindex"


def test_xarray_computes_the_subclass_beside_an_ordinary_array(cube):
    try:
        both = xr.Dataset({"read": cube, "doubled": 2 * cube}).compute()
    except TypeError as error:
        pytest.fail(f"xarray no longer compares the types of chunked arrays as a set: {error}")
    np.testing.assert_array_equal(both["read"] + both["doubled"], 3 * VALUES)


def test_dask_copies_a_halo_off_its_chunk():
    shared = (
        dask.array.ones((8, 8), chunks=-1)
        .map_blocks(np.copy)[:1]
        .map_blocks(lambda piece: np.full(piece.shape, piece.base is not None), dtype=bool)
    )
    assert not shared.compute().any(), "a slice keeps its whole chunk alive, so tiles' halos fill the memory"
