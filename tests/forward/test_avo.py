"""Reflectivity, impedance and gathers at an angle, against Zoeppritz's equations solved as a matrix."""

import numpy as np
import pytest
import xarray as xr

from benchmarks.elastic_earths import exact_pp
from geonb import DataWarning, InputError, forward, wells

TIMES = 1 + 0.004 * np.arange(101)


def rough(contrast):
    steps = np.random.default_rng(0).normal(0, contrast, (3, TIMES.size))
    logs = np.array([[3000], [1500], [2300]]) * np.exp(steps)
    return xr.Dataset(
        {n: ("twt", log) for n, log in zip(("vp", "vs", "density"), logs, strict=True)}, {"twt": TIMES}
    )


def exact(logs, angle):
    return exact_pp({name: log.to_numpy() for name, log in logs.items()}, angle)


def two_layers(lower, dim="twt", axis=TIMES):
    below = np.arange(axis.size) > axis.size // 2
    pairs = zip(("vp", "vs", "density"), (2500, 1100, 2200), lower, strict=True)
    return xr.Dataset({name: (dim, np.where(below, b, float(a))) for name, a, b in pairs}, {dim: axis})


def ricker(lags):
    return (1 - 2 * (25 * np.pi * lags) ** 2) * np.exp(-((25 * np.pi * lags) ** 2))


def test_aki_richards_and_elastic_impedance_meet_the_exact_coefficient_at_small_contrasts():
    logs = rough(0.002)
    truth = np.stack([exact(logs, angle) for angle in (0, 20, 35)])
    assert forward.aki_richards(logs.vp, logs.vs, logs.density, [0, 20, 35]) == pytest.approx(truth, abs=6e-5)
    assert forward.reflectivity(forward.elastic_impedance(logs, [0, 20, 35])).values == pytest.approx(
        truth, abs=6e-5
    )


def test_normalised_elastic_impedance_keeps_the_level_of_acoustic_impedance():
    logs = rough(0.03)
    ei = forward.elastic_impedance(logs, [0, 40])
    assert ei[0].values == pytest.approx((logs.vp * logs.density).values)
    assert ei[1].mean() == pytest.approx(3000 * 2300, rel=0.02)


def test_zoeppritz_impedance_has_the_exact_contrasts_and_carries_on_past_a_gap():
    logs = rough(0.06)
    gappy = logs.where((logs.twt < 1.1) | (logs.twt > 1.15))
    r = forward.reflectivity(forward.zoeppritz_impedance(gappy, 30))[0].values
    assert np.isfinite(r[-50:]).all()
    assert r[np.isfinite(r)] == pytest.approx(exact(logs, 30)[np.isfinite(r)], abs=1e-6)
    with pytest.warns(DataWarning, match="From 50°.*critical"):
        forward.zoeppritz_impedance(two_layers((4000, 2200, 2500)), [10, 50])


def test_the_two_impedances_part_with_angle_while_their_detail_agrees():
    scores = wells.compare_impedances(rough(0.05).expand_dims(well=["A"]), [0, 15, 35]).sel(well="A")
    assert scores.detail_error[0] < 1e-9 < scores.detail_error[1] < scores.detail_error[2]
    assert scores.trend_error[0] < 1e-9 < scores.trend_error[1] < scores.trend_error[2]
    assert scores.detail_correlation.min() > 0.97


@pytest.mark.parametrize(
    ("dim", "axis", "time"), [("twt", TIMES, 1.202), ("md", np.arange(0, 500.1, 0.25), 0.2001)]
)
def test_an_interface_gives_the_wavelet_at_its_time_and_exact_strength(dim, axis, time):
    logs = two_layers((2700, 1700, 2100), dim, axis)
    gather = forward.gather(logs, [0, 30], forward.ricker(25, 0.004))
    strengths = [exact(logs, angle).sum() for angle in (0, 30)]
    assert strengths[0] > 0 > strengths[1]
    assert gather.values == pytest.approx(np.outer(strengths, ricker(gather.twt.values - time)), abs=1e-3)


def test_past_the_critical_angle_the_reflection_turns_by_the_phase_of_its_coefficient():
    logs = two_layers((4000, 2200, 2500))
    r = forward.zoeppritz([2500, 4000], [1100, 2200], [2200, 2500], 50).item()
    expected = np.fft.irfft(r * np.fft.rfft(ricker(TIMES - 1.202), 1024))[: TIMES.size]
    assert forward.gather(logs, 50, forward.ricker(25, 0.004))[0].values == pytest.approx(expected, abs=0.005)


def test_logs_without_shear_or_in_other_units_are_refused():
    with pytest.raises(InputError, match="lacks vs"):
        forward.elastic_impedance(rough(0.01).drop_vars("vs"), 10)
    with pytest.raises(InputError, match="Convert it to m/s"):
        forward.elastic_impedance(rough(0.01) / 1000, 10)
