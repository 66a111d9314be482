import lasio
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import geonb
from geonb.synthetic import borehole


@pytest.fixture(scope="module")
def holes(earth):
    return [borehole.drill(earth, plan) for plan in earth.recipe["wells"]]


def scatter(logs):
    """Standard deviations and correlations of ln Vp, Vs and density about a 10 m trend, and Vp's with itself 1 m on."""
    values = np.log(np.c_[1 / logs.DT, 1 / logs.DTS, logs.RHOB])
    detail = values - gaussian_filter1d(values, 10 / 0.1524, axis=0)
    memory = np.corrcoef(detail[7:, 0], detail[:-7, 0])[0, 1]
    return np.r_[detail.std(axis=0), np.corrcoef(detail.T)[[0, 0, 1], [1, 2, 2]], memory]


def plug_scatter(porosity, permeability):
    """Standard deviations of porosity, and of log permeability about its line on porosity."""
    log = np.log10(permeability)
    return np.array([porosity.std(), (log - np.polyval(np.polyfit(porosity, log, 1), porosity)).std()])


def test_logs_scatter_as_much_as_volves(demo, public_data):
    volve = pd.read_csv(public_data / "volve/15_9-19.csv", skiprows=[1], na_values=[-999])
    real = scatter(volve[["DT", "DTS", "RHOB"]].apply(pd.to_numeric, errors="coerce").dropna())
    ours = np.mean([scatter(lasio.read(well.las).df().loc[1450:].dropna()) for well in demo.wells], axis=0)
    assert np.all((ours[:3] > 0.8 * real[:3]) & (ours[:3] < 1.7 * real[:3]))
    np.testing.assert_allclose(ours[3:], real[3:], atol=0.17)


def test_plugs_scatter_as_volves_do(demo, public_data):
    volve = pd.read_csv(public_data / "volve/15_9-19A-CORE.csv").dropna(subset=["CPOR", "CKHG"])
    ours = pd.concat(pd.read_csv(well.core) for well in demo.wells if well.core)
    real = plug_scatter(volve.CPOR / 100, volve.CKHG)
    np.testing.assert_allclose(plug_scatter(ours.porosity, ours.permeability), real, rtol=0.2)


def test_logs_are_in_field_units_with_gaps_spikes_and_a_late_density(demo):
    for well in demo.wells:
        las = lasio.read(well.las)
        logs = las.df()
        assert (las.curves["DT"].unit, las.curves["RHOB"].unit) == ("US/F", "G/C3")
        assert set(logs) == {"DT", "DTS", "RHOB", "GR", "NPHI", "RT", "CALI"}
        assert logs.RHOB.first_valid_index() > logs.DT.first_valid_index() + 100
        assert logs.DT.loc[logs.DT.first_valid_index() : logs.DT.last_valid_index()].isna().any()
        assert (logs.DT / logs.DT.rolling(11, center=True).median()).max() > 1.3


def test_logs_read_back_as_the_earth_at_the_well(demo, holes):
    for well, hole in zip(demo.wells, holes, strict=True):
        logs = geonb.read_las(well.las)
        for name in ("vp", "vs", "density"):
            assert abs(logs[name] / np.interp(logs.md, hole.md, getattr(hole.rock, name)) - 1).median() < 0.04
        assert (logs.easting, logs.northing) == pytest.approx((hole.easting[0], hole.northing[0]), abs=0.01)
        assert (logs.kb_elevation, logs.ground_elevation) == (-hole.depth[0], -110)


def test_checkshots_agree_with_the_cube_and_the_sonic_drifts_from_them(demo, truth, holes):
    """Laminae change within metres, so a well and its nearest trace differ by a millisecond or so."""
    offsets = []
    for well, hole in zip(demo.wells, holes, strict=True):
        shots = pd.read_csv(well.checkshots).query("twt > 0.95")
        errors = []
        for shot in shots.itertuples():
            east, north = (np.interp(shot.md, hole.md, axis) for axis in (hole.easting, hole.northing))
            column = truth.depth.isel(np.hypot(truth.easting - east, truth.northing - north).argmin(...))
            errors.append(shot.twt - np.interp(shot.tvdss, column, truth.twt))
        offsets.append(np.mean(errors))
        assert 0.0005 < np.std(errors) < 0.0016

        slowness = np.interp(hole.md, *lasio.read(well.las).df().DT.dropna().reset_index().to_numpy().T)
        sonic = np.interp(shots.md, hole.md, np.cumsum(2e-6 / 0.3048 * slowness * np.gradient(hole.depth)))
        assert 0.005 < np.polyfit(sonic, shots.twt, 1)[0] - 1 < 0.04
    assert abs(np.mean(offsets)) < 0.0005
    assert np.std(offsets) < 0.0012


def test_every_well_ties_with_the_true_phase_and_no_shift(demo, earth):
    stack = geonb.read_segy(demo.stack)
    for well in demo.wells:
        shots = geonb.read_table(well.checkshots, kind="checkshots")
        deviation = well.deviation and geonb.read_table(well.deviation, kind="deviation")
        tie = geonb.wells.tie(geonb.read_las(well.las), stack, shots, deviation=deviation)
        assert tie.correlation > max(0.9, tie.chance + 0.1)
        assert tie.phase.item() == pytest.approx(earth.recipe["stack"]["phase"], abs=15)
        assert abs(tie["shift"]) < 0.003


def test_a_path_of_constant_build_is_a_circular_arc(earth):
    path = {"kickoff": 600, "build": 2.0, "inclination": 60, "azimuth": 90, "turn": 0}
    hole = borehole.drill(earth, earth.recipe["wells"][0] | {"path": path, "total_depth": 1400})
    radius = 30 / np.radians(2)
    angle = (hole.md[-1] - 600) / radius
    assert hole.easting[-1] - hole.easting[0] == pytest.approx(radius * (1 - np.cos(angle)), abs=0.01)
    assert hole.depth[-1] - hole.depth[0] == pytest.approx(600 + radius * np.sin(angle), abs=0.01)


def test_the_deviation_file_leads_to_the_bottom_of_the_hole(demo, holes):
    well, hole = next((well, hole) for well, hole in zip(demo.wells, holes, strict=True) if well.deviation)
    survey = geonb.read_table(well.deviation, kind="deviation")
    dip, heading = np.radians(survey.inclination), np.radians(survey.azimuth)
    north = np.trapezoid(np.sin(dip) * np.cos(heading), survey.md)
    assert north < -300
    assert north == pytest.approx(hole.northing[-1] - hole.northing[0], abs=1)


def test_blind_and_known_wells_both_meet_gas_and_wet_channel(demo, holes):
    def meets(hole):
        return bool((hole.rock.flow_unit >= 3).mean() > 0.01), bool(hole.rock.gas_saturation.max() > 0.7)

    found = [(well.blind, *meets(hole)) for well, hole in zip(demo.wells, holes, strict=True)]
    assert sorted(kind[1:] for kind in found if kind[0]) == [(True, False), (True, True)]
    assert {kind[1:] for kind in found if not kind[0]} == {(False, False), (True, False), (True, True)}


def test_tops_lie_on_the_formations_maps(demo, earth, holes):
    for well, hole in zip(demo.wells, holes, strict=True):
        for top in geonb.read_table(well.tops, kind="tops").itertuples():
            east, north = (np.interp(top.md, hole.md, axis) for axis in (hole.easting, hole.northing))
            assert earth.top(top.name, east, north)[0] == pytest.approx(top.tvdss, abs=0.3)


def test_core_meets_the_logs_only_after_its_shifts(demo, holes):
    core, hole = pd.read_csv(demo.wells[0].core), holes[0]
    shifted = core.md + np.take(hole.plan["core_shifts"], core.run - 1)
    before, after = (
        (core.porosity - np.interp(md, hole.md, hole.rock.porosity)).std() for md in (core.md, shifted)
    )
    assert after == pytest.approx(0.028, rel=0.15)
    assert before > 1.2 * after
