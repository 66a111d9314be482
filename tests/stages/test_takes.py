"""Which results are offered to a later chapter."""

import json

import numpy as np
import pytest
import xarray as xr

import geonb
from geonb.workflow.chain import misfit, offered

TWT = np.arange(50) * 0.004


def line(first=1, east=5e5):
    cdp = first + np.arange(20)
    places = (
        {} if east is None else {"easting": ("cdp", east + 25.0 * cdp), "northing": ("cdp", 0.0 * cdp + 6e6)}
    )
    return xr.DataArray(np.ones((20, 50), np.float32), {"cdp": cdp, "twt": TWT} | places, ("cdp", "twt"))


def cube(east=5e5):
    iline, xline = np.mgrid[1:6, 1:21]
    places = {"easting": east + 25.0 * xline, "northing": 6e6 + 25.0 * (iline - 3)}
    coords = {"iline": iline[:, 0], "xline": xline[0], "twt": TWT}
    coords |= {name: (("iline", "xline"), values) for name, values in places.items()}
    return xr.DataArray(np.ones((5, 20, 50), np.float32), coords, ("iline", "xline", "twt"))


@pytest.fixture
def files(tmp_path):
    def files(name, result, stack):
        geonb.save(result.to_dataset(name=name), tmp_path / "result.nc")
        geonb.save(stack.rename("amplitude"), tmp_path / "stack.nc")
        return {"seismic": str(tmp_path / "stack.nc"), "wells": "a.las"}, tmp_path / "result.nc"

    return files


@pytest.mark.parametrize(
    ("result", "stack", "reason"),
    [
        (line(), line(), None),
        (line(east=None), line(east=None), None),
        (line(), cube(), None),
        (line(), cube(east=6e5), "does not cross"),
        (line(), line(east=6e5), "lie elsewhere"),
        (line(first=100), line(), "half of the seismic's CDPs"),
        (line().isel(twt=slice(10)), line(), "half of the seismic's times"),
        (line(), line(east=None), "without coordinates"),
    ],
)
def test_a_velocity_serves_only_the_ground_that_it_was_picked_on(files, result, stack, reason):
    parameters, path = files("velocity", result, stack)
    assert offered("impedance", parameters, {"velocity": path}) == ({} if reason else {"velocity": str(path)})
    assert (reason or "") in misfit("impedance", parameters, path)


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (cube(), None),
        (cube(east=6e5), "coordinates"),
        (cube().isel(iline=slice(3)), "traces"),
        (cube().isel(twt=slice(30)), "times"),
        (line(), "grid"),
    ],
)
def test_an_impedance_must_cover_the_stack(files, result, reason):
    parameters, path = files("impedance", result, cube())
    assert bool(offered("flow-units", parameters, {"elastic": path})) == (reason is None)
    assert (reason or "") in misfit("flow-units", parameters, path)


def test_what_the_user_set_or_declined_stays_and_the_demo_takes_no_other_survey(files):
    parameters, path = files("impedance", cube().isel(twt=slice(30)), cube())
    parameters["time_range"] = [0, 0.1]
    assert offered("flow-units", parameters, {"impedance": path}) == {"attributes": str(path)}
    for other in (
        parameters | {"attributes": None},
        parameters | {"attributes": "own.nc"},
        {},
        {"wells": "a.las"},
    ):
        assert offered("flow-units", other, {"impedance": path}) == {}


@pytest.mark.parametrize(("role", "reason"), [("used", "DEMO-7, which must stay blind"), ("blind", None)])
def test_a_result_built_from_a_blind_well_is_not_offered(files, corner, role, reason):
    parameters, path = files("impedance", cube(), cube())
    ties = {"DEMO-1": {"role": "used"}, "DEMO-7": {"role": role}}
    path.with_name("metrics.json").write_text(json.dumps({"ties": ties}))
    found = misfit("flow-units", parameters | {"wells": corner["wells"]}, path)
    assert reason in found if reason else found == ""
