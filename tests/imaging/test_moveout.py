import numpy as np
import pytest
import xarray as xr

from benchmarks.gathers import OFFSETS, hyperbolas, ricker
from geonb import imaging

GATHERS = hyperbolas(
    [0.8, 1.6], [2000, 2500], count=3, offsets=np.append(-OFFSETS[::6], OFFSETS[::5]), samples=600
)
TWT, DISTANCE = GATHERS["twt"], abs(GATHERS["offset"])
VELOCITY = xr.DataArray([2000, 2000, 2500, 2500], {"twt": [0, 1.0, 1.4, 3]})


def test_nmo_reads_along_the_hyperbola_and_mutes_the_stretch():
    arrival = np.hypot(TWT, DISTANCE / 2000)
    expected = ricker(arrival - np.hypot(0.8, DISTANCE / 2000), 25).where(arrival <= 1.5 * TWT + 1e-6, 0)
    flat = imaging.nmo(GATHERS, VELOCITY)
    assert abs(flat - expected).sel(twt=slice(0, 1.0)).max() < 0.01
    assert not flat.where(arrival > 1.501 * TWT, 0).sel(twt=slice(0, 1.0)).any()


def test_inverse_nmo_restores_the_gathers():
    back = imaging.inverse_nmo(imaging.nmo(GATHERS, VELOCITY, stretch=None), VELOCITY)
    assert abs(back - GATHERS).where(DISTANCE < 1500).max() < 0.01


def test_the_stack_keeps_true_amplitude_whatever_the_fold():
    gathers = GATHERS.copy()
    gathers[0, ::2], gathers[0, 1], gathers[2] = np.nan, 0, np.nan
    line = imaging.stack(gathers, VELOCITY)
    np.testing.assert_allclose(line[:, [200, 400]], [[1, 1], [1, 1], [0, 0]], atol=0.01)
    xr.testing.assert_allclose(imaging.stack(imaging.nmo(gathers, VELOCITY)), line)


def test_supergathers_hold_their_neighbours_live_traces_at_their_own_offsets():
    gathers = 0 * GATHERS + GATHERS["offset"]
    gathers[1, :5] = np.nan
    joined = imaging.supergathers(gathers, 3)
    assert joined["offset"].count("offset").values.tolist() == [39, 61, 39]
    np.testing.assert_array_equal(joined[..., 0], joined["offset"].fillna(0))
    assert imaging.supergathers(gathers, 3, step=3)["cdp"].values.tolist() == [2]


@pytest.mark.parametrize("line", [1500, {0: 0, 3000: 2.0}])
def test_mute_zeroes_one_side_of_its_line(line):
    ones, edge = xr.ones_like(GATHERS), DISTANCE / 1500 + 0.1
    top, bottom = (imaging.mute(ones, line, delay=0.1, below=below) for below in (False, True))
    assert top.where(edge - 1e-6 > TWT).max() == bottom.where(edge + 1e-6 < TWT).max() == 0
    assert top.where(edge + 0.02 < TWT).min() == bottom.where(edge - 0.02 > TWT).min() == 1


def test_gain_undoes_decay_and_leaves_mutes_at_zero():
    tone = np.sin(2 * np.pi * 25 * TWT + 1)
    decayed = (tone / TWT.clip(0.3) ** 2).where(TWT > 0.3, 0)
    np.testing.assert_allclose(imaging.gain(decayed, power=2), tone.where(TWT > 0.3, 0), atol=1e-5)
    level = imaging.gain(decayed, agc=0.2)
    assert not level[:75].any()
    assert level[200:].std() == pytest.approx(1, rel=0.03)
    assert not imaging.gain(decayed * np.nan).any()


def test_band_pass_keeps_phase_and_amplitude_within_its_band_only():
    low, kept, high = (np.cos(2 * np.pi * frequency * TWT) for frequency in (3, 25, 110))
    np.testing.assert_allclose(
        imaging.band_pass(low + kept + high, 10, 60)[100:-100], kept[100:-100], atol=0.015
    )
