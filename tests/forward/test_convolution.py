import numpy as np
import pytest
import xarray as xr
from pylops.avo.poststack import PoststackLinearModelling

from geonb import InputError, forward

TIMES = 1 + 0.004 * np.arange(200)


def log(values, times=TIMES):
    return xr.DataArray(values, {"twt": times})


def ricker(lag, frequency=25):
    argument = (np.pi * frequency * lag) ** 2
    return (1 - 2 * argument) * np.exp(-argument)


def test_a_hard_step_reflects_positively_halfway_between_its_samples():
    r = forward.reflectivity(log(np.where(TIMES > 1.402, 6e6, 4e6)))
    assert (float(r.idxmax()), float(r.max()), float(abs(r).sum())) == pytest.approx((1.402, 0.2, 0.2))


@pytest.mark.parametrize("wavelet_interval", [0.001, 0.002, 0.004])
def test_a_step_gives_the_wavelet_at_its_true_time(wavelet_interval):
    trace = forward.synthetic(log(np.where(TIMES > 1.402, 6e6, 4e6)), forward.ricker(25, wavelet_interval))
    np.testing.assert_allclose(trace, 0.2 * ricker(TIMES - 1.402), atol=1e-5)


def test_a_late_causal_wavelet_arrives_late():
    lags = 0.004 * np.arange(40)
    wavelet = xr.DataArray(ricker(lags - 0.06), {"lag": lags})
    trace = forward.synthetic(log(np.where(TIMES > 1.402, 6e6, 4e6)), wavelet)
    np.testing.assert_allclose(trace, 0.2 * ricker(TIMES - 1.462), atol=1e-5)


def test_synthetic_matches_pylops_on_a_finer_grid():
    fine = 1 + 0.0005 * np.arange(1600)
    level = np.repeat(np.random.default_rng(0).normal(15, 0.03, 200), 8)
    level = np.append(level[4:], level[-4:])
    peer = PoststackLinearModelling(ricker(0.0005 * np.arange(-200, 201)), fine.size) @ level / 2
    # PyLops' centred difference puts each step half a fine sample early.
    expected = np.interp(TIMES - 0.00025, fine, peer)
    trace = forward.synthetic(log(np.exp(level[::8])), forward.ricker(25, 0.004))
    np.testing.assert_allclose(trace[20:-20], expected[20:-20], atol=0.005 * np.abs(expected).max())


def test_the_ends_of_a_log_do_not_reflect():
    trace = forward.synthetic(log(np.where(abs(TIMES - 1.4) < 0.2, 5e6, np.nan)), forward.ricker(25, 0.004))
    np.testing.assert_array_equal(trace, np.where(abs(TIMES - 1.4) < 0.2, 0, np.nan))


def test_dimensions_may_come_in_any_order():
    values = np.random.default_rng(0).uniform(4e6, 6e6, (3, 200, 2))
    cube, wavelet = xr.DataArray(values, {"twt": TIMES}, ("xline", "twt", "iline")), forward.ricker(25, 0.004)
    traces = forward.synthetic(cube, wavelet)
    assert traces.dims == forward.reflectivity(cube).dims == cube.dims
    np.testing.assert_allclose(traces[2, :, 1], forward.synthetic(log(values[2, :, 1]), wavelet))


@pytest.mark.parametrize(
    ("impedance", "wavelet", "message"),
    [
        (log(np.full(200, -999.25)), forward.ricker(25, 0.004), "null values"),
        (log(np.ones(200)).rename(twt="depth"), forward.ricker(25, 0.004), "wells.tie"),
        (log(np.ones(200), 1000 * TIMES), forward.ricker(25, 0.004), "looks like ms"),
        (log(np.ones(200)), np.ones(5), "'lag' coordinate"),
        (log(np.ones(200)), xr.DataArray(np.ones(21), {"lag": 4 * np.arange(-10, 11)}), "in seconds"),
        (log(np.ones(200)), 0 * forward.ricker(25, 0.004), "all zero"),
    ],
)
def test_bad_input_is_refused(impedance, wavelet, message):
    with pytest.raises(InputError, match=message):
        forward.synthetic(impedance, wavelet)
