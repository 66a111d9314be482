import numpy as np
import pytest
import xarray as xr

from geonb import InputError, imaging


def layers(delay, seed=0):
    """A band-limited trace, delayed exactly by `delay` samples at each place."""
    frequency = np.fft.rfftfreq(256)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=256))
    spectrum *= (frequency / 0.08) ** 2 * np.exp(-((frequency / 0.08) ** 2))
    values = np.fft.irfft(spectrum * np.exp(-2j * np.pi * frequency * delay[..., None]))
    dims = ("cdp", "twt") if delay.ndim == 1 else ("iline", "xline", "twt")
    return xr.DataArray(values / values.std(), dims=dims, coords={"twt": 0.004 * np.arange(256)})


@pytest.mark.parametrize("slope", [0, 0.3, -1.2, 3.0])
def test_planes_give_their_slope(slope):
    found = imaging.slopes(layers(slope * np.arange(31)))
    np.testing.assert_allclose(found["slope_cdp"], slope, atol=0.01)
    assert found["confidence_cdp"].min() > 0.99


def test_a_fold_is_followed_along_both_axes_of_a_cube():
    i, j = np.ogrid[:60, :21]
    found = imaging.slopes(layers(0.01 * (i - 30) ** 2 - 0.7 * j).transpose("twt", "xline", "iline"))
    error = found["slope_iline"] - 0.02 * (i[..., None] - 30)
    assert abs(error[8:-8].mean()) < 0.001
    assert abs(error[8:-8]).max() < 0.02
    np.testing.assert_allclose(found["slope_xline"], -0.7, atol=0.01)


def test_confidence_tells_events_from_noise():
    noise = xr.concat([layers(np.zeros(1), seed) for seed in range(1, 61)], "cdp")
    assert imaging.slopes(noise)["confidence_cdp"].mean() < 0.25
    found = imaging.slopes(layers(0.8 * np.arange(60)) + 0.3 * noise)
    assert found["confidence_cdp"].mean() > 0.8
    assert abs(found["slope_cdp"] - 0.8).mean() < 0.08


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_dead_traces_mutes_and_units_leave_the_slope_alone(scale):
    line = scale * layers(0.6 * np.arange(40))
    line[10], line[20], line[:, :60] = np.nan, 0, 0
    found = imaging.slopes(line)
    np.testing.assert_allclose(found["slope_cdp"][:, 80:], 0.6, atol=0.01)
    assert (found["confidence_cdp"][:, :30] == 0).all()
    assert (imaging.slopes(0 * line).to_dataarray() == 0).all()


def test_a_lone_trace_is_refused():
    with pytest.raises(InputError, match="lone trace"):
        imaging.slopes(layers(np.zeros(1))[0])
