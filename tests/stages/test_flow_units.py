from dataclasses import replace

import pandas as pd
import pytest

import geonb
from geonb.workflow import flow_units

pytestmark = pytest.mark.filterwarnings("ignore::geonb.DataWarning")


@pytest.fixture(scope="module")
def field():
    wells = [
        {"logs": well.las, "core": well.core, "tops": well.tops, "blind": well.blind}
        for well in geonb.synthetic.demo_field().wells
        if well.name in ("DEMO-3", "DEMO-7")
    ]
    return flow_units.open_field(wells, reservoir=["Reservoir", "Lower Shale"])


def test_a_blind_wells_core_changes_its_score_and_nothing_else(field):
    def studied(field):
        cores = flow_units.study_core(field)
        return cores, flow_units.predict_logs(field, cores, flow_units.find_reservoir(field, cores))

    blind = field.wells["DEMO-7"]
    wrong = replace(blind, core=blind.core.assign(permeability=1e3 * blind.core["permeability"]))
    (cores, logs), (other_cores, other) = (
        studied(field),
        studied(replace(field, wells=field.wells | {"DEMO-7": wrong})),
    )
    assert cores.bounds == other_cores.bounds
    pd.testing.assert_frame_equal(logs.table, other.table)
    assert other.scores()["r2"]["log FZI", "blind wells"] < logs.scores()["r2"]["log FZI", "blind wells"]


@pytest.mark.parametrize(
    ("ends", "cause"),
    [(["Resevoir", 2000], "no top or horizon"), ([1.6, 1.7], "no seismic"), ([2000, 1900], "top first")],
)
def test_a_reservoir_that_cannot_be_placed_is_refused(field, ends, cause):
    with pytest.raises(geonb.InputError, match=cause):
        flow_units.find_reservoir(replace(field, reservoir=ends), flow_units.study_core(field, shift=False))
