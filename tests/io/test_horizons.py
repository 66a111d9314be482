import numpy as np
import pandas as pd
import pytest

from geonb import DataWarning, InputError
from geonb.io import read_horizons


def plane(easting, northing):
    return 1.45 + 1e-4 * (easting - 511_660) - 5e-5 * (northing - 6_713_360)


@pytest.fixture
def picks(cube):
    return plane(cube.easting, cube.northing).rename("twt").to_dataframe().reset_index()


@pytest.fixture
def csv(tmp_path):
    def write(table, name="top.csv"):
        table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


@pytest.mark.parametrize("keys", [["iline", "xline"], ["easting", "northing"]])
@pytest.mark.parametrize("scale", [1, 1000, -1000])
def test_picks_land_on_their_traces_and_gaps_stay(cube, picks, csv, keys, scale):
    table = picks.assign(twt=picks.twt * scale)[[*keys, "twt"]].drop(7).sample(frac=1, random_state=0)
    top = read_horizons(csv(table), cube).top
    assert (top.dims, top.units) == (("iline", "xline"), "s")
    np.testing.assert_allclose(top.values.ravel(), picks.twt.where(picks.index != 7))


def test_map_on_another_grid_is_interpolated(cube, csv):
    x, y = (
        axis.ravel() for axis in np.meshgrid(511_503 + 37.0 * np.arange(10), 6_713_201 + 37.0 * np.arange(10))
    )
    top = read_horizons(csv(pd.DataFrame({"X": x, "Y": y, "Z": 1000 * plane(x, y)})), cube).top
    np.testing.assert_allclose(top, plane(cube.easting, cube.northing))


def test_long_and_wide_tables_agree(cube, picks, csv):
    wide = picks[["iline", "xline"]].assign(**{"Top": picks.twt, "Horizon 2 (ms)": 1000 * picks.twt + 20})
    both = {"Top": picks, "Horizon 2": picks.assign(twt=picks.twt + 0.02)}
    long = pd.concat([table.assign(horizon=name) for name, table in both.items()])
    for horizons in (read_horizons(csv(wide), cube), read_horizons([csv(long)], cube)):
        assert list(horizons) == ["Top", "Horizon 2"]
        np.testing.assert_allclose(horizons["Horizon 2"] - horizons["Top"], 0.02)


def test_horizon_of_a_cube_is_cut_to_a_line_or_section(cube, picks, csv):
    section = cube.sel(xline=22)
    line = section.assign_coords(cdp=("iline", [1, 2, 3, 4])).swap_dims(iline="cdp")
    for like in (section, line):
        np.testing.assert_allclose(read_horizons({"a": csv(picks)}, like).a, picks.twt[picks.xline == 22])


def test_charisma_export_is_read(cube, text_file):
    rows = [f"INLINE : 100 XLINE : {xline} 511650.0 6713300.0 {1430 + xline}.0" for xline in (20, 21)]
    with pytest.warns(DataWarning, match="no header"):
        assert (
            read_horizons(text_file("\n".join(rows), "top.txt"), cube).top.sel(iline=100, xline=21) == 1.451
        )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda picks: picks.rename(columns={"iline": "xline", "xline": "iline"}), "swapped"),
        (lambda picks: picks.rename(columns={"twt": "Z (m)"}), "not depth"),
        (lambda picks: picks.rename(columns={"twt": "depth"}), "not depth"),
        (lambda picks: picks[["xline", "twt"]].rename(columns={"xline": "cdp"}), "places picks by cdp"),
    ],
)
def test_unfit_horizon_is_refused(cube, picks, csv, spoil, cause):
    with pytest.raises(InputError, match=cause):
        read_horizons(csv(spoil(picks)), cube)
