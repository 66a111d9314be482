import numpy as np
import pytest
import segyio
import xarray as xr

from geonb import InputError, read_segy, write_segy


@pytest.fixture
def path(tmp_path):
    return tmp_path / "export.sgy"


def test_segyio_finds_the_lines_coordinates_and_start_of_a_cropped_cube(cube, path):
    part = cube.isel(iline=slice(1, 4), xline=slice(None, None, -2), twt=slice(5, 20))
    write_segy(part.transpose("twt", "xline", "iline"), path)
    with segyio.open(path) as file:
        assert (list(file.ilines), list(file.xlines)) == ([102, 104, 106], [20, 22, 24])
        np.testing.assert_allclose(file.samples, 1420 + 4 * np.arange(15))
        np.testing.assert_array_equal(segyio.tools.cube(file), cube[1:, ::2, 5:20])
        assert [file.header[0][byte] for byte in (71, 181, 185)] == [-100, 51163525, 671332075]
        assert set(file.attributes(109)[:]) == {1420}


@pytest.mark.parametrize("cut", [{"iline": 102}, {"xline": 23}])
def test_line_cut_from_a_cube_keeps_both_line_numbers(cube, path, cut):
    section = cube.sel(cut)
    write_segy(section, path)
    with segyio.open(path) as file:
        assert list(file.ilines) == np.ravel(section.iline).tolist()
        assert list(file.xlines) == np.ravel(section.xline).tolist()
    line = read_segy(path)
    assert line.dims == ("cdp", "twt")
    np.testing.assert_array_equal(line, section)
    np.testing.assert_array_equal(line.easting, section.easting)


@pytest.mark.parametrize("dims", [("twt",), ("cdp", "twt"), ("twt", "xline", "iline")])
def test_array_built_by_hand_opens_in_segyio(path, dims):
    array = xr.DataArray(np.ones((6, 6, 6)[: len(dims)]), dims=dims, coords={"twt": 0.002 * np.arange(6)})
    write_segy(array, path)
    with segyio.open(path) as file:
        assert (file.tracecount, segyio.tools.dt(file)) == (array.size // 6, 2000)
    assert set(read_segy(path).coords) == ({"iline", "xline", "twt"} if len(dims) == 3 else {"cdp", "twt"})


def test_holes_are_left_out_or_filled_on_request(samples, path):
    cube = read_segy(samples / "missing_traces.sgy")
    write_segy(cube, path)
    with segyio.open(path, ignore_geometry=True) as file:
        assert file.tracecount == 16
    write_segy(cube, path, fill=0)
    with segyio.open(path) as file:
        assert list(file.attributes(29)[:]).count(2) == 4
    assert read_segy(path).equals(cube)


def test_feet_go_back_as_feet(segy_file, path):
    write_segy(
        read_segy(segy_file([{21: k, 181: 1000 * k, 185: 70} for k in (1, 2)], binary={3255: 2})), path
    )
    with segyio.open(path) as file:
        assert (file.bin[3255], file.header[1][181], file.header[1][71]) == (2, 200_000, -100)


def test_repeated_cdp_numbers_survive(segy_file, path):
    line = read_segy(segy_file([{21: cdp} for cdp in (7, 8, 8, 9)]))
    write_segy(line, path)
    with segyio.open(path) as file:
        assert list(file.attributes(21)[:]) == [7, 8, 8, 9]
    assert read_segy(path).equals(line)


@pytest.mark.parametrize("seed", range(60))
def test_any_array_reads_back_equal(path, seed):
    rng = np.random.default_rng(seed)
    lateral = [("cdp",), ("iline", "xline")][seed % 2]
    dims = (*lateral, *[(), ("angle",), ("offset",)][seed % 3], "depth" if seed % 5 == 0 else "twt")
    coords = {
        dim: rng.integers(0, 500) + rng.integers(1, 4) * np.arange(rng.integers(1, 6)) for dim in dims[:-1]
    }
    step = 5.0 if "depth" in dims else rng.choice([0.00025, 0.002, 0.004])
    coords[dims[-1]] = step * (rng.integers(-20, 400) + np.arange(rng.integers(2, 30)))
    array = xr.DataArray(
        rng.standard_normal([len(axis) for axis in coords.values()]), coords, dims, "impedance"
    )
    holes = rng.random(array.shape[: len(lateral)]) < 0.3
    holes.flat[rng.integers(holes.size)] = False
    array.values[holes] = np.nan
    write_segy(array.transpose(*rng.permutation(dims).tolist()).chunk(2) if seed % 4 else array, path)
    back = read_segy(path)
    xr.testing.assert_allclose(back, array.astype(np.float32), rtol=0, atol=1e-9)
    assert back.name == "impedance"


def test_holes_take_their_positions_from_the_grid(cube, path):
    cube[0], cube[2, 3] = np.nan, np.nan
    write_segy(cube, path)
    xr.testing.assert_allclose(read_segy(path), cube, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda cube: cube.assign_coords(twt=cube.twt * 1000), "ms"),
        (lambda cube: cube.isel(twt=[0, 1, 3]), "even"),
        (lambda cube: cube.assign_coords(iline=cube.iline + 0.5), "whole"),
        (lambda cube: cube * np.nan, "only NaN"),
        (lambda cube: cube.to_dataset(name="x"), "DataArray"),
    ],
)
def test_refused_export_leaves_the_earlier_file(cube, path, spoil, cause):
    path.write_text("earlier")
    with pytest.raises(InputError, match=cause):
        write_segy(spoil(cube), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["earlier"]


def test_metric_depths_under_a_line_from_a_file_in_feet_are_written_in_metres(tmp_path):
    easting = ("cdp", [100.0, 130.48], {"units": "m", "file_units": "ft"})
    coords = {"cdp": [1, 2], "depth": 2.0 * np.arange(900), "easting": easting, "northing": easting}
    line = xr.DataArray(np.ones((2, 900), np.float32), coords, ("cdp", "depth"))
    write_segy(line, tmp_path / "depth.sgy")
    back = read_segy(tmp_path / "depth.sgy")
    np.testing.assert_allclose(back["depth"], line["depth"])
    np.testing.assert_allclose(back["easting"], line["easting"], atol=0.01)
