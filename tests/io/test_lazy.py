import numpy as np
import pytest
import xarray as xr
import zarr

from geonb import InputError, load, save
from geonb.chunked.cluster import joined
from geonb.chunked.windows import view_of


@pytest.fixture(params=[".nc", ".zarr"])
def path(request, tmp_path):
    return tmp_path / f"result{request.param}"


@pytest.mark.parametrize(
    "chunks", ["auto", 2, -1, {}, "1kB", {"iline": 2, "twt": "auto"}, {"xline": None, "other": 3}]
)
def test_volumes_load_lazily_and_all_else_at_once(cube, path, chunks):
    result = xr.Dataset({"amplitude": cube, "wavelet": ("time", [0.0, 1.0, 0.0])})
    save(result, path)
    lazy = load(path, chunks=chunks)
    assert view_of(lazy["amplitude"].data)
    assert [name for name, variable in lazy.variables.items() if variable.chunks] == ["amplitude"]
    xr.testing.assert_identical(lazy.compute(), result)


def test_workers_read_a_store(cube, path, cluster):
    save(cube, path)
    assert joined()
    np.testing.assert_array_equal(load(path, chunks=2)[1:, ::2], cube[1:, ::2])


def test_a_store_rewritten_in_place_has_another_name(cube, tmp_path):
    save(cube.rename("amplitude"), path := tmp_path / "cube.zarr")
    before = load(path, chunks=2).data.name
    assert load(path, chunks=2).data.name == before
    zarr.open_array(path / "amplitude")[0, 0, 0] = 7
    assert load(path, chunks=2).data.name != before


def test_a_store_that_was_replaced_is_not_read_as_the_old_one(cube, path):
    save(cube, path)
    lazy = load(path, chunks=2)
    save(cube[1:], path)
    with pytest.raises(InputError, match="Load it again"):
        lazy.compute()


def test_a_store_too_large_for_memory_is_refused(cube, path, monkeypatch):
    save(cube, path)
    monkeypatch.setattr("geonb._core.memory.free_memory", lambda: cube.nbytes // 2)
    with pytest.raises(InputError, match="chunks"):
        load(path)
    assert load(path, chunks="auto").shape == cube.shape
