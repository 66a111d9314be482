"""Velocity spectra against NumPy, and automatic picks against the truth and on real gathers."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numba
import numpy as np
import xarray as xr
from numpy.typing import NDArray

import geonb
from benchmarks.gathers import SCAN, east_texas, hyperbolas, numpy_ratios, numpy_semblance
from benchmarks.measure import Row, threads, timed
from benchmarks.public import data_folder
from benchmarks.reflections import Survey
from geonb import imaging
from geonb.imaging.velocity.spectrum import HEIGHT, MIDDLE

TIMES, VELOCITIES = np.array([0.7, 1.3, 2.0, 2.5, 3.0]), np.array([1783.0, 2052, 2400, 2577, 2766])
SUVELAN = {0.82: 3110, 0.92: 3190, 1.096: 3470, 1.46: 4120}
REFLECTORS = (0.9, 1.3, 1.7, 2.05, 2.35)


def run() -> Iterator[Row]:
    yield from speed()
    yield from weighting()
    yield from picks()
    yield from real_gathers()
    yield from seven_layers()


def speed() -> Iterator[Row]:
    line = hyperbolas(TIMES, VELOCITIES, count=64, signal_to_noise=3)
    # NumPy's time for an SVD in each cell is scaled up from every fifth velocity.
    cases = (
        ("semblance", partial(numpy_semblance, line[0], SCAN), 1, line[:1], 15),
        ("semblance", partial(numpy_semblance, line[0], SCAN), 1, line, 50),
        ("svd", partial(numpy_ratios, line[0], SCAN[2::5]), 5, line[:1], 40),
    )
    for method, peer, share, gathers, target in cases:
        work = partial(imaging.velocity_spectrum, gathers, SCAN, method=method)
        case, repeats = f"{method}, {len(gathers)} × 60 × 1000", 5 if len(gathers) > 1 else 20
        with threads(1):
            theirs, ours = timed(peer)[0] * share, timed(work, repeats)[0] / len(gathers)
        note = f"{1e3 * ours:.1f} ms a gather against {1e3 * theirs:.0f}"
        yield Row(case, "times NumPy, one thread", theirs / ours, at_least=target, note=note)
        if numba.config.NUMBA_NUM_THREADS > 1:
            with threads(2):
                gain = ours * len(gathers) / timed(work, repeats)[0]
            yield Row(case, "two threads over one", gain, at_least=1.6)


def half_widths(spectrum: xr.DataArray, time: float) -> NDArray:
    """Each gather's peak width at half height, in m/s."""
    panel = spectrum.sel(twt=time, method="nearest")
    return ((panel > panel.max("velocity") / 2).sum("velocity") * np.diff(panel["velocity"])[0]).to_numpy()


def weighting() -> Iterator[Row]:
    gathers = hyperbolas(2.0, 2400, count=24, signal_to_noise=3, samples=700)
    for length in (11, 21):
        spectrum = imaging.velocity_spectrum(gathers[0], SCAN[5::10], method="svd", window=length * 0.004)[0]
        weight = (spectrum / spectrum["semblance"]).to_numpy().astype(np.float64)
        # Only where the weight has not saturated does it tell the ratio.
        ours = MIDDLE - np.log(HEIGHT / np.where(weight < 0.999 * HEIGHT, weight, np.nan) - 1)
        error = abs(ours / numpy_ratios(gathers[0], SCAN[5::10], length) - 1)
        share = float((error[np.isfinite(error)] < 0.01).mean())
        note = f"worst {np.nanmax(error):.2%}"
        yield Row(f"σ₁/σ₂, window of {length}", "share within 1% of SVD", share, at_least=0.99, note=note)
    spectrum = imaging.velocity_spectrum(gathers, np.arange(2250, 2550, 4), method="svd")
    plain, weighted = (half_widths(one, 2.0).mean() for one in (spectrum["semblance"], spectrum))
    note = f"{plain:.0f} against {weighted:.0f} m/s"
    yield Row("S/N 3", "peak width, plain over weighted", plain / weighted, at_least=2, note=note)


def picks() -> Iterator[Row]:
    truth = VELOCITIES * (1 + 0.03 * np.sin(np.arange(96) / 10))[:, None]
    cases = (
        ("S/N 3", "semblance", {"signal_to_noise": 3}, 0.3),
        ("S/N 3, weighted", "svd", {"signal_to_noise": 3}, 0.3),
        ("S/N 1", "semblance", {"signal_to_noise": 1}, 1.0),
        ("S/N 3, white noise", "semblance", {"signal_to_noise": 3, "white": True}, 0.3),
        ("S/N 3, polarity reversal, AB", "ab", {"signal_to_noise": 3, "reversal": True}, 0.5),
    )
    for case, method, options, target in cases:
        spectrum = imaging.velocity_spectrum(
            hyperbolas(TIMES, truth, seed=100, **options), SCAN, method=method
        )
        (error, deviation), (alone, own) = (
            errors(imaging.pick(spectrum, smoothing=width), TIMES, truth) for width in (None, 0)
        )
        peaks = spectrum.sel(twt=TIMES, method="nearest").idxmax("velocity").to_numpy()
        note = f"each gather alone {rms(alone):.2f}; highest cell at the true time {rms(100 * (peaks / truth - 1)):.2f}"
        yield Row(case, "RMS error of picks, %", rms(error), at_most=target, note=note)
        note = f"each gather alone {(abs(alone) < 1.96 * own).mean():.2f}"
        yield Row(
            case, "share within 1.96 velocity_std", (abs(error) < 1.96 * deviation).mean(), 0.88, 0.98, note
        )
        yield Row(case, "velocity_std over RMS error", rms(deviation) / rms(error), 0.4, 2.5)


def errors(result: xr.Dataset, times: NDArray, truth: NDArray) -> tuple[NDArray, NDArray]:
    """The error and the stated deviation in %, at `times` on (event) or (cdp, event)."""
    times = np.broadcast_to(times, (result.sizes["cdp"], times.shape[-1]))
    velocity, deviation = (
        np.array(
            [
                np.interp(at, result["twt"], row)
                for at, row in zip(times, result[name].to_numpy(), strict=True)
            ]
        )
        for name in ("velocity", "velocity_std")
    )
    return 100 * (velocity / truth - 1), 100 * deviation / truth


def rms(values: NDArray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def reflector_power(line: xr.DataArray) -> NDArray:
    return np.array([float((line.sel(twt=slice(t - 0.06, t + 0.06)) ** 2).mean()) for t in REFLECTORS])


def real_gathers() -> Iterator[Row]:
    gather = geonb.read_segy(data_folder() / "gathers" / "cdp700.su")
    spectrum = imaging.velocity_spectrum(gather, np.arange(1500, 5500, 10))[0]
    peaks = spectrum.sel(twt=list(SUVELAN), method="nearest").idxmax("velocity").to_numpy()
    worst = 100 * abs(peaks / list(SUVELAN.values()) - 1).max()
    yield Row("cdp700", "worst peak against suvelan's, %", worst, at_most=2, note=f"{peaks} m/s")

    with tempfile.TemporaryDirectory() as folder:
        gathers = imaging.gain(
            imaging.band_pass(geonb.read_segy(east_texas(Path(folder) / "line.sgy")), 15, 60)
        )
    scan = np.arange(1500, 5000, 25)
    ours = reflector_power(imaging.stack(gathers, imaging.pick(imaging.velocity_spectrum(gathers, scan))))
    constant = np.array([reflector_power(imaging.stack(gathers, velocity)) for velocity in scan[::2]])
    note = f"each against its own best constant: {(ours / constant.max(axis=0)).round(2)}"
    ratio = ours.sum() / constant.sum(axis=1).max()
    yield Row("East Texas", "stack power over the best constant velocity's", ratio, at_least=1, note=note)


def seven_layers() -> Iterator[Row]:
    """Rezaei's (2018) survey and scan. The layers are only pictured there, so these are ours."""
    survey = Survey(200, 10.0, 800, 0.002, np.arange(20, 701, 20.0), frequency=30)
    bases, dips = np.array([0.35, 0.55, 0.8, 1.0, 1.2, 1.4]), np.array([0, 1.5, 0, -2, 2, 0])
    layers = np.array([1250, 1500, 1793, 2100, 2400, 2700])
    truth = np.sqrt(np.cumsum(np.diff(bases, prepend=0) * layers**2) / bases)
    planes = [survey.plane(1000, *plane) for plane in zip(bases, truth, dips, strict=True)]
    gathers, scan, inner = survey.record(planes, noise=1 / 3), np.arange(1080, 2500, 12), slice(40, 160)
    migrated = bases + 2 * np.tan(np.radians(dips)) * (survey.x - 1000) / truth
    weighted = imaging.migration_spectrum(gathers, scan, method="svd", start=2800)
    plain = (
        weighted.drop_vars("semblance").copy(data=weighted["semblance"].data).assign_attrs(method="semblance")
    )
    for name, spectrum in (("plain", plain), ("weighted", weighted)):
        with warnings.catch_warnings(action="ignore", category=geonb.DataWarning):
            error, _ = errors(imaging.pick(spectrum).isel(cdp=inner), migrated[inner], truth)
        panel = spectrum[inner].sel(twt=0.8, method="nearest")
        width = np.sqrt((panel * (panel["velocity"] - truth[2]) ** 2).sum("velocity") / panel.sum("velocity"))
        note = f"at 0.8 s, peak width {half_widths(spectrum[inner], 0.8).mean():.0f} and δv {width.mean():.0f} m/s"
        yield Row(f"seven layers, {name}", "RMS error of picks, %", rms(error), note=note)
