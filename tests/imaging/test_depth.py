import numpy as np
import pytest
import xarray as xr

import geonb
from benchmarks.gathers import hyperbolas, ricker
from geonb import imaging

TWT = 0.004 * np.arange(750)
BASES, LAYERS = np.array([0.5, 1.2, 2.0, 3.0]), np.array([1500.0, 2600, 2100, 3800])
INTERVAL = LAYERS[np.searchsorted(BASES, TWT)]
INSIDE = abs(TWT[:, None] - BASES).min(axis=1) > 0.15


def above(twt, power):
    """∫ v^power dt over the layer cake."""
    return np.interp(twt, [0, *BASES], [0, *np.cumsum(np.diff(BASES, prepend=0) * LAYERS**power)])


RMS = xr.DataArray(np.sqrt(above(TWT + 1e-9, 2) / (TWT + 1e-9)), {"twt": TWT})


def test_dix_returns_a_layer_cake():
    np.testing.assert_allclose(imaging.interval_velocity(RMS)[INSIDE], INTERVAL[INSIDE], rtol=0.005)
    picks = xr.DataArray(np.sqrt(above(BASES, 2) / BASES), {"twt": BASES})
    np.testing.assert_allclose(imaging.interval_velocity(picks), LAYERS, rtol=1e-6)


def test_dix_is_stable_where_differencing_gives_negative_squares():
    noisy = RMS * (
        1 + 0.01 * xr.DataArray(np.random.default_rng(0).normal(size=(5, 750)), dims=("cdp", "twt"))
    )
    assert (np.diff(noisy.T**2 * TWT) < 0).any()
    error = imaging.interval_velocity(noisy).to_numpy()[:, INSIDE] / INTERVAL[INSIDE] - 1
    assert np.sqrt(np.mean(error**2)) < 0.04


def test_an_impossible_fall_of_rms_velocity_gives_a_warning_and_positive_layers():
    with pytest.warns(geonb.DataWarning, match="multiples"):
        layers = imaging.interval_velocity(xr.where(RMS["twt"] > 1.5, 0.6 * RMS, RMS))
    assert layers.min() > 500


@pytest.mark.parametrize(
    ("velocity", "kind"),
    [
        (RMS, None),
        (RMS.copy(data=INTERVAL), "interval"),
        (RMS.copy(data=above(TWT + 1e-9, 1) / (TWT + 1e-9)), "average"),
        (xr.DataArray(np.sqrt(above(BASES, 2) / BASES), {"twt": BASES}), None),
    ],
)
def test_horizons_land_at_the_layer_cakes_depths(velocity, kind):
    times = np.array([0.3, 1.0, np.nan, 2.5])
    depths = imaging.to_depth(xr.Dataset({"Top": ("cdp", times)}), velocity, kind=kind)["Top"]
    np.testing.assert_allclose(depths, above(times, 1) / 2, rtol=0.003)
    assert depths.attrs["units"] == "m"


def test_a_result_converts_whole_with_seismic_sharp_and_classes_unmixed():
    dims, ones = ("iline", "xline", "twt"), np.ones((2, 3, 1))
    result = xr.Dataset(
        {
            "seismic": (dims, ones * ricker(TWT - 1.0, 40)),
            "impedance": (dims, ones * 2200 * INTERVAL, {"units": "kg/m2/s"}),
            "facies": (dims, (ones * 2 * (TWT > 1.2)).astype(int)),
            "wavelet": ("lag", [0.0, 1.0, 0.0]),
        },
        {"iline": [1, 2], "xline": [1, 2, 3], "twt": TWT},
        {"method": "blocky"},
    )
    deep = imaging.to_depth(result, 2000, depth=np.arange(0, 3100.0))
    np.testing.assert_allclose(
        deep["seismic"][1, 2, :2900], ricker(np.arange(2900) / 1000 - 1, 40), atol=0.01
    )
    assert deep["impedance"].max() == pytest.approx(2200 * 3800)
    assert deep["impedance"].attrs == {"units": "kg/m2/s"}
    assert set(np.unique(deep["facies"][..., :2900])) == {0, 2}
    assert deep["impedance"].sel(depth=3050).isnull().all()
    assert deep["wavelet"].equals(result["wavelet"])
    assert deep.attrs == result.attrs
    lazy = imaging.to_depth(result.chunk(iline=1), 2000, depth=deep["depth"])
    assert lazy["seismic"].chunks
    xr.testing.assert_allclose(lazy.compute(), deep)


def test_a_lines_velocities_serve_a_line_by_cdp_and_a_cube_by_position():
    place = {"easting": ("cdp", [0.0, 1000]), "northing": ("cdp", [0.0, 0])}
    field = xr.DataArray([[2000.0] * 2, [3000.0] * 2], {"cdp": [1, 3], "twt": [0.0, 2.0]}).assign_coords(
        place
    )
    line = xr.DataArray(np.ones(3), {"cdp": [1, 2, 3]})
    np.testing.assert_allclose(imaging.to_depth(line, field), [1000, 1250, 1500])
    cube = xr.DataArray(np.broadcast_to(TWT + 5, (2, 2, 750)), {"iline": [1, 2], "xline": [1, 2], "twt": TWT})
    with pytest.warns(geonb.DataWarning, match="share no positions"):
        imaging.to_depth(cube, field)
    cube = cube.assign_coords(easting=("xline", [10.0, 990]), northing=("iline", [0.0, 50]))
    np.testing.assert_allclose(imaging.to_depth(cube, field).sel(depth=1200) - 5, [[1.2, 0.8]] * 2, rtol=1e-4)


def test_angle_stacks_recover_a_two_term_avo_curve():
    gathers = hyperbolas(1.2, 2500, offsets=np.arange(10, 3000, 20.0), samples=500)
    sine = gathers["offset"] / np.hypot(gathers["offset"], 1.2 * 2500)
    stacks = imaging.angle_stacks(gathers * (1 - 2 * sine**2), 2500, [(0, 12), (12, 24), (24, 36)])
    np.testing.assert_allclose(stacks["angle"], [6.9, 18.3, 30.2], atol=1)
    expected = 1 - 2 * np.sin(np.radians([6.9, 18.4, 30.4])) ** 2
    np.testing.assert_allclose(stacks[0].sel(twt=1.2, method="nearest"), expected, atol=0.01)
    with pytest.raises(geonb.InputError, match="no live sample"):
        imaging.angle_stacks(gathers, 2500, [(55, 60)])


def test_angles_follow_snells_law_through_layers():
    ray = np.sin(np.radians(25)) / 2600
    thickness, speeds = np.array([375, 650]), LAYERS[:2]
    offset = 2 * (thickness * np.tan(np.arcsin(ray * speeds))).sum()
    offsets = np.arange(0, 2000, 5.0)
    flat = xr.DataArray(offsets[:, None] + 1e-3 + 0 * TWT, {"offset": offsets, "twt": TWT})
    stacks = imaging.angle_stacks(flat, RMS, [(24.5, 25.5)], corrected=True)
    assert stacks.sel(twt=1.0, method="nearest").item() == pytest.approx(offset, rel=0.02)


@pytest.mark.parametrize(
    ("data", "velocity", "message"),
    [(RMS, 2.0, "km/s"), (RMS.rename(twt="depth"), 2000, "already"), (xr.DataArray([900.0]), 2000, "ms")],
)
def test_bad_input_to_depth_is_named(data, velocity, message):
    with pytest.raises(geonb.InputError, match=message):
        imaging.to_depth(data, velocity)
