import numpy as np
import pytest
import xarray as xr

from geonb import InputError, forward

TIMES = 1 + 0.004 * np.arange(300)


def mixed_phase(lag):
    """Two Gabor pulses whose phases differ, so that no constant rotation imitates their sum."""
    low = np.exp(-((lag / 0.05) ** 2)) * np.cos(2 * np.pi * 13 * lag + 1.6)
    return 0.3 * low + np.exp(-((lag / 0.02) ** 2)) * np.cos(2 * np.pi * 35 * lag - 0.3)


def survey(count, noise, scale=1.0, seed=0):
    """Wells built by hand, one on each trace of a line whose reflections are summed at their exact times."""
    rng = np.random.default_rng(seed)
    impedance = 6e6 * np.exp(0.06 * rng.standard_normal((count, 300)) * (rng.random((count, 300)) < 0.5))
    r = np.diff(impedance) / (impedance[:, 1:] + impedance[:, :-1])
    traces = r @ mixed_phase(TIMES - (TIMES[:-1, None] + 0.002))
    rough = rng.standard_normal((count, 300)) @ np.sinc((TIMES - TIMES[:, None]) * 130)
    traces += noise * traces.std() * rough / rough.std()
    wells = xr.Dataset({"impedance": (("well", "twt"), impedance)}, {"twt": TIMES})
    line = xr.DataArray(scale * traces, {"cdp": np.arange(count), "twt": TIMES})
    return wells.assign_coords(cdp=("well", np.arange(count))), line


def error(wavelet, scale=1.0):
    true = scale * mixed_phase(wavelet.lag.values)
    return np.linalg.norm(wavelet.values - true) / np.linalg.norm(true)


@pytest.mark.parametrize("scale", [1e-8, 1, -3e7])
def test_one_well_gives_a_mixed_phase_wavelet_at_any_scale_and_polarity(scale):
    assert error(forward.well_wavelet(*survey(1, 0.05, scale)), scale) < 0.08


def test_several_wells_beat_one_in_noise():
    wells, line = survey(6, 0.6)
    alone = np.mean([error(forward.well_wavelet(wells.isel(well=n), line)) for n in range(6)])
    assert error(forward.well_wavelet(wells, line)) < min(0.2, 0.7 * alone)


def test_a_short_noisy_log_does_better_than_plain_least_squares():
    wells, line = survey(1, 0.5)
    wells["impedance"] = wells.impedance.where(wells.twt < 1.5)
    ours = forward.well_wavelet(wells, line)
    r = np.nan_to_num(0.5 * np.diff(np.log(wells.impedance.values[0])))
    design = np.array(
        [np.sinc((TIMES - TIMES[:-1, None] - 0.002 - lag) / 0.004).T @ r for lag in ours.lag.values]
    )
    plain = np.linalg.lstsq(design[:, :125].T, line.values[0, :125])[0]
    assert error(ours) < 0.5 * error(ours.copy(data=plain))


def test_mutes_filled_logs_and_times_outside_a_ties_window_are_left_out():
    wells, line = survey(3, 0.05)
    line[0, :150] = 0
    line[1:, :150] = 50 * line[1:, :150] ** 2
    wells["impedance_estimated"] = ((wells.cdp == 1) & (wells.twt < 1.6)).astype(float)
    wells = wells.assign(window_top=("well", [1, 1, 1.6]), window_base=("well", [3, 3, 3]))
    assert error(forward.well_wavelet(wells, line)) < 0.08


def test_logs_that_cannot_give_a_wavelet_are_refused():
    wells, line = survey(1, 0.1)
    with pytest.raises(InputError, match="only 40 ms"):
        forward.well_wavelet(wells.isel(twt=slice(10)), line)
    with pytest.raises(InputError, match="constant"):
        forward.well_wavelet(wells.assign(impedance=wells.impedance * 0 + 5e6), line)
