"""Bayesian elastic inversion: speed beside PyLops, and whether its intervals are honest on many earths."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import ndimage

import geonb
from benchmarks import earths
from benchmarks.elastic import WELLS, line, pylops_prestack
from benchmarks.elastic_earths import NAMES, ElasticCase, elastic, layered
from benchmarks.measure import Row, timed
from geonb import inversion, wells

# No constant of the inversion was chosen on these earths.
SEEDS = range(201, 209)

HONEST = (0.85, 0.95)


def run() -> Iterator[Row]:
    cases = [line(seed) for seed in SEEDS]
    yield from speed(cases[0])
    yield from usual_line(cases)
    yield from other_earths()
    yield from cube()
    yield from demo_field()


def invert(case: ElasticCase, background: xr.Dataset | None = None, *, given: bool = True) -> xr.Dataset:
    trend = case.background if background is None else background
    return inversion.bayesian(case.stacks, trend, case.wavelet if given else None, wells=case.wells(*WELLS))


def coverage(case: ElasticCase, result: xr.Dataset) -> np.ndarray:
    """The share of the truth within the intervals, for each parameter."""
    truth = case.truth
    return np.array(
        [((result[f"{n}_low"] <= truth[n]) & (truth[n] <= result[f"{n}_high"])).mean() for n in NAMES]
    )


def honesty(name: str, shares: list[np.ndarray], note: str = "") -> Iterator[Row]:
    yield Row(name, "least coverage", np.min(shares), at_least=HONEST[0], note=note)
    yield Row(name, "most coverage", np.max(shares), at_most=HONEST[1])


def listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:.3f}" for value in values)


def speed(case: ElasticCase) -> Iterator[Row]:
    logs = case.wells(*WELLS)
    seconds, _ = timed(lambda: inversion.bayesian(case.stacks, case.background, case.wavelet, wells=logs), 7)
    theirs, _ = timed(lambda: pylops_prestack(case), 1)
    note = f"{seconds:.3f} s; PyLops {theirs:.2f} s"
    yield Row("200 × 400 line, six stacks", "times faster than PyLops", theirs / seconds, 10, note=note)


def usual_line(cases: list[ElasticCase]) -> Iterator[Row]:
    def smoothed(case: ElasticCase) -> xr.Dataset:
        return case.truth.map(
            lambda v: v.copy(data=np.exp(ndimage.gaussian_filter(np.log(v.to_numpy()), 10)))
        )

    def kriged(case: ElasticCase) -> xr.Dataset:
        return inversion.background(case.wells(*WELLS), case.stacks)

    for name, trends, given in (
        ("known wavelets", [case.background for case in cases], True),
        ("wavelets from the wells", [case.background for case in cases], False),
        ("Gaussian-smoothed background", list(map(smoothed, cases)), True),
        ("background from three wells, no horizons", list(map(kriged, cases)), True),
    ):
        results = [invert(case, trend, given=given) for case, trend in zip(cases, trends, strict=True)]
        ours, trivial = (
            np.mean([case.errors(each) for case, each in zip(cases, which, strict=True)], axis=0)
            for which in (results, trends)
        )
        shares = [coverage(*pair) for pair in zip(cases, results, strict=True)]
        note = f"mean {listed(np.mean(shares, axis=0))}; errors {listed(ours)}; background {listed(trivial)}"
        yield from honesty(f"{name} ({len(cases)} earths)", shares, note)


def other_earths() -> Iterator[Row]:
    seed = SEEDS[0]
    on_grid = {n: np.repeat(v[:, :: earths.FINE], earths.FINE, axis=1) for n, v in layered(seed=seed).items()}
    cases = {
        "thin": elastic(layered(seed=seed, thickness=3), seed=seed),
        "thick": elastic(layered(seed=seed, thickness=25), seed=seed),
        "steep": elastic(layered(seed=seed, relief=3), seed=seed),
        "on the grid": elastic(on_grid, seed=seed),
        "−3 dB": line(seed, decibels=-3),
        "20 dB": line(seed, decibels=20),
    }
    shares = [coverage(case, invert(case)) for case in cases.values()]
    yield from honesty(", ".join(cases), shares)


def cube() -> Iterator[Row]:
    case = elastic(layered((60, 60), seed=SEEDS[0]), (5, 18, 30), seed=SEEDS[0])
    logs = case.wells((10, 10), (30, 45), (50, 20))
    seconds, result = timed(
        lambda: inversion.bayesian(case.stacks, case.background, case.wavelet, wells=logs), 2
    )
    tracemalloc.start()
    inversion.bayesian(case.stacks, case.background, case.wavelet, wells=logs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    name = "60 × 60 × 400 cube, three stacks"
    yield Row(name, "peak memory / the result's", peak / result.nbytes, note=f"{seconds:.2f} s")
    yield from honesty(name, [coverage(case, result)], f"errors {listed(case.errors(result))}")


def demo_field() -> Iterator[Row]:
    demo = geonb.synthetic.demo_field()
    stacks = geonb.io.read_stacks(demo.angle_stacks)
    ties = [
        wells.tie_stacks(
            geonb.read_las(well.las),
            stacks,
            geonb.read_table(well.checkshots),
            deviation=well.deviation and geonb.read_table(well.deviation),
        )
        for well in demo.wells
    ]
    known, blind = (
        wells.combine([tie for tie, well in zip(ties, demo.wells, strict=True) if well.blind == hidden])
        for hidden in (False, True)
    )
    horizons = geonb.io.read_horizons(demo.horizons, stacks.isel(angle=0, drop=True))
    background = inversion.background(known, stacks, horizons=horizons)
    scores = inversion.score_elastic(inversion.bayesian(stacks, background, wells=known), background, blind)
    for name in NAMES:
        found, case = scores[name].attrs, f"demo field, blind wells, {name}"
        trivial = found["background_correlation"]
        yield Row(
            case, "correlation", found["correlation"], max(0.79, trivial), note=f"background {trivial:.3f}"
        )
        yield Row(case, "coverage", found["coverage"], *HONEST)
