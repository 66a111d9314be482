"""Sequential simulation and the global stochastic inversion, against boitata's SGS and FFT truths."""

import os
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from scipy import stats

from benchmarks.earths import labelled
from benchmarks.measure import Row, threads, timed
from benchmarks.random_earths import Earth, gaussian_field, logs, random_earth, rock, spherical
from geonb import geostat, inversion

SHAPE = (101, 101, 90)
ACROSS, DOWN = 30.0, 8.0
STATIONARY = geostat.Variogram("spherical", {"iline": ACROSS, "xline": ACROSS, "twt": DOWN})
# Statistics need zones that are several ranges wide and thick. In others they are those of the few wells' luck.
SHORT_RANGES = ((30.0, 8.0), (18.0, 5.0), (24.0, 6.0))
NAMES = ("Gaussian", "bimodal", "skewed")


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    truth = labelled(rock(2, gaussian_field(SHAPE, (ACROSS, ACROSS, DOWN), rng)))
    wells = logs(truth, rng.choice(SHAPE[0] * SHAPE[1], 12, replace=False))
    peer = {count: peer_time(wells, count) for count in (1, 64)}
    yield from speed(wells, truth, peer)
    yield from statistics(random_earth(SHAPE, ranges=SHORT_RANGES))
    yield from loop(peer[64])


def peer_time(wells: xr.Dataset, count: int) -> float:
    """boitata's SGS on one thread, by its fastest route: one path shared by all realisations."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    import boitata

    axes = xr.broadcast(
        wells["iline"] - 0.5, wells["xline"] - 0.5, xr.DataArray(np.arange(SHAPE[2]) + 0.5, dims="twt")
    )
    places, values = (
        np.column_stack([np.ravel(axis) for axis in axes]),
        np.ravel(wells["impedance"]).astype(float),
    )
    model = boitata.Variogram([boitata.Structure("spherical", 1.0, ACROSS)], ratios=(1.0, DOWN / ACROSS))
    grid = boitata.BlockModel((0, 0, 0), (1, 1, 1), SHAPE)

    def simulate() -> object:
        fitted = boitata.SGS(model, boitata.Search(ACROSS, max_samples=16)).fit(places, values)
        return fitted.simulate(grid, n=count, seed=0, keep=True, quantiles=[], path="shared")

    return timed(simulate, 1)[0]


def speed(wells: xr.Dataset, like: xr.DataArray, peer: dict[int, float]) -> Iterator[Row]:
    for count, theirs in peer.items():
        case = f"DSS, {count} × 101 × 101 × 90"
        simulate = partial(geostat.simulate, wells, like, STATIONARY, realizations=count, seed=0)
        with threads(1):
            one, alone = timed(simulate, 4)
        with threads(2):
            two, together = timed(simulate, 4)
        yield Row(
            case, "times faster than boitata", theirs / one, at_least=15, note=f"{one:.2f} s, {theirs:.1f} s"
        )
        yield Row(case, "gain from a second thread", one / two, at_least=1.6, note=f"{two:.2f} s")
        yield Row(case, "cells that differ with threads", int((alone != together).sum()), at_most=0)


def variograms(earth: Earth) -> dict[int, geostat.Variogram]:
    return {zone: geostat.Variogram("spherical", ranges) for zone, ranges in earth.ranges.items()}


def statistics(earth: Earth) -> Iterator[Row]:
    for method in ("dss", "sgs"):
        cubes = geostat.simulate(
            earth.wells,
            earth.truth,
            variograms(earth),
            zones=earth.zones,
            realizations=32,
            seed=0,
            method=method,
        )
        wrong = cubes.sel(iline=earth.wells["iline"], xline=earth.wells["xline"]) != earth.wells["impedance"]
        yield Row(method.upper(), "log samples that differ", int(wrong.sum()), at_most=0)
        for zone, name in enumerate(NAMES):
            case, times = f"{method.upper()}, {name} zone", (earth.zones[0, 0] == zone).to_numpy()
            ours = cubes.to_numpy()[..., times].astype(float)
            logged = np.ravel(earth.wells["impedance"][:, times]).astype(float)
            if method == "dss":
                yield Row(case, "mean over the logs'", ours.mean() / logged.mean(), 0.95, 1.05)
                yield Row(case, "variance over the logs'", ours.var() / logged.var(), 0.95, 1.05)
            distance = stats.ks_2samp(ours.ravel()[::31], logged, method="asymp").statistic
            yield Row(
                case, "Kolmogorov-Smirnov distance", distance, at_most=0.02 if method == "sgs" else None
            )
            misfit = variogram_misfit(ours[:8] / logged.std(), list(earth.ranges[zone].values()))
            yield Row(case, "largest relative error of γ", misfit, at_most=0.2)


def variogram_misfit(cubes: np.ndarray, ranges: list[float]) -> float:
    """Along each axis, at one cell and at a quarter, half and all of the range."""
    errors = []
    for axis, reach in enumerate(ranges, 1):
        rows = np.moveaxis(cubes, axis, 0)
        for lag in {1, round(reach / 4), round(reach / 2), round(reach)}:
            errors.append(np.mean((rows[lag:] - rows[:-lag]) ** 2) / 2 / (1 - spherical(lag / reach)) - 1)
    return float(np.abs(errors).max())


def loop(peer: float) -> Iterator[Row]:
    for decibels, bounds in ((None, (0.97, None)), (4, (0.78, 0.85))):
        earth = random_earth(SHAPE, decibels=decibels)
        case = "loop, 6 × 64, " + ("noise-free" if decibels is None else f"S/N {decibels} dB")
        invert = partial(
            inversion.stochastic,
            earth.seismic,
            earth.wells,
            earth.wavelet,
            realizations=64,
            seed=0,
            method="gsi",
        )
        zoned = partial(invert, variogram=variograms(earth), zones=earth.zones)
        if decibels is None:
            zoned(realizations=2, iterations=1)
            with threads(1):
                seconds, result = timed(zoned, 1)
            yield Row(
                case, "time over boitata's for 64 cubes", seconds / peer, at_most=0.5, note=f"{seconds:.1f} s"
            )
        else:
            tracemalloc.start()
            result = zoned()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            yield Row(case, "peak memory allocated, GB", peak / 1e9, at_most=1.5)
        stationary = invert(variogram=STATIONARY)
        fits = [float(each["history"][-1]) for each in (result, stationary)]
        yield Row(case, "seismic correlation, zoned", fits[0], *bounds, note=f"stationary {fits[1]:.2f}")
        ours, theirs, prior = (
            earth.blind_error(cube) / 1e3
            for cube in (result["impedance"], stationary["impedance"], result["prior"])
        )
        note = f"{ours:.0f} and {theirs:.0f} kPa·s/m; without seismic {prior:.0f}"
        yield Row(case, "blind error, zoned over stationary", ours / theirs, at_most=1, note=note)
