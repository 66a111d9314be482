"""Grids written here byte by byte from each format's description, and stations from tables."""

import contextlib
import json
import struct
import zlib

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from geonb import InputError
from geonb.io import describe, read_grid, read_stations, write_grid

EAST, NORTH = 500_000 + 50.0 * np.arange(4), 4_000_000 + 20.0 * np.arange(3)
VALUES = np.array([[1, 2, 3, 4], [5, np.nan, 7, 8], [9, 10, 11, 12.5]])
MAP = xr.DataArray(VALUES, {"northing": NORTH, "easting": EAST}, ("northing", "easting"), "depth")
SURFER = np.nan_to_num(VALUES, nan=1.70141e38)
EXTENT = (500_000, 500_150, 4_000_000, 4_000_040, 1, 12.5)


def geosoft(order=1, compressed=False, rotation=0):
    stored = np.nan_to_num(2 * (VALUES - 100), nan=-1e32).astype("<f4")
    shape, steps = (4, 3)[::order], (50, 20)[::order]
    header = struct.pack("<5i7d", 4 + 1024 * compressed, 2, *shape, order, *steps, 5e5, 4e6, rotation, 100, 2)
    body = stored.tobytes("C" if order == 1 else "F")
    if compressed:
        block = bytes(16) + zlib.compress(body)
        body = struct.pack("<4iqi", 0, 2, 1, 3, 512 + 28, len(block)) + block
    return header.ljust(512, b"\0") + body


FILES = {
    "Surfer text": f"DSAA\r\n4 3\r\n{' '.join(map(str, [*EXTENT, *SURFER.ravel()]))}".encode(),
    "Surfer 6": struct.pack("<4s2h6d", b"DSBB", 4, 3, *EXTENT) + SURFER.astype("<f4").tobytes(),
    "Surfer 7": struct.pack("<4s2i4s3i", b"DSRB", 4, 2, b"GRID", 72, 3, 4)
    + struct.pack("<8d4si", 5e5, 4e6, 50, 20, 1, 12.5, 0, 1.70141e38, b"DATA", 96)
    + SURFER.tobytes(),
    "Geosoft": geosoft(),
    "Geosoft by columns": geosoft(order=-1),
    "Geosoft, compressed": geosoft(compressed=True),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_the_same_map_and_says_when_it_is_cut_short(kind, tmp_path):
    (path := tmp_path / "map.grd").write_bytes(FILES[kind])
    assert read_grid(path).equals(MAP)
    assert "a grid" in describe(path)
    assert f"format: {kind.removesuffix(' by columns')}" in describe(path)
    path.write_bytes(FILES[kind][:-9])
    with pytest.raises(InputError, match="incomplete"):
        read_grid(path)


def test_a_short_geosoft_grid_names_both_counts(public_data):
    expected = json.loads((public_data / "reported" / "EXPECTED.json").read_text())["short_grid.grd"]
    with pytest.raises(InputError, match="incomplete") as error:
        read_grid(public_data / "reported" / "short_grid.grd")
    assert expected["expected"]["error_must_name"] in str(error.value)


def test_a_turned_geosoft_grid_keeps_each_nodes_place_and_its_projection(tmp_path):
    (tmp_path / "a.grd").write_bytes(geosoft(rotation=90))
    (tmp_path / "a.grd.xml").write_text('<projection wellknown_epsg="26911"/>')
    grid = read_stations(tmp_path / "a.grd")
    assert grid.attrs["crs"] == "EPSG:26911"
    assert [grid[0, 3].item(), grid.easting[0, 3], grid.northing[0, 3]] == pytest.approx([4, 5e5, 4_000_150])


def test_damage_at_random_gives_a_map_or_an_input_error(tmp_path):
    rng = np.random.default_rng(0)
    for raw in list(FILES.values()) * 25:
        damaged = np.frombuffer(raw, np.uint8).copy()
        damaged[rng.integers(0, 100, 2)] = rng.integers(0, 256, 2)
        (tmp_path / "a.grd").write_bytes(damaged.tobytes())
        with contextlib.suppress(InputError):
            assert read_grid(tmp_path / "a.grd").size == 12


def test_netcdf_axes_are_renamed_sorted_and_taken_to_metres(tmp_path):
    coords = {"y": ("y", NORTH[::-1] / 1e3, {"units": "km"}), "x": ("x", EAST / 1e3, {"units": "km"})}
    stored = xr.Dataset({"z": (("x", "y"), VALUES[::-1].T)}, coords)
    stored.to_netcdf(tmp_path / "gmt.grd", engine="scipy")
    xr.testing.assert_allclose(read_grid(tmp_path / "gmt.grd"), MAP)
    assert "a grid" in describe(tmp_path / "gmt.grd")
    stored.assign(error=stored.z).to_netcdf(tmp_path / "two.nc", engine="h5netcdf")
    with pytest.raises(InputError, match="variable= with one of: z, error"):
        read_grid(tmp_path / "two.nc")


def test_a_geotiff_has_north_up_its_pixels_corner_and_its_code_for_another_reader(tmp_path):
    write_grid(MAP.T.assign_attrs(crs="EPSG:32612"), tmp_path / "a.tif")
    with Image.open(tmp_path / "a.tif") as image:
        np.testing.assert_array_equal(np.array(image), VALUES[::-1])
        assert image.tag_v2[33550] == (50, 20, 0)
        assert image.tag_v2[33922] == (0, 0, 0, 499_975, 4_000_050, 0)
        assert image.tag_v2[34735][-4:] == (3072, 0, 1, 32612)


@pytest.mark.parametrize("crs", ["EPSG:32612", "EPSG:2227", "+proj=tmerc +lon_0=17.3 +ellps=GRS80"])
def test_a_geotiff_comes_back_in_metres_with_its_projection(crs, tmp_path):
    from pyproj import Transformer

    write_grid(MAP.assign_attrs(crs=crs), tmp_path / "a.tif")
    xr.testing.assert_allclose(found := read_grid(tmp_path / "a.tif"), MAP)
    assert Transformer.from_crs(crs, found.crs).transform(1e5, 2e5) == pytest.approx((1e5, 2e5))


def test_xyz_and_surfer_exports_hold_every_known_node(tmp_path):
    write_grid(MAP, tmp_path / "a.xyz")
    rows = np.loadtxt(tmp_path / "a.xyz", skiprows=1)
    assert (len(rows), list(rows[-1])) == (11, [500_150, 4_000_040, 12.5])
    write_grid(MAP, tmp_path / "a.grd")
    assert read_grid(tmp_path / "a.grd").equals(MAP)
    with pytest.raises(InputError, match="evenly spaced"):
        write_grid(MAP.isel(easting=[0, 1, 3]), tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("text", "options", "value", "easting"),
    [
        ("X,Y,Elev,Bouguer (µGal)\n5000,7000,12,2500", {}, 2.5, 5000),
        ("X,Y,Z\n5000,7000,2.5", {}, 2.5, 5000),
        ("X,Y,FAA,CBA\n5000,7000,1,25", {"value": "cba", "unit": "gu"}, 2.5, 5000),
        ("X,Y,g\n3937,7000,2.5", {"crs": "EPSG:2227"}, 2.5, 1200),
        ("X (ftUS),Y (ftUS),g\n3937,7000,2.5", {"crs": "EPSG:2227"}, 2.5, 1200),
    ],
)
def test_stations_come_in_mgal_and_metres(text, options, value, easting, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    stations = read_stations(tmp_path / "a.csv", **options)
    assert [stations.item(), stations.easting.item()] == pytest.approx([value, easting])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X,Y,p,q\n5000,7000,1,2", "value= with one of: p, q"),
        ("X,Y,TMI (nT)\n5000,7000,1", "no unit of a gravity"),
    ],
)
def test_a_doubtful_column_is_never_guessed(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_stations(tmp_path / "a.csv")
