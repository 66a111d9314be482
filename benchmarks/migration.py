"""Migration and continuation: speed against PyLops' Kirchhoff, memory, and where a diffractor focuses."""

import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pylops
import xarray as xr
from numpy.typing import NDArray

from benchmarks.measure import Row, threads, timed
from benchmarks.reflections import Survey, focus
from geonb import imaging
from geonb.kernels.imaging.kirchhoff import WIDEST

LINE = Survey(midpoints=200, spacing=10.0, samples=800, step=0.002, offsets=np.arange(20, 701, 20.0))
SCAN = np.arange(1080, 2500, 12.0)
# Each reflector's time in mid-line, RMS velocity and dip in degrees.
LAYERS = [
    (0.3, 1210, 0),
    (0.47, 1300, 2),
    (0.63, 1390, 4),
    (0.8, 1500, 6),
    (0.97, 1640, 8),
    (1.13, 1790, 10),
    (1.3, 1950, 12),
]


def run() -> Iterator[Row]:
    yield from speed()
    yield from diffractors()
    yield from seven_layers()


def speed() -> Iterator[Row]:
    gathers = LINE.record([LINE.plane(1000, 0.8, 1500, 10), LINE.diffractor(900, 1.1, 1800)], noise=0.3)
    of_time = np.linspace(1500, 2200, LINE.samples)
    cases = {
        "v(t)": (of_time, 10),
        "v(t, x)": (of_time * np.linspace(0.95, 1.05, LINE.midpoints)[:, None], 2),
    }
    with threads(1):
        peer = pylops_rate()
    yield Row("PyLops' Kirchhoff", "million samples summed a second", peer / 1e6)
    for name, (velocity, target) in cases.items():
        one, two = on_one_and_two(partial(imaging.migrate, gathers, velocity), 3)
        rate = samples_summed(velocity) / one
        note = f"{rate / 1e6:.0f} million a second; {one:.2f} s"
        yield Row(f"Kirchhoff, {name}", "times PyLops", rate / peer, at_least=target, note=note)
        yield Row(f"Kirchhoff, {name}", "two threads over one", one / two, at_least=1.6)

    case = f"continuation, {SCAN.size} velocities"
    one, two = on_one_and_two(partial(imaging.velocity_continuation, gathers, SCAN), 2)
    afresh = np.mean([samples_summed(np.full(LINE.samples, velocity)) for velocity in SCAN[9::20]]) / peer
    note = f"{1e3 * one / SCAN.size:.0f} ms a velocity, its migrations included"
    yield Row(case, "times PyLops migrating afresh", afresh * SCAN.size / one, at_least=20, note=note)
    yield Row(case, "two threads over one", one / two, at_least=1.6)
    for name, work in ((case, imaging.velocity_continuation), ("its spectrum", imaging.migration_spectrum)):
        tracemalloc.start()
        seconds = timed(partial(work, gathers, SCAN), 1)[0]
        peak = tracemalloc.get_traced_memory()[1] + gathers.nbytes
        tracemalloc.stop()
        yield Row(name, "peak memory, MB", peak / 1e6, at_most=1000, note=f"{seconds:.1f} s on all threads")


def on_one_and_two(work: partial, repeats: int) -> Iterator[float]:
    for count in (1, 2):
        with threads(count):
            seconds = timed(work, repeats)[0]
        yield seconds


def samples_summed(velocity: NDArray) -> float:
    """Pairs of an image sample and a trace that lie within the aperture and the record, in `LINE`."""
    tau, total = LINE.step * np.arange(LINE.samples), 0.0
    fields = np.broadcast_to(velocity, (LINE.midpoints, LINE.samples))
    # Every tenth image trace and fifth offset stand for their neighbours.
    for at in range(5, LINE.midpoints, 10):
        y, v = LINE.x - LINE.x[at], fields[at]
        for half in LINE.offsets[2::5] / 2:
            time = np.hypot(tau / 2, (y - half) / v) + np.hypot(tau / 2, (y + half) / v)
            total += 50 * ((time < tau[-1]) & (abs(y) < WIDEST * v * tau / 2)).sum()
    return total


def pylops_rate() -> float:
    """Samples summed a second, with tables made beforehand and a record long enough for every one."""
    z, x, t = 5.0 * np.arange(200), 10.0 * np.arange(200), 0.004 * np.arange(800)
    sources, receivers = (np.array([x[::skip], 0 * x[::skip]]) for skip in (10, 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        operator = pylops.waveeqprocessing.Kirchhoff(
            z,
            x,
            t,
            sources,
            receivers,
            2000.0,
            np.ones(1),
            0,
            mode="analytic",
            engine="numba",
            dtype="float32",
        )
    data = np.random.default_rng(0).standard_normal(operator.shape[0], np.float32)
    return z.size * x.size * sources.shape[1] * receivers.shape[1] / timed(lambda: operator.H @ data, 4)[0]


def diffractors() -> Iterator[Row]:
    """The worst of some diffractors, shallow and deep, near the middle of the scan and near its ends."""
    survey = Survey(midpoints=161, samples=401, offsets=np.arange(50, 1501, 100.0))
    errors: dict[str, list] = {"kirchhoff": [], "stolt": [], "continuation": []}
    for tau, velocity in ((0.5, 1600.0), (0.5, 3300.0), (0.7, 2290.0), (1.0, 1950.0)):
        gathers = survey.record([survey.diffractor(1000, tau, velocity)])
        trials = velocity * (1 + 0.001 * np.arange(-8, 9))
        for method, found in errors.items():
            if method == "continuation":
                cube = imaging.velocity_continuation(gathers, [1500, *trials, 3500])
            else:
                images = [imaging.migrate(gathers, trial, method=method) for trial in trials[2::3]]
                cube = xr.concat(images, "velocity").assign_coords(velocity=trials[2::3])
            peak = focus(cube)
            cells = max(abs(peak["cdp"] - 80), round(abs(peak["twt"] - tau) / survey.step))
            found.append((cells, 100 * abs(peak["velocity"] / velocity - 1)))
    for method, found in errors.items():
        cells, percent = np.max(found, axis=0)
        yield Row(f"diffractors, {method}", "cells from the true place", cells, at_most=1)
        yield Row(f"diffractors, {method}", "error in velocity, %", percent, at_most=0.5)


def seven_layers() -> Iterator[Row]:
    """Rezaei's (2018) geometry and scan at S/N 3. The layers are ours, since that model is only pictured."""
    gathers = LINE.record([LINE.plane(1000, *layer) for layer in LAYERS], noise=1 / 3, seed=7)
    cube, (at, truth) = imaging.velocity_continuation(gathers, SCAN), layer_points()
    for method in ("semblance", "svd"):
        case, spectrum = f"seven layers, {method}", imaging.migration_spectrum(gathers, SCAN, method=method)
        picks = imaging.pick(spectrum)
        image, error = imaging.slice_at(cube, picks), picks["velocity"].to_numpy()[at] - truth
        yield Row(case, "RMS error of the picks, m/s", np.sqrt(np.mean(error**2)))
        yield Row(case, "share within 1.96 dv", np.mean(abs(error) < 1.96 * picks["velocity_std"].values[at]))
        for form, options in (("calibrated", {}), ("published", {"calibrated": False, "spectrum": spectrum})):
            errors = imaging.position_errors(image, picks, **options)
            dv, dt, dx = (errors[name].to_numpy()[at].mean() for name in ("dv", "dt", "dx"))
            yield Row(case, f"{form} dv, m/s", dv, note=f"dt {1e3 * dt:.2g} ms, dx {dx:.2g} m")


def layer_points() -> tuple[tuple[NDArray, NDArray], NDArray]:
    """The image samples on the reflectors, away from the line's ends, and their true velocities."""
    tau, velocity, dip = np.array(LAYERS).T
    cdps = np.arange(40, 140)[:, None]
    times = tau + 2 * np.tan(np.radians(dip)) * (LINE.spacing * cdps - 1000) / velocity
    return (cdps, np.rint(times / LINE.step).astype(int)), velocity
