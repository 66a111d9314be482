import numpy as np
import pytest
import xarray as xr

import geonb
from benchmarks.gathers import OFFSETS, corrected, hyperbolas, numpy_ratios, numpy_semblance
from benchmarks.velocity import SUVELAN, half_widths
from geonb import imaging
from geonb.kernels.threads import serially

SCAN = np.arange(1500, 3500, 250.0)


def noise(seed, count=1, traces=12, samples=203, start=0.0):
    rng = np.random.default_rng(seed)
    offsets = np.append(0, rng.uniform(-900, 900, traces - 1))
    coords = {"cdp": np.arange(count), "offset": offsets, "twt": start + 0.004 * np.arange(samples)}
    return xr.DataArray(rng.normal(size=(count, traces, samples)), coords)


@pytest.mark.parametrize(
    ("seed", "samples", "start"), [(0, 203, 0), (1, 16, 0.3), (2, 97, 0.1013), (3, 64, -0.04)]
)
def test_semblance_matches_numpy_alone_and_in_groups(seed, samples, start):
    gathers = noise(seed, 5, samples=samples, start=start)
    spectrum = imaging.velocity_spectrum(gathers, SCAN, window=0.044)
    for ours, gather in zip(spectrum, gathers, strict=True):
        np.testing.assert_allclose(ours, numpy_semblance(gather, SCAN), atol=2e-3)


@pytest.mark.parametrize(("length", "traces"), [(5, 12), (11, 7), (21, 30), (41, 12)])
def test_the_weight_follows_numpys_singular_values(length, traces):
    gather = noise(length, traces=traces)[0] + 2 * np.sin(np.arange(203) / 2)
    spectrum = imaging.velocity_spectrum(gather, SCAN[::3], method="svd", window=0.004 * length)[0]
    ratios = numpy_ratios(gather, SCAN[::3], length)
    expected = numpy_semblance(gather, SCAN[::3], length) * 10 / (1 + np.exp(5 - ratios))
    np.testing.assert_allclose(spectrum.to_numpy()[ratios > 0], expected[ratios > 0], rtol=0.01, atol=1e-4)


def test_ab_semblance_is_the_share_of_energy_on_a_fitted_line():
    gather = noise(0)[0]
    panel = corrected(gather, 2500)[0][:, 145:156]
    line = np.column_stack([np.ones(12), abs(gather["offset"])])
    expected = 1 - np.linalg.lstsq(line, panel)[1].sum() / (panel**2).sum()
    ours = imaging.velocity_spectrum(gather, [2500], method="ab", window=0.044)
    assert ours[0, 0, 150] == pytest.approx(expected, rel=1e-3)


def test_equal_traces_give_one_and_noise_one_over_the_fold():
    assert imaging.velocity_spectrum(hyperbolas(2.0, 2400), [2400])[0, 0, 500] > 0.99
    spectrum = imaging.velocity_spectrum(noise(0, 4, traces=40, samples=600), SCAN)
    assert spectrum[..., 200:500].mean() == pytest.approx(1 / 40, rel=0.1)


def test_a_synthetic_without_noise_has_one_peak():
    gathers = hyperbolas(1.0, 1000, offsets=OFFSETS[:20], samples=500)
    values = imaging.velocity_spectrum(gathers, np.arange(800, 1201, 100), window=0.108)[0, :, 250]
    assert values[2] > 0.95
    assert values[[0, 1, 3, 4]].max() < 0.25


def test_dead_absent_and_muted_traces_do_not_count():
    gathers = noise(0, 4)
    damaged = gathers.copy()
    damaged[1, 3], damaged[1, 5], damaged[1, 7, :120], damaged[2], damaged[3, 2, 50] = (
        0,
        np.nan,
        0,
        np.nan,
        np.inf,
    )
    for method in ("semblance", "svd", "ab", "svd-ab"):
        ours = imaging.velocity_spectrum(damaged, SCAN, method=method, window=0.044)
        fewer = imaging.velocity_spectrum(
            gathers[1].drop_isel(offset=[3, 5, 7]), SCAN, method=method, window=0.044
        )
        np.testing.assert_allclose(ours[1, 4:, :50], fewer[0, 4:, :50], rtol=5e-3, atol=1e-4)
        assert np.isfinite(ours).all()
        assert not ours[2].any()


def test_offsets_may_differ_between_gathers_and_threads_change_nothing():
    gathers = [noise(seed)[0] for seed in range(3)]
    offsets = np.array([gather["offset"] for gather in gathers])
    offsets[1, -4:], gathers[1] = np.nan, gathers[1].where(np.arange(12)[:, None] < 8)
    coords = {"offset": (("cdp", "offset"), offsets), "twt": gathers[0]["twt"].data}
    line = xr.DataArray(np.array(gathers), coords, ("cdp", "offset", "twt"))
    spectrum = imaging.velocity_spectrum(line.transpose(), SCAN, window=0.044)
    np.testing.assert_allclose(spectrum[1], numpy_semblance(gathers[1][:8], SCAN), atol=2e-3)
    np.testing.assert_allclose(spectrum[2], numpy_semblance(gathers[2], SCAN), atol=2e-3)
    with serially():
        xr.testing.assert_identical(spectrum, imaging.velocity_spectrum(line, SCAN, window=0.044))


@pytest.mark.parametrize("frequency", [12, 25, 45])
def test_the_window_is_about_one_period(frequency):
    gathers = hyperbolas([1, 2], 2400, frequency=frequency, signal_to_noise=5, white=True)
    assert 0.9 < imaging.velocity_spectrum(gathers, [2400]).attrs["window"] * frequency < 1.5


def test_the_weight_halves_the_width_of_a_peak():
    gathers = hyperbolas(2.0, 2400, count=6, signal_to_noise=3, samples=650)
    spectrum = imaging.velocity_spectrum(gathers, np.arange(2300, 2500, 5), method="svd")
    assert half_widths(spectrum["semblance"], 2).mean() > 2 * half_widths(spectrum, 2).mean()


def test_cdp700_peaks_where_suvelan_does(public_data):
    spectrum = imaging.velocity_spectrum(
        geonb.read_segy(public_data / "gathers/cdp700.su"), range(1500, 5500, 10)
    )
    peaks = spectrum[0].sel(twt=list(SUVELAN), method="nearest").idxmax("velocity")
    np.testing.assert_allclose(peaks, list(SUVELAN.values()), rtol=0.02)


@pytest.mark.parametrize(
    "step", [imaging.velocity_spectrum, imaging.nmo, imaging.stack, imaging.angle_stacks]
)
def test_bad_input_is_named(step):
    gathers, good = noise(0, 2), [2000] if step is imaging.velocity_spectrum else 2000
    for data, velocity, message in (
        (gathers.mean("offset"), good, "is stacked"),
        (gathers.assign_coords(offset=np.zeros(12)), good, "offsets are zero"),
        (gathers, np.divide(good, 1000), "km/s"),
        (gathers.assign_coords(twt=gathers["twt"] * 1000), good, "looks like ms"),
    ):
        with pytest.raises(geonb.InputError, match=message):
            step(data, velocity)
    with pytest.raises(geonb.InputError, match="spacing is unknown"):
        imaging.midpoint_spacing(gathers)
