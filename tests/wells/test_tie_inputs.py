"""The forms that a tie's input and result may take, and the input that it refuses."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from geonb import InputError, forward, wells
from geonb.model.tied import at_wells

AT = {"iline": 12, "xline": 104}


@pytest.fixture(scope="module")
def case(layers, cube):
    return {"well": layers.well(), "seismic": cube, "checkshots": layers.checkshots(), "at": AT, "radius": 0}


@pytest.fixture(scope="module")
def vertical(case):
    well = case["well"].assign(gamma_ray=case["well"].vp / 40, phase=case["well"].vp * 0)
    return wells.tie(**case | {"well": well})


@pytest.fixture(scope="module")
def deviated(case):
    survey = pd.DataFrame({"md": [0], "inclination": [4], "azimuth": [90]})
    return wells.tie(**case | {"well": case["well"].assign_attrs(name="B")}, deviation=survey)


@pytest.mark.parametrize(
    ("reshape", "at"),
    [
        (lambda cube: cube.transpose("twt", "xline", "iline"), AT),
        (lambda cube: cube.isel(iline=slice(None, None, -1)).chunk(iline=2), AT),
        (lambda cube: cube.sel(iline=12), {"xline": 104}),
        (lambda cube: cube.sel(iline=12).swap_dims(xline="cdp"), AT),
        (lambda cube: cube.sel(AT), None),
        (lambda cube: cube.sel(iline=[12], xline=[104]), None),
        (lambda cube: 1e-12 * cube, AT),
    ],
    ids=["transposed", "chunked", "section", "line", "lone trace", "cube of one", "tiny amplitudes"],
)
def test_any_form_of_the_seismic_gives_the_same_tie(case, vertical, reshape, at):
    tie = wells.tie(**case | {"seismic": reshape(case["seismic"]), "at": at})
    for name in ("impedance", "correlation", "chance", "iline", "xline"):
        np.testing.assert_allclose(tie[name], vertical[name], rtol=1e-5)


def test_a_curve_with_the_name_of_a_score_is_kept(vertical):
    assert (vertical.phase.dims, float(vertical.phase_log.max())) == (("well",), 0)


@pytest.mark.parametrize(
    "join", [lambda ties: xr.concat(ties, "well"), wells.combine], ids=["concat", "combine"]
)
@pytest.mark.parametrize("order", [1, -1])
def test_vertical_and_deviated_wells_with_different_curves_join(cube, vertical, deviated, join, order):
    with warnings.catch_warnings(action="error"):
        both = join([vertical, deviated][::order]).sortby("well")
    assert (vertical.xline.dims, deviated.xline.dims) == (("well",), ("well", "twt"))
    assert both.gamma_ray.notnull().any("twt").values.tolist() == [True, False]
    assert both.correlation.values.tolist() == [vertical.correlation, deviated.correlation]
    np.testing.assert_array_equal(at_wells(cube, both).where(both.trace.notnull()), both.trace)
    assert float(forward.well_wavelet(both, cube).max()) == pytest.approx(1000, rel=0.05)


@pytest.mark.parametrize(
    "join", [lambda ties: xr.concat(ties, "well"), wells.combine], ids=["concat", "combine"]
)
def test_ties_on_one_trace_join(vertical, join):
    with warnings.catch_warnings(action="error"):
        assert join([vertical, vertical.assign_coords(well=["C"])]).xline.values.tolist() == [104, 104]


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_ties_survive_save_and_load(vertical, deviated, tmp_path, suffix):
    for tie in (vertical, wells.combine([vertical, deviated])):
        geonb.save(tie, tmp_path / f"tie{suffix}")
        xr.testing.assert_identical(geonb.load(tmp_path / f"tie{suffix}"), tie)


def test_ties_that_cannot_be_combined_are_refused(vertical, deviated):
    with pytest.raises(InputError, match="2 wells are named 'A'"):
        wells.combine([vertical, vertical])
    with pytest.raises(InputError, match="different grids"):
        wells.combine([vertical, deviated.isel(twt=slice(100))])


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("well", lambda well: well.drop_vars("vp"), "no sonic"),
        ("well", lambda well: well.assign(vp=well.vp * np.nan), "no sonic"),
        ("well", lambda well: well.assign(vp=well.vp / 1000), "Convert it to m/s"),
        ("well", lambda well: well.assign(density=well.density / 1000), "Convert it to kg/m3"),
        ("well", lambda well: well.isel(md=slice(None, None, -1)), "md must increase"),
        ("well", lambda well: well.isel(md=slice(100)), "no overlap in time"),
        ("well", lambda well: "A.las", "read_las"),
        ("seismic", lambda cube: "cube.sgy", "read_segy"),
        ("seismic", lambda cube: cube.rename(twt="depth"), "is in depth"),
        ("seismic", lambda cube: cube.assign_coords(twt=cube.twt + 2), "no overlap in time"),
        ("seismic", lambda cube: cube.assign_coords(twt=cube.twt * 1000), "looks like ms"),
        ("seismic", lambda cube: cube.expand_dims(angle=[10, 20]), "one stack"),
        ("seismic", lambda cube: cube.where(cube.iline != 12), "absent or dead"),
        ("seismic", lambda cube: cube * 0, "absent or dead"),
        ("seismic", lambda cube: cube * 0 + 7, "absent or dead"),
        ("checkshots", lambda shots: shots.assign(twt=shots.twt / 2), "two-way"),
        ("checkshots", lambda shots: shots.assign(twt=shots.twt * 1000), "looks like ms"),
        ("checkshots", lambda shots: shots.assign(twt=-shots.twt), "falls with depth"),
        ("checkshots", lambda shots: shots.drop(columns="twt"), "no column 'twt'"),
        ("at", lambda _: {"iline": 12, "xline": 300}, "off the survey"),
        ("at", lambda _: {"iline": 12}, "does not name one trace"),
        ("at", lambda _: {"inline": 12}, "must give"),
        ("at", lambda _: None, "no easting and northing"),
        ("window", lambda _: (1000, 1500), "no overlap"),
        ("window", lambda _: (1.9, 2.0), "no overlap"),
        ("window", lambda _: (1.5, 1.0), "above 1.5"),
        ("window", lambda _: 1.0, "two times"),
        ("shift", lambda _: 12, r"shift \(s\)"),
    ],
)
def test_bad_input_is_refused_with_its_cause(case, name, spoil, message):
    with pytest.raises(InputError, match=message):
        wells.tie(**case | {name: spoil(case.get(name))})


def test_a_well_whose_coordinates_are_off_the_survey_is_refused(case, layers):
    with pytest.raises(InputError, match=r"off the survey.* 1000 m from"):
        wells.tie(**case | {"well": layers.well(easting=5e5 - 1000, northing=6e6), "at": None})
