from types import SimpleNamespace

import numpy as np
import pytest
import segyio
from scipy import signal

import geonb
from geonb.synthetic import seismic
from geonb.synthetic.field import field_from
from geonb.synthetic.recipe import read_recipe


def one_interface(time, stack, vp=(2500, 3000), vs=(1200, 1700)):
    rock = SimpleNamespace(vp=np.array([vp]), vs=np.array([vs]), density=np.array([[2200, 2300]]))
    return seismic.traces(read_recipe(), stack, rock, np.array([[time, 3.0]]))[0]


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


@pytest.mark.parametrize("time", [1.2, 1.202, 1.2013, 1.7777])
def test_an_interface_reflects_at_its_own_time_with_the_stated_phase(time):
    stack = read_recipe()["stack"] | {"angles": [0, 0]}
    trace = one_interface(time, stack)
    frequency = np.fft.rfftfreq(trace.size, 0.004)
    band = (frequency > 12) & (frequency < 50)
    phase = np.unwrap(np.angle(np.fft.rfft(trace) * np.exp(2j * np.pi * frequency * (time - 0.8)))[band])
    slope, intercept = np.polyfit(frequency[band], phase, 1)
    assert abs(slope / (2 * np.pi)) < 2e-5
    assert np.degrees(intercept) == pytest.approx(stack["phase"], abs=0.5)
    envelope = np.abs(signal.hilbert(signal.resample(trace, 8 * trace.size)))
    assert envelope.max() == pytest.approx((6.9 - 5.5) / (6.9 + 5.5), rel=0.01)


def test_a_reflection_past_critical_turns_the_wavelets_phase():
    stack = read_recipe()["stack"] | {"angles": [40, 40], "phase": 0}
    vp, vs = (2500, 5000), (1200, 2800)
    expected = geonb.forward.zoeppritz(vp, vs, [2200, 2300], 40)[0]
    assert abs(expected.imag) > 0.05
    assert signal.hilbert(one_interface(1.4, stack, vp, vs))[150] == pytest.approx(expected, abs=0.01)


def test_the_truth_is_not_half_a_sample_off_the_stack(demo, truth):
    """The derivative of ln impedance is taken spectrally, which has no delay of its own."""
    stack = geonb.read_segy(demo.stack).values[::4, ::4]
    log = np.log(truth.impedance.values[::4, ::4])
    log = np.pad(log, [(0, 0), (0, 0), (0, log.shape[-1])], mode="symmetric")
    omega = 2 * np.pi * np.fft.rfftfreq(log.shape[-1], 0.004)
    wavelet = np.exp(-1j * omega[:, None] * truth.lag.values) @ truth.wavelet.values
    spectrum = np.fft.rfft(log) * 0.5j * omega * 0.004 * wavelet
    delays = np.arange(-20, 21) * 1e-4
    models = [
        np.fft.irfft(spectrum * np.exp(-1j * omega * delay))[..., : stack.shape[-1]] for delay in delays
    ]
    fits = [correlation(model, stack) for model in models]
    assert abs(delays[np.argmax(fits)]) < 1.5e-4
    # Close enough to invert for acoustic impedance, and not the very same physics.
    assert 0.9 < correlation(models[20], truth.signal[::4, ::4]) < 0.99


def test_noise_is_coloured_correlated_and_ten_decibels_down(demo, truth):
    noise = geonb.read_segy(demo.stack).values - truth.signal.values
    assert 20 * np.log10(truth.signal.values.std() / noise.std()) == pytest.approx(10, abs=0.01)
    assert 0.5 < correlation(noise[1:], noise[:-1]) < 0.8
    frequency, power = signal.welch(noise.reshape(-1, noise.shape[-1])[::20], fs=250, nperseg=128)
    assert power[:, frequency > 100].mean() < 1e-3 * power[:, (frequency > 15) & (frequency < 40)].mean()


def test_segyio_opens_the_stack_on_the_truths_rotated_grid(demo, truth):
    with segyio.open(demo.stack) as file:
        assert (file.ilines[0], file.xlines[0], file.samples[0]) == (1201, 3401, 800)
        assert segyio.tools.cube(file).shape == truth.impedance.shape
    stack = geonb.read_segy(demo.stack)
    np.testing.assert_allclose(stack.twt, truth.twt)
    np.testing.assert_allclose(stack.easting, truth.easting, atol=0.01, rtol=0)
    east, north = (float(stack[name].diff("xline").mean()) for name in ("easting", "northing"))
    assert (np.hypot(east, north), np.degrees(np.arctan2(east, north))) == pytest.approx((25, 112), abs=0.01)


def test_picks_are_near_the_formation_tops_and_leave_fault_gaps(demo, truth):
    errors = []
    for path in demo.horizons:
        picks = geonb.read_table(path, kind="horizon").astype({"iline": int, "xline": int})
        picked = picks.set_index(["iline", "xline"]).twt.to_xarray()
        top = truth.horizons.sel(horizon=path.stem)
        errors.append(float(np.sqrt(((picked - top) ** 2).mean())))
        below = truth.formation >= truth.formation.attrs["names"].index(path.stem)
        assert abs(truth.twt[below.argmax("twt")] - 0.002 - top).max() < 0.00201
    assert errors == pytest.approx([0.001] * 4, rel=0.15)
    assert 0.01 < picked.isnull().mean() < 0.1
    assert truth.horizons.diff("horizon").min() > 0


def test_far_stacks_lose_high_frequencies_and_differ_from_near_ones(small_recipe, tmp_path):
    demo = field_from(small_recipe, tmp_path)
    assert not list(demo.folder.glob("angle*"))
    stacks = {angle: geonb.read_segy(path).values for angle, path in demo.angle_stacks.items()}
    assert list(stacks) == [4, 12, 20, 28, 36]
    power = [(np.abs(np.fft.rfft(values)) ** 2).mean(axis=(0, 1)) for values in stacks.values()]
    centre = [np.average(np.fft.rfftfreq(336, 0.004), weights=each) for each in power]
    assert centre[0] > centre[2] > centre[4]
    full = geonb.read_segy(demo.stack).values
    assert correlation(full, stacks[4]) > 0.8
    assert 0.2 < correlation(full, stacks[36]) < 0.7
