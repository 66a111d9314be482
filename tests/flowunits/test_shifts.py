import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from benchmarks.core import demo_core, volve
from geonb import DataWarning, InputError, flowunits

MD = np.arange(1000, 1100, 0.1)


def cored(shifts, porosity=None):
    rng = np.random.default_rng(0)
    porosity = 0.2 + 0.15 * gaussian_filter1d(rng.normal(size=MD.size), 4) if porosity is None else porosity
    well = xr.Dataset({"density": ("md", 2650 - 1650 * porosity)}, {"md": MD})
    md = (1008 + 30 * np.arange(len(shifts))[:, None] + np.arange(0, 18, 0.3)).ravel()
    plugs = np.interp(md, MD, porosity) + rng.normal(0, 0.01, md.size)
    return pd.DataFrame({"md": md - np.repeat(shifts, 60), "porosity": plugs, "true": md}), well


def test_planted_shifts_come_back_with_runs_found_by_their_gaps():
    core, well = cored([1.3, -2.2, 0])
    core = core.sample(frac=1, random_state=0)
    core.iloc[5, 1] = np.nan
    found = flowunits.shift_core(core, well)
    np.testing.assert_allclose(found["md"], core["true"], atol=0.11)
    assert found["md_driller"].equals(core["md"])
    pd.testing.assert_frame_equal(flowunits.shift_core(found, well), found)


def test_run_may_be_named_on_its_first_plug_alone():
    core, well = cored([1, -1])
    core["Core No."] = pd.Series({0: "upper", 60: "lower"})
    assert flowunits.core_shifts(core, well)["shift"].to_dict() == pytest.approx(
        {"upper": 1, "lower": -1}, abs=0.11
    )


@pytest.mark.parametrize(
    ("case", "reason"), [("shuffled", "chance"), ("cyclic", "about as well"), ("far", "end of the search")]
)
def test_weak_peak_is_flagged_and_not_applied(case, reason):
    core, well = cored(
        [3.3 if case == "far" else 0.5], 0.2 + 0.03 * np.sin(np.pi * MD) if case == "cyclic" else None
    )
    if case == "shuffled":
        core["porosity"] = np.random.default_rng(0).permutation(core["porosity"])
    with pytest.warns(DataWarning, match=f"not moved.*{reason}"):
        found = flowunits.shift_core(core, well)
    assert found["shift_weak"].all()
    assert found["md"].equals(core["md"])
    runs = flowunits.core_shifts(core, well)
    assert reason in runs["reason"].item() == runs["doubt"].item()


def test_broad_peak_is_flagged_but_still_moves_the_run():
    core, well = cored([1.8], 0.2 + 0.022 * np.sin(MD / 3))
    with pytest.warns(DataWarning, match="a compromise"):
        found = flowunits.shift_core(
            core.assign(porosity=core["porosity"] + 0.016 * (-1) ** core.index), well
        )
    assert found["shift_weak"].all()
    np.testing.assert_allclose(found["md"], core["true"], atol=0.5)


def test_run_without_porosity_stays_where_it_is():
    core, well = cored([1, -1])
    core.loc[60:, "porosity"] = np.nan
    with pytest.warns(DataWarning, match="run 2 was not moved, because only 0"):
        assert flowunits.shift_core(core, well)["shift"][[0, 60]].tolist() == pytest.approx([1, 0], abs=0.11)


def test_core_in_feet_or_a_well_without_a_porosity_log_is_refused():
    core, well = cored([0])
    with pytest.raises(InputError, match="in metres"):
        flowunits.shift_core(core.assign(md=core["md"] / 0.3048), well)
    with pytest.raises(InputError, match="no curve 'density'"):
        flowunits.shift_core(core, well.rename(density="other"))


def test_volve_shifts_match_the_published_ones(public_data):
    core, well, published = volve(public_data)
    np.testing.assert_allclose(flowunits.core_shifts(core, well)["shift"], published, atol=0.3)


def test_demo_field_gives_back_its_shifts_and_its_four_units_above_the_mudstone():
    plugs, runs = demo_core()
    sure = runs[~runs["weak"]]
    assert len(sure) >= 0.9 * len(runs)
    np.testing.assert_allclose(sure["shift"], sure["planted"], atol=0.35)
    np.testing.assert_allclose(flowunits.unit_laws(plugs)["fzi"][1:], [0.6, 1.4, 3, 6.5], rtol=0.35)
