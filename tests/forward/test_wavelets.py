import numpy as np
import pytest
import xarray as xr
from pylops.utils.wavelets import ricker
from scipy import signal

from geonb import InputError, forward


def test_ricker_matches_pylops():
    peer, lags, _ = ricker(0.002 * np.arange(51), 30)
    ours = forward.ricker(30, 0.002, length=0.2)
    np.testing.assert_allclose(ours.lag, lags, atol=1e-12)
    np.testing.assert_allclose(ours, peer, atol=1e-9)


def test_ormsby_has_a_trapezoid_spectrum():
    found = forward.spectrum(forward.ormsby((5, 15, 50, 80), 0.002, length=1.5))
    expected = np.interp(found.frequency, [5, 15, 50, 80], [0, 1, 1, 0])
    np.testing.assert_allclose(found.amplitude, expected, atol=0.03)


@pytest.mark.parametrize("phase", [-120, 40, 90])
def test_phase_has_the_sign_of_scipys_analytic_signal(phase):
    analytic = signal.hilbert(forward.ricker(25, 0.004, length=1))
    turned = forward.ricker(25, 0.004, length=1, phase=phase)
    np.testing.assert_allclose(turned, (analytic * np.exp(1j * np.radians(phase))).real, atol=1e-4)
    assert float(forward.spectrum(turned).phase.median()) == pytest.approx(phase, abs=0.1)


def test_minimum_phase_is_causal_with_the_same_spectrum_and_earlier_energy():
    zero, causal = forward.ricker(25, 0.004), forward.ricker(25, 0.004, phase="minimum")
    assert not causal.sel(lag=slice(None, -0.001)).any()
    np.testing.assert_allclose(np.abs(np.fft.rfft(causal)), np.abs(np.fft.rfft(zero)), atol=0.02)
    delayed = zero.sel(lag=slice(-0.04, 0.04)).values
    assert np.all(np.cumsum(causal.sel(lag=slice(0, 0.08)).values ** 2) >= np.cumsum(delayed**2) - 0.01)


def test_statistical_wavelet_of_white_reflectivity_ignores_mutes_and_absent_traces():
    true = forward.ricker(25, 0.004, length=0.32)
    traces = signal.fftconvolve(np.random.default_rng(0).normal(size=(40, 500)), true.values[None], "same")
    traces[:10, :200], traces[20] = 0, np.nan
    line = xr.DataArray(1e-6 * traces.T, {"twt": 0.004 * np.arange(500)}, ("twt", "cdp"))
    np.testing.assert_allclose(forward.statistical_wavelet(line), true, atol=0.05)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: forward.ricker(25, 4), "interval"),
        (lambda: forward.ricker(200, 0.004), "below 125"),
        (lambda: forward.ricker(25, 0.004, phase="zero"), "minimum"),
        (lambda: forward.ormsby((10, 5, 50, 70), 0.004), "increasing"),
        (
            lambda: forward.statistical_wavelet(xr.DataArray(np.zeros(9), {"twt": np.arange(9) / 250})),
            "no live",
        ),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
