import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from geonb import InputError, basement, io, plot, workflow
from geonb._core.errors import quietly
from geonb.workflow.basement import Settings, invert_surveys, open_surveys


@pytest.fixture(scope="module")
def demo():
    with quietly():
        return open_surveys()


def test_the_demo_basin_is_recovered_with_its_rocks(demo):
    result = invert_surveys(demo).result
    truth = geonb.synthetic.demo_basement().interp_like(result.depth)
    assert np.sqrt(((result.depth - truth) ** 2).mean()) < 0.12 * truth.std()
    assert result.density_contrast == pytest.approx(-520, rel=0.08)
    assert result.magnetization == pytest.approx(1.8, rel=0.08)


def test_a_grid_with_blanks_runs_to_sections_figures_and_files(tmp_path):
    axis = 500.0 * np.arange(24)
    coords = {"northing": 4e6 + axis, "easting": 5e5 + axis}
    truth = xr.DataArray(
        600 * np.exp(-((axis[:, None] - 6e3) ** 2 + (axis - 5e3) ** 2) / 5e6), coords, tuple(coords)
    )
    field = basement.gravity(truth, truth.assign_coords(upward=1.0), basement.exponential(-500, 2000))
    io.write_grid(field.where(truth > 0.1), tmp_path / "a.grd")
    surveys = open_surveys({"path": tmp_path / "a.grd", "height": 1}, surface="0", crs="EPSG:32612")
    law = {"law": "exponential", "contrast": -250, "length": 2000}
    outcome = invert_surveys(surveys, Settings(law, regional="none").with_contrast(-500))
    assert abs(outcome.result.depth - truth).max() < 20

    section = outcome.section([(501e3, 4006e3), (505e3, 4006e3), (505e3, 4009e3)])
    assert section.distance[-1] == pytest.approx(7000)
    assert section.depth.idxmax() == pytest.approx(4000, abs=50)
    assert len(plot.field_fit(outcome.fit("gravity"))) == 3
    workflow.write_files(outcome.files(), tmp_path / "out")
    xr.testing.assert_allclose(io.read_grid(tmp_path / "out" / "depth.tif"), outcome.result.depth, atol=1e-3)
    assert len(pd.read_csv(tmp_path / "out" / "gravity_stations.csv")) == (truth > 0.1).sum()


def test_observed_gravity_is_reduced_without_being_asked(public_data):
    path = public_data / "basins" / "clear_lake_gravity.csv"
    columns = {"lonWGS84": "longitude", "latWGS84": "latitude", "zWGS84": "upward"}
    with quietly():
        found = open_surveys({"path": path, "value": "OG", "columns": columns}).fields["gravity"]
    published = pd.read_csv(path)["SBA"].to_numpy()[found.station - 1]
    # The file's heights are ellipsoidal, which shifts the level alone.
    gap = found.values - published
    assert np.nanmedian(abs(gap - np.nanmedian(gap))) < 0.2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"boreholes": "mine.csv"}, "never mixed"),
        ({"gravity": {"path": "a.csv", "valeu": "g"}}, "Did you mean 'value'"),
        ({"region": [2, 3, 58, 59]}, "No gravity station is inside"),
        ({"region": [1, 2]}, "west, east, south, north"),
    ],
)
def test_bad_files_and_regions_are_named(given, message):
    with pytest.raises(InputError, match=message):
        open_surveys(**given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"density_contrast": -0.45}, "g/cm³"),
        ({"density_contrast": {"law": "exponential", "contrast": -400}}, "contrast and length"),
        ({"regional": "flat"}, "'auto', 'plane', 'constant' or 'none'"),
    ],
)
def test_bad_settings_are_named(demo, given, message):
    with pytest.raises(InputError, match=message):
        invert_surveys(demo, Settings(**given))
