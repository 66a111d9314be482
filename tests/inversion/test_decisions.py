import numpy as np
import pytest
import xarray as xr

from benchmarks.earths import labelled
from geonb import DataWarning, InputError, inversion


@pytest.fixture
def result():
    """Nine cubes on a turned 25 × 12.5 m grid. Cube n has n layers of 4 ms at 5e6, over rock at 7e6."""
    like = labelled(np.zeros((4, 5, 12), np.float32))
    i, j = np.indices((4, 5))
    dims = ("iline", "xline")
    like = like.assign_coords(easting=(dims, 5e5 + 20 * i - 7.5 * j), northing=(dims, 6e6 + 15 * i + 10 * j))
    layer = xr.DataArray(np.arange(12), dims="twt")
    cubes = like + xr.where(layer < xr.DataArray(np.arange(1, 10), dims="realization"), 5e6, 7e6)
    return xr.Dataset({"realizations": cubes, "zone": (like + xr.where(layer < 3, 10, 20)).astype(int)})


def cases(volumes):
    return [float(volumes[name]) for name in ("p90", "p50", "p10")]


def test_probability_is_the_share_of_realisations_that_meet_the_cut_off(result):
    under = inversion.probability(result, below=6e6)
    np.testing.assert_allclose(under[2, 3], (9 - np.arange(12)).clip(0) / 9, rtol=1e-6)
    np.testing.assert_allclose(inversion.probability(result["realizations"], above=6e6), 1 - under, atol=1e-6)
    assert not inversion.probability(result, above=5.5e6, below=6.5e6).any()


def test_p90_is_the_low_case_and_cells_become_cubic_metres(result):
    cells = inversion.rock_volume(result, below=6e6)
    assert (cases(cells), cells["p50"].units) == ([20, 100, 180], "cells")
    # 4 ms of two-way time at 3000 m/s are 6 m.
    metres = inversion.rock_volume(result, below=6e6, velocity=3000)
    assert cases(metres) == pytest.approx(np.array([20, 100, 180]) * 25 * 12.5 * 6)
    assert metres["p50"].units == "m3"
    assert inversion.rock_volume(result, below=6e6, velocity=3000, bin_size=(10, 10))["p50"] == pytest.approx(
        6e4
    )


def test_zone_and_mask_limit_the_count(result):
    assert cases(inversion.rock_volume(result, below=6e6, zone=20)) == [0, 40, 120]
    licence = result["iline"] == result["iline"][0]
    assert cases(inversion.rock_volume(result, below=6e6, zone=[10], mask=licence)) == [5, 15, 15]


def test_wells_give_the_velocity_of_the_rock_that_meets_the_cut_off(result):
    log = result["realizations"].isel(iline=0, xline=0, realization=4)
    wells = xr.Dataset({"impedance": log, "vp": log / 2000})
    assert inversion.rock_volume(result, below=6e6, wells=wells).velocity == 2500
    assert inversion.rock_volume(result, above=6e6, wells=wells).velocity == 3500
    with pytest.warns(DataWarning, match="in cells"):
        assert inversion.rock_volume(result, below=6e6, wells=wells.drop_vars("vp")).units == "cells"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give a cut-off"),
        ({"below": 6000}, "thousand times"),
        ({"below": 5e6, "above": 6e6}, "Swap"),
        ({"below": 6e6, "zone": 1}, r"\[10, 20\]"),
        ({"below": 6e6, "mask": True}, "booleans"),
        ({"below": 6e6, "velocity": 3.0}, "m/s"),
        ({"below": 6e6, "velocity": 3000}, "bin_size"),
    ],
)
def test_bad_requests_say_what_to_do(result, arguments, message):
    with pytest.raises(InputError, match=message):
        inversion.rock_volume(result.drop_vars("easting"), **arguments)


def test_a_result_without_its_realisations_is_refused(result):
    with pytest.raises(InputError, match="`keep` to true"):
        inversion.probability(result.drop_vars("realizations"), below=6e6)
