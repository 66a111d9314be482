"""Partial stacks and angle gathers, as they are delivered."""

import numpy as np
import pytest
import xarray as xr

import geonb


def line(value, first=1):
    coords = {"cdp": first + np.arange(4), "twt": 0.004 * np.arange(20)}
    return xr.DataArray(np.full((4, 20), value, np.float32), coords)


def gathers():
    angle = xr.DataArray(np.arange(41.0), {"angle": np.arange(41.0)})
    return (line(0.1) - 0.3 * np.sin(np.radians(angle)) ** 2).transpose("cdp", "angle", "twt").copy()


@pytest.fixture
def files(tmp_path):
    for name, stack in {"near": line(1), "far": line(2), "beside": line(3, first=2)}.items():
        geonb.write_segy(stack, tmp_path / f"{name}.sgy")
    return [tmp_path / f"{name}.sgy" for name in ("near", "far", "beside")]


def test_each_file_keeps_its_angle_in_any_order(files):
    stacks = geonb.read_stacks({30: files[1], 10: files[0]})
    assert stacks.dims == ("cdp", "angle", "twt")
    assert (stacks.angle.values.tolist(), stacks[0, :, 0].values.tolist()) == ([10, 30], [1, 2])
    assert geonb.read_stacks(files[:2], [10, 30]).equals(stacks)


def test_stacks_that_cannot_be_joined_are_refused_with_the_cause(files):
    near, far, beside = files
    for arguments, cause in [
        (({10: near, 30: beside},), "beside.sgy and near.sgy are on different grids"),
        (([near, far],), "missing"),
        ((near,), "missing"),
        (([near, far], [10, 10]), "angle 10.* repeated"),
        (({10: near, 30: near},), "near.sgy is repeated"),
        (({"near": near},), "must be a number"),
    ]:
        with pytest.raises(geonb.InputError, match=cause):
            geonb.read_stacks(*arguments)


@pytest.mark.parametrize("ranges", [None, [(0, 20), (20, 40)]])
def test_a_stack_of_two_term_reflectivity_is_that_of_its_effective_angle(ranges):
    stacks = geonb.stack_angles(gathers(), ranges)
    assert stacks.sizes["angle"] == (2 if ranges else 4)
    assert stacks[0, :, 0].values == pytest.approx(
        0.1 - 0.3 * np.sin(np.radians(stacks.angle.values)) ** 2, abs=1e-4
    )


def test_mutes_and_absent_traces_do_not_dim_a_stack_but_a_true_zero_counts():
    data = xr.ones_like(gathers())
    data[:, 30:, :8], data[:, 20:, :4], data[1], data[2, 25], data[3, 21, 12] = 0, 0, np.nan, np.nan, 0
    far = geonb.stack_angles(data, [(21, 40)]).values[:, 0]
    assert far[0].tolist() == far[2].tolist() == [0] * 4 + [1] * 16
    assert np.isnan(far[1]).all()
    assert far[3, 12] == pytest.approx(19 / 20)


def test_empty_ranges_and_offset_gathers_are_refused():
    with pytest.raises(geonb.InputError, match="no live trace lies from 45 to 50"):
        geonb.stack_angles(gathers(), [(45, 50)])
    with pytest.raises(geonb.InputError, match="needs an angle"):
        geonb.stack_angles(gathers().rename(angle="offset"))
