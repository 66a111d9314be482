import numpy as np
import pytest
import xarray as xr

from geonb import DataWarning, InputError
from geonb.model.tied import as_tied, at_wells

TIMES = 1 + 0.004 * np.arange(50)


@pytest.fixture
def cube():
    """Each value spells its own place: 1000 × inline + crossline + time."""
    axes = xr.Dataset(coords={"iline": [14, 12, 10], "xline": np.arange(100, 106), "twt": TIMES})
    return 1000 * axes.iline + axes.xline + axes.twt


def by_hand(times=TIMES, **positions):
    impedance = 5e6 + 1e6 * np.stack([times, 2 * times])
    coords = {name: (("well", "twt")[: np.ndim(place)], place) for name, place in positions.items()}
    return xr.Dataset({"impedance": (("well", "twt"), impedance)}, {"twt": times} | coords)


def test_wells_need_only_impedance_and_positions_in_any_order(cube):
    wells = as_tied(by_hand(iline=[10, 14], xline=[101, 104.8]).transpose(), cube)
    assert wells.impedance.dims == ("well", "twt")
    found = at_wells(cube.transpose("twt", "xline", "iline"), wells)
    np.testing.assert_allclose(found, [10101 + TIMES, 14105 + TIMES])


def test_one_well_needs_no_well_dimension(cube):
    well = by_hand(iline=[10, 14], xline=[101, 105]).isel(well=1)
    np.testing.assert_allclose(at_wells(cube, as_tied(well, cube)), [14105 + TIMES])


def test_wells_may_share_a_name(cube):
    wells = by_hand(iline=[10, 14], xline=[101, 105]).assign_coords(well=["A", "A"])
    np.testing.assert_allclose(at_wells(cube, as_tied(wells, cube))[:, 0], [10102, 14106])


def test_a_deviated_well_is_followed_and_keeps_its_ends_where_its_path_is_unknown(cube):
    path = np.repeat([np.nan, 101, 102, 103, np.nan], 10)
    found = at_wells(cube, by_hand(iline=[12, 12], xline=[path, np.full(50, 100)]))
    np.testing.assert_allclose(found[0], 12000 + np.repeat([101, 101, 102, 103, 103], 10) + TIMES)


def test_logs_are_cropped_and_padded_to_the_seismic(cube):
    wells = as_tied(by_hand(TIMES + 0.04, iline=[10, 14], xline=[101, 105]), cube)
    np.testing.assert_allclose(wells.impedance[0], np.where(TIMES > 1.039, 5e6 + 1e6 * TIMES, np.nan))


def test_a_line_cut_from_a_cube_answers_to_its_line_numbers(cube):
    line = cube.sel(iline=12).swap_dims(xline="cdp").assign_coords(cdp=np.arange(6))
    np.testing.assert_allclose(at_wells(line, by_hand(xline=[101, 105]))[:, 0], [12102, 12106])
    np.testing.assert_allclose(at_wells(line, by_hand(cdp=[0, 2]))[:, 0], [12101, 12103])


def test_a_well_from_another_line_is_not_projected_silently(cube):
    wells = by_hand(iline=[10, 14], xline=[101, 105]).assign_coords(well=["On", "Beside"])
    with pytest.warns(DataWarning, match="other lines: Beside"):
        as_tied(wells, cube.sel(iline=10))


@pytest.mark.parametrize("unit", ["kg/m2/s", "kg/(m^2 s)", "kg m-2 s-1", "m/s * kg/m³", "Pa·s/m"])
def test_any_spelling_of_the_si_unit_is_accepted(cube, unit):
    wells = by_hand(iline=[10, 14], xline=[101, 105])
    wells.impedance.attrs["units"] = unit
    np.testing.assert_array_equal(as_tied(wells, cube).impedance, wells.impedance)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda wells: wells.impedance, "Dataset"),
        (lambda wells: wells.rename(twt="depth"), r"on \(well, twt\)"),
        (lambda wells: wells.assign_coords(twt=TIMES + 1), "does not overlap"),
        (lambda wells: wells.assign_coords(twt=TIMES + 0.002), "different grids"),
        (lambda wells: wells.isel(twt=slice(None, None, 2)), "different grids"),
        (lambda wells: wells.assign_coords(twt=1000 * TIMES), "looks like ms"),
        (lambda wells: wells.assign_coords(xline=("well", [101, 107])), "off the survey.*xline 107"),
        (lambda wells: wells.assign_coords(xline=("well", [101, np.nan])), "off the survey"),
        (lambda wells: wells.drop_vars("xline"), "no xline coordinate"),
        (lambda wells: wells * np.nan, "NaN throughout"),
        (lambda wells: wells.where(wells.twt > 1.1, -999.25), "null values"),
        (lambda wells: wells.assign(density=wells.impedance * 0 + 2.3), "Convert it to kg/m3"),
        (lambda wells: wells.assign(impedance=wells.impedance.assign_attrs(units="m/s g/cc")), "g/cc"),
    ],
)
def test_bad_wells_are_refused(cube, spoil, message):
    with pytest.raises(InputError, match=message):
        at_wells(cube, as_tied(spoil(by_hand(iline=[10, 14], xline=[101, 105])), cube))
