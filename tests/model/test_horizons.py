import numpy as np
import pytest
import xarray as xr

from geonb import InputError
from geonb.model.horizons import along_horizon, between_horizons

AXES = xr.Dataset(coords={"twt": 1 + 0.004 * np.arange(100), "xline": np.arange(4), "iline": np.arange(3)})
RAMP = AXES.twt + 10 * AXES.xline + 100 * AXES.iline
OFFSET = (10 * AXES.xline + 100 * AXES.iline).T
TOP = 1.1013 + 0.0137 * AXES.xline + 0.0071 * AXES.iline


@pytest.mark.parametrize("volume", [RAMP, RAMP.chunk(iline=1)], ids=["in memory", "chunked"])
def test_maps_of_a_ramp_are_its_values_between_samples(volume):
    np.testing.assert_allclose(along_horizon(volume, TOP), OFFSET + TOP)
    np.testing.assert_allclose(between_horizons(volume, TOP + 0.0333, TOP), OFFSET + TOP + 0.01665, atol=1e-4)


def test_the_statistics_of_a_sine_over_whole_periods():
    sine = np.sin(2 * np.pi * 10 * AXES.twt) + 0 * OFFSET
    for statistic, expected in {"mean": 0, "rms": 0.5**0.5, "min": -1, "max": 1}.items():
        np.testing.assert_allclose(between_horizons(sine, TOP, TOP + 0.2, statistic), expected, atol=0.003)


@pytest.mark.parametrize("statistic", ["mean", "rms", "min", "max"])
def test_gaps_absent_traces_and_times_off_the_record_are_nan(statistic):
    top, volume = TOP.copy(), RAMP.copy()
    top[0, 0], top[1, 0], volume[:, 2, 0] = np.nan, 1.5, np.nan
    expected = [[True, True, True, False], [False] * 4, [False] * 4]
    np.testing.assert_array_equal(along_horizon(volume, top).isnull(), expected)
    np.testing.assert_array_equal(
        between_horizons(volume, top, TOP + 0.02 + top - TOP, statistic).isnull(), expected
    )


def test_a_layer_that_pinches_out_is_mapped_only_where_it_exists():
    found = between_horizons(RAMP, TOP, TOP + 0.0005 * AXES.xline)
    np.testing.assert_allclose(found, (OFFSET + TOP).where(AXES.xline > 0), atol=0.003)


@pytest.mark.parametrize(
    ("horizon", "message"),
    [
        (1000 * TOP, "looks like ms"),
        (TOP[:2], "different grids"),
        (TOP.assign_coords(iline=[5, 6, 7]), "different grids"),
        (TOP * np.nan, "no picks"),
        (TOP.assign_attrs(units="m"), "works in 's'"),
        (TOP.to_dataset(name="Top"), "Pick one"),
    ],
)
def test_bad_horizons_are_refused(horizon, message):
    with pytest.raises(InputError, match=message):
        along_horizon(RAMP, horizon)
