import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from geonb import DataWarning, InputError, flowunits


@pytest.fixture
def well():
    rng = np.random.default_rng(0)
    phi = rng.uniform(0.08, 0.3, 400)
    logs = {"TCMR": phi, "CMFF": phi * rng.uniform(0.05, 0.7, 400), "T2LM": 10 ** rng.uniform(0.5, 2.5, 400)}
    return xr.Dataset({name: ("md", log) for name, log in logs.items()}, {"md": np.arange(400.0)})


def test_t2_summary_of_a_known_distribution():
    bins = xr.DataArray([[0.05, 0, 0.05], [0, 0.2, 0], [0, 0, 0]], {"md": [1.0, 2, 3]}, ("md", "bin"))
    found = flowunits.t2_summary(bins.T, [3.3, 33, 330])
    np.testing.assert_allclose(found["t2_log_mean"], [33, 33, np.nan])
    np.testing.assert_allclose(found["bound_fluid"], [0.05, 0.1, 0])
    np.testing.assert_allclose(
        flowunits.t2_summary(bins, [3.3, 33, 330], cutoff_ms=110)["free_fluid"][1], 0, atol=1e-9
    )
    assert flowunits.nmr_permeability(found)["permeability_timur"][1] == pytest.approx(16)
    with pytest.raises(InputError, match="3 bins"):
        flowunits.t2_summary(bins, [1, 2])


def test_indicator_is_the_same_for_one_grain_size_at_any_porosity():
    phi = np.array([0.1, 0.2, 0.3])
    np.testing.assert_allclose(flowunits.nmr_indicator(phi, 250 * phi / (1 - phi)), 250)


def test_vendor_curves_are_reproduced(public_data):
    log = geonb.read_las(public_data / "nmr" / "MRI.las")
    found = flowunits.nmr_permeability(log)
    for ours, theirs in ("permeability_sdr", "KSDR"), ("permeability_timur", "KTIM"):
        np.testing.assert_allclose(
            found[ours][log[theirs] > 0.05], log[theirs][log[theirs] > 0.05], rtol=0.01
        )


def test_refit_finds_a_planted_law_and_its_interval_covers_new_plugs(well):
    k = 0.3 * well["TCMR"] ** 3 * well["T2LM"] ** 1.6 * 10 ** np.random.default_rng(1).normal(0, 0.15, 400)
    core = pd.DataFrame({"md": well["md"], "permeability": k})[::2]
    found = flowunits.nmr_permeability(well.drop_vars("CMFF"), core)
    assert found.attrs["sdr_law"][1:] == pytest.approx([3, 1.6], rel=0.05)
    assert found.attrs["sdr_r2"] > 0.95 > max(found.attrs["sdr_r2_published"], found.attrs["r2_porosity"])
    assert (
        0.83
        < ((found["permeability_sdr_low"] < k) & (k < found["permeability_sdr_high"]))[1::2].mean()
        < 0.96
    )
    shuffled = core.assign(md=np.random.default_rng(2).permutation(core["md"]))
    with pytest.warns(DataWarning, match="no better than porosity"):
        assert flowunits.nmr_permeability(well, shuffled).attrs["timur_r2"] < 0.02
    with pytest.raises(InputError, match="too few plugs"):
        flowunits.nmr_permeability(well, core[:5])


def test_percent_and_seconds_give_the_same_permeability(well):
    other = well.assign(TCMR=100 * well["TCMR"], CMFF=100 * well["CMFF"])
    other["T2LM"] = (well["T2LM"] / 1000).assign_attrs(units="s")
    with pytest.warns(DataWarning, match="percent"):
        xr.testing.assert_allclose(flowunits.nmr_permeability(other), flowunits.nmr_permeability(well))


def test_missing_curves_are_named(well):
    with pytest.raises(InputError, match="free_fluid= or t2="):
        flowunits.nmr_permeability(well[["TCMR"]])
    with pytest.raises(InputError, match="no curve 'T2'"):
        flowunits.nmr_permeability(well, t2="T2")
