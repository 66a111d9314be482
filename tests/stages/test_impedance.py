import json

import lasio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from geonb import DataWarning, InputError, inversion, workflow
from geonb.workflow.impedance import assess


@pytest.fixture(scope="module")
def ties(corner):
    return workflow.tie_wells(workflow.open_project(**corner))


def invert(ties):
    stack, horizons = ties.project.seismic, ties.project.horizons
    background = inversion.background(ties.used, stack, horizons=horizons)
    result = inversion.blocky(stack, background, wells=ties.used)
    return assess(result, background, inversion.validate(stack, ties.used, horizons=horizons), ties)


@pytest.fixture(scope="module")
def outcome(ties):
    return invert(ties)


def failing(ties, *names):
    each = {name: tie.assign(tied=tie["tied"] & (name not in names)) for name, tie in ties.each.items()}
    return workflow.Ties(ties.project, each)


def test_a_blind_wells_log_changes_its_score_but_never_the_result(ties, outcome):
    blind = ties.each["DEMO-7"]
    doubled = invert(
        workflow.Ties(ties.project, ties.each | {"DEMO-7": blind.assign(impedance=2 * blind["impedance"])})
    )
    xr.testing.assert_equal(doubled.result, outcome.result)
    assert doubled.blind.attrs["error"] == pytest.approx(np.log(2), abs=0.1)
    assert outcome.blind.attrs["error"] < outcome.blind.attrs["background_error"]


def test_a_failed_tie_is_left_out_unless_no_other_ties(ties):
    one, both = failing(ties, "DEMO-1"), failing(ties, "DEMO-1", "DEMO-6")
    assert one.roles == {"DEMO-1": "left out", "DEMO-6": "used", "DEMO-7": "blind"}
    assert one.used["well"].values.tolist() == ["DEMO-6"]
    assert both.used["well"].values.tolist() == ["DEMO-1", "DEMO-6"]
    assert "do not trust" in both.verdict()
    assert not ties.verdict()


def test_the_files_open_in_other_software_and_agree_with_each_other(outcome, tmp_path):
    workflow.write_files(outcome.files(), tmp_path)
    metrics = json.loads((tmp_path / "metrics.json").read_text(), parse_constant=pytest.fail)
    assert metrics["ties"]["DEMO-7"]["role"] == "blind"
    table = pd.read_csv(tmp_path / "well_DEMO-7.csv").rename(columns=lambda name: name.split()[0])
    error = np.sqrt((np.log(table["impedance"] / table["impedance_log"]) ** 2).mean())
    assert error == pytest.approx(metrics["blind"]["error"], rel=0.2)
    assert (table["impedance_low"] < table["impedance"]).all()
    assert (table["impedance"] < table["impedance_high"]).all()
    np.testing.assert_allclose(lasio.read(tmp_path / "well_DEMO-7.las").index, table["md"], atol=0.01)
    assert len(pd.read_csv(tmp_path / "maps.csv")) == 18 * 41


def test_a_tie_that_fails_is_a_warning_and_one_that_cannot_be_made_names_its_well(corner):
    well = corner["wells"][0]
    with pytest.warns(DataWarning, match="does not tie|TIE FAILED"):
        workflow.tie_wells(workflow.open_project(corner["seismic"], well | {"shift": 0.2}))
    with pytest.raises(InputError, match="DEMO-1"):
        workflow.tie_wells(workflow.open_project(corner["seismic"], well, window=[3, 4]))


def test_names_that_differ_only_in_case_or_punctuation_get_different_files():
    stems = workflow.file_stems(["15/9-19 A", "15_9-19 a", "../..", "?"])
    assert len({stem.casefold() for stem in stems.values()}) == 4
    assert not set("/. ") & set("".join(stems.values()))


def test_a_well_named_as_a_windows_device_gets_a_file_that_windows_allows():
    assert workflow.file_stems(["AUX", "com1", "Auxerre"]) == {
        "AUX": "AUX_",
        "com1": "com1_",
        "Auxerre": "Auxerre",
    }
