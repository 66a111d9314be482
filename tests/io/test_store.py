import dask.array
import h5py
import numpy as np
import pytest
import xarray as xr

from geonb import InputError, load, save
from geonb._core.files.atomic import replacing

ATTRS = {
    "method": "blocky",
    "weight": 0.25,
    "seed": 7,
    "blind": True,
    "nothing": None,
    "empty": "",
    "one": [1.5],
    "scores": {"error": 0.1, "wells": ["A", "Å"], "by_zone": {1: (2, 3)}},
    "huge": 2**70,
    "scale_factor": 2.0,
}


def result():
    """The content of the committed files of format 1."""
    return xr.Dataset(
        {
            "impedance": (
                ("well", "twt"),
                np.float32([[5e6, np.nan], [6e6, 7e6]]),
                {"units": "kg/m2/s", "ok": False},
            ),
            "tied": ("well", [True, False]),
            "a/b": ((), 3),
        },
        {
            "well": ["15/9-19 A", "Åsgard"],
            "twt": ("twt", [1.4, 1.404], {"units": "s"}),
            "cdp": ("well", [3, 9]),
        },
        ATTRS,
    )


@pytest.fixture(params=[".nc", ".zarr"])
def path(request, tmp_path):
    return tmp_path / f"result{request.param}"


def assert_same(found, expected):
    xr.testing.assert_identical(found, expected)
    assert {key: repr(value) for key, value in found.attrs.items()} == {
        k: repr(v) for k, v in expected.attrs.items()
    }


def test_dataset_comes_back_identical(path):
    save(result(), path)
    back = load(path)
    assert_same(back, result())
    assert [(name, array.dtype) for name, array in back.items()] == [
        (n, a.dtype) for n, a in result().items()
    ]


@pytest.mark.parametrize("name", [None, "impedance", "twt", "Vp/Vs (near)", 3])
def test_data_array_comes_back_identical(cube, path, name):
    array = cube.assign_attrs(ATTRS, numbers=np.arange(3.0), unknown=float("nan")).rename(name)
    save(array, path)
    assert_same(load(path), array)


def test_awkward_variables_come_back_identical(path):
    awkward = xr.Dataset(
        {
            "GR": ("md", [1.0, 2.0]),
            "gr": ("md", np.array([1, 2], np.uint8)),
            "zone": ("md", np.array(["Top Sand", np.nan], object)),
            "label": ((), "text"),
            "gathers": (("cdp", "offset"), np.ones((1, 2))),
            "none": ("empty", np.zeros(0)),
        },
        {"offset": (("cdp", "offset"), [[1.0, 2.0]]), "top name": ("md", ["a", ""])},
    )
    save(awkward, path)
    assert_same(load(path), awkward)


def test_plain_xarray_opens_it_and_its_edits_are_kept(path, tmp_path):
    save(result(), path)
    with xr.open_dataset(path) as plain:
        assert plain.impedance.equals(result().impedance)
        assert (plain.weight, plain.impedance.units) == (0.25, "kg/m2/s")
        plain.isel(twt=[0]).drop_vars("tied").assign_attrs(weight=1.0).drop_encoding().to_netcdf(
            tmp_path / "edited.nc"
        )
    assert_same(
        load(tmp_path / "edited.nc"), result().isel(twt=[0]).drop_vars("tied").assign_attrs(weight=1.0)
    )


@pytest.mark.parametrize("name", ["format_1.nc", "format_1.zarr"])
def test_format_1_still_opens(samples, name):
    assert_same(load(samples / name), result())


def test_newer_format_is_refused(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("geonb.io.results.store.FORMAT_VERSION", 2)
        save(result(), path)
    with pytest.raises(InputError, match="newer geonb"):
        load(path)


def test_dask_arrays_stream_out_and_in_even_over_their_own_file(cube, path):
    save(cube.chunk(iline=2).isel(iline=slice(1, None)), path)
    lazy = load(path, chunks={"iline": 2})
    assert lazy.chunks
    save(2 * lazy, path)
    assert load(path).equals(2 * cube[1:])


def test_earlier_result_survives_a_failed_write(cube, path):
    save(result(), path)
    failing = dask.array.ones(cube.shape).map_blocks(lambda block: 1 / 0, meta=cube.values)
    with pytest.raises(ZeroDivisionError):
        save(cube.copy(data=failing), path)
    assert_same(load(path), result())
    assert list(path.parent.iterdir()) == [path]


def test_load_leaves_no_file_open(tmp_path):
    save(result(), tmp_path / "a.nc")
    loaded = load(tmp_path / "a.nc")
    # HDF5 refuses to overwrite a file that this process has open.
    h5py.File(tmp_path / "a.nc", "w").close()
    assert_same(loaded, result())


def test_damaged_file_is_an_input_error(samples, tmp_path):
    (tmp_path / "cut.nc").write_bytes((samples / "format_1.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "cut.nc")


def test_folder_of_other_files_is_never_replaced(tmp_path):
    (tmp_path / "work.zarr").mkdir()
    (tmp_path / "work.zarr" / "thesis.txt").write_text("mine")
    with pytest.raises(InputError, match="other things"):
        save(result(), tmp_path / "work.zarr")
    with pytest.raises(InputError, match="already a folder"), replacing(tmp_path / "work.zarr") as draft:
        draft.write_text("a file")
    assert (tmp_path / "work.zarr" / "thesis.txt").read_text() == "mine"
