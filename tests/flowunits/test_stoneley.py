import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import geonb
from geonb import DataWarning, InputError, flowunits

MINERALS = {"calcite": 206.0, "quartz": 250.0, "shale": 0.0}


def logged(seed=0, size=900):
    """White's tube wave in a filtrate of 1100 kg/m³ and 1550 m/s, slowed by a planted FZI."""
    rng = np.random.default_rng(seed)
    noise = gaussian_filter1d(rng.normal(size=(6, size)), 3, axis=1) * 3.3
    phi = (0.12 + 0.08 * noise[0]).clip(0.01, 0.33)
    volumes = np.exp(noise[1:4] * [[1.5], [1.5], [0.5]] - [[0], [0], [1.5]])
    volumes /= volumes.sum(0)
    vs, density = 3200 - 4000 * phi + 300 * noise[4], 2700 - 1700 * phi
    fzi = 60 * (phi - 0.05).clip(0) * 10 ** (0.25 * noise[5])
    tight = np.sqrt(1100 / (density * vs**2) + 1550.0**-2)
    slowness = tight * (1 + fzi / (np.array(list(MINERALS.values())) @ volumes))
    logs = {"porosity": phi, "vs": vs, "vp": 1.8 * vs, "density": density, "true": fzi}
    logs |= dict(zip(MINERALS, volumes, strict=True))
    well = xr.Dataset({name: ("md", log) for name, log in logs.items()}, {"md": 0.15 * np.arange(size)})
    well["DTST"] = "md", slowness * 0.3048e6, {"units": "US/F"}
    k = 1014 * (fzi.clip(0.03) * 10 ** rng.normal(0, 0.1, size)) ** 2 * phi**3 / (1 - phi) ** 2
    return well, pd.DataFrame({"md": well["md"], "porosity": phi, "permeability": k})[::3]


def test_planted_filtrate_and_matching_factors_come_back():
    well, core = logged()
    found = flowunits.stoneley_permeability(well, core, minerals=list(MINERALS))
    assert found.attrs["filtrate_density"] == pytest.approx(1100)
    assert found.attrs["filtrate_slowness"] == pytest.approx(1 / 1550)
    assert found.attrs["matching_factors"] == pytest.approx(list(MINERALS.values()), rel=0.06)
    assert found.attrs["r2"] > 0.98 > found.attrs["r2_porosity"]
    at_plugs = found.isel(md=slice(None, None, 3))
    inside = core["permeability"].between(
        *(at_plugs[f"permeability_{end}"].to_numpy() for end in ("low", "high"))
    )
    assert 0.85 < inside.mean() < 0.98


def test_given_factors_need_no_core():
    well, _ = logged()
    np.testing.assert_allclose(
        flowunits.stoneley_permeability(well, minerals=MINERALS)["fzi"], well["true"], atol=1e-6
    )
    with pytest.raises(InputError, match="Give core"):
        flowunits.stoneley_permeability(well)


def test_shuffled_core_scores_nothing():
    well, core = logged()
    core["md"] = np.random.default_rng(0).permutation(core["md"])
    with pytest.warns(DataWarning, match="no better than porosity"):
        assert flowunits.stoneley_permeability(well, core).attrs["r2"] < 0.05


def test_without_shear_the_tight_slowness_is_that_at_zero_porosity():
    well = logged()[0][["porosity"]]
    well["DTST"] = (243 + 150 * well["porosity"]) / 0.3048
    with pytest.warns(DataWarning, match="taken as µs/m"):
        np.testing.assert_allclose(flowunits.stoneley_index(well)["tight_slowness"], 243e-6 / 0.3048)


def test_wells_that_cannot_be_read_this_way_are_refused():
    well, _ = logged()
    for wrong, message in (
        (well.drop_vars("DTST"), "predict_stoneley"),
        (well.assign(porosity=well["porosity"] + 0.1), "tight bed"),
        (well.assign(DTST=well["DTST"].assign_attrs(units="us/m")), "'units' attribute"),
    ):
        with pytest.raises(InputError, match=message):
            flowunits.stoneley_index(wrong)


def test_predicted_log_is_scored_honestly_and_stays_marked(tmp_path):
    blind, _ = logged(1)
    found = flowunits.predict_stoneley(logged()[0], blind.drop_vars("DTST"))
    true = blind["DTST"] / 0.3048e6
    assert 1 - ((found["stoneley"] - true) ** 2).mean() / true.var() == pytest.approx(
        found.attrs["r2"], abs=0.15
    )
    assert found.attrs["r2"] > 0.6
    assert 0.8 < ((found["stoneley_low"] < true) & (true < found["stoneley_high"])).mean() < 0.97
    geonb.write_las(blind.drop_vars("DTST").assign(stoneley=found["stoneley"]), tmp_path / "well.las")
    with pytest.warns(DataWarning) as caught:
        assert flowunits.stoneley_index(geonb.read_las(tmp_path / "well.las")).attrs["predicted"] == 1
    assert any("was predicted" in str(each.message) for each in caught)
