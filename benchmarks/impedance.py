"""Blocky inversion: speed and error beside PyLops, wavelets from wells and blind, cubes, and a real well."""

import json
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr
from pylops.avo.poststack import PoststackInversion
from scipy import fft

from benchmarks import earths, public
from benchmarks.measure import Row, timed
from geonb import inversion, wells

# No constant of the inversion was chosen on these earths.
SEEDS = (101, 102, 103)


def run() -> Iterator[Row]:
    yield from known_wavelet()
    yield from wavelet_from_wells()
    yield from blind()
    yield from cubes()
    yield from penobscot()


def pylops_blocky(case: earths.Case, lateral: float = 2, vertical: float = 0.1) -> xr.DataArray:
    """Split Bregman, 5 × 10 iterations. Its operator omits the factor ½, and its derivative is centred."""
    model, _ = PoststackInversion(
        2 * case.seismic.to_numpy().T,
        np.trim_zeros(np.where(abs(case.wavelet) > 1e-4, case.wavelet, 0)),
        m0=np.log(case.background.to_numpy().T),
        explicit=False,
        simultaneous=True,
        epsR=[lateral],
        epsRL1=[vertical],
        mu=1.0,
        niter_outer=5,
        niter_inner=10,
        iter_lim=5,
        damp=1e-4,
    )
    return case.truth.copy(data=np.exp(model.T))


def known_wavelet() -> Iterator[Row]:
    speeds, ratios, details, errors = [], [], [], []
    for seed in SEEDS:
        case = earths.acoustic(earths.layered(seed=seed), seed=seed)
        seconds, result = timed(lambda c=case: inversion.blocky(c.seismic, c.background, c.wavelet), 5)
        tried = [
            timed(lambda c=case, w=weights: pylops_blocky(c, *w), 1)
            for weights in product((1, 2), (0.05, 0.1, 0.2))
        ]
        errors.append(
            [case.error(result.impedance), min(case.error(z) for _, z in tried), case.error(case.background)]
        )
        speeds.append(min(time for time, _ in tried) / seconds)
        ratios.append(errors[-1][0] / errors[-1][1])
        details.append(case.detail(result.impedance))
    name, (ours, theirs, trivial) = "400 × 500 line, known wavelet (worst of 3)", np.mean(errors, axis=0)
    yield Row(name, "times faster than PyLops", min(speeds), at_least=15, note=f"{seconds:.2f} s")
    note = f"{ours:.3f}; PyLops, best of 6 settings, {theirs:.3f}; background {trivial:.3f}"
    yield Row(name, "error / PyLops'", max(ratios), at_most=0.9, note=note)
    yield Row(name, "detail", min(details), at_least=0.95)


def wavelet_from_wells() -> Iterator[Row]:
    details = []
    for seed, (phase, scale) in product(SEEDS, [(0, 1), (75, 3e4), (-150, 1e-4), ("minimum", 40)]):
        case = earths.acoustic(earths.layered(seed=seed), phase=phase, seed=seed)
        result = inversion.blocky(scale * case.seismic, case.background, wells=case.wells(80, 310))
        details.append(case.detail(result.impedance))
    yield Row("any scale and phase, two wells (worst of 12)", "detail", min(details), at_least=0.9)


def aligned_correlation(first: xr.DataArray, second: xr.DataArray) -> float:
    """The greatest correlation of two wavelets over shifts, finer than a sample, and polarity."""
    cross = fft.rfft(first.to_numpy(), 512) * fft.rfft(second.to_numpy(), 512).conj()
    return float(8 * np.abs(fft.irfft(cross, 4096)).max() / np.linalg.norm(first) / np.linalg.norm(second))


def blind() -> Iterator[Row]:
    rock = earths.marmousi(public.data_folder() / "marmousi2")
    for frequency, seed in zip((10, 15, 25), SEEDS, strict=True):
        case = earths.acoustic(
            np.log(rock["vp"] * rock["density"]), frequency=frequency, phase="minimum", seed=seed
        )
        result = inversion.blocky(case.seismic, case.background)
        note = f"error {case.error(result.impedance):.3f}; background {case.error(case.background):.3f}"
        correlation = aligned_correlation(result.wavelet, case.wavelet)
        yield Row(
            f"Marmousi-II, {frequency} Hz minimum phase, blind",
            "wavelet correlation",
            correlation,
            0.97,
            note=note,
        )


def cubes() -> Iterator[Row]:
    small, large = (
        json.loads(subprocess.check_output([sys.executable, "-m", __name__, str(size)])) for size in (20, 200)
    )
    name = "200 × 200 × 500 cube"
    yield Row(
        name, "time / a tenth's", large["time"] / small["time"], at_most=12, note=f"{large['time']:.1f} s"
    )
    yield Row(name, "memory / a tenth's", large["memory"] / small["memory"], at_most=12)
    yield Row(
        name, "peak memory / its size", large["memory"] / large["size"], at_most=12, note="inputs included"
    )
    yield Row(name, "detail", large["detail"])


def measure_cube(inlines: int) -> dict[str, float]:
    """Time and the peak of the memory that arrays take, the seismic and background included."""
    case = earths.acoustic(earths.layered((inlines, 200), seed=SEEDS[0]))
    seconds, result = timed(lambda: inversion.blocky(case.seismic, case.background, case.wavelet), 2)
    detail, size = case.detail(result.impedance), case.seismic.nbytes
    tracemalloc.start()
    inversion.blocky(case.seismic, case.background, case.wavelet)
    return {
        "time": seconds,
        "memory": tracemalloc.get_traced_memory()[1] + 2 * size,
        "size": size,
        "detail": detail,
    }


def smoothed_detail(scores: xr.Dataset) -> float:
    """Detail against the log averaged over three samples, which the seismic's band can hope to match."""
    log = np.log(scores["measured"]).rolling(twt=3, center=True, min_periods=1).mean()
    trend = np.log(scores["background"])
    return float(xr.corr(np.log(scores["predicted"]) - trend, log - trend))


def penobscot() -> Iterator[Row]:
    case = public.penobscot()
    seismic, tied = case["seismic"], wells.tie(**case)
    background = inversion.background(tied, seismic)
    fitted = inversion.score(inversion.blocky(seismic, background, wells=tied), background, tied)
    tests = [
        ("Penobscot L-30", fitted, 0.68, 0.82),
        ("the same, each fifth held out", inversion.validate(seismic, tied), 0.63, 0.86),
        ("the same, model-based", inversion.validate(seismic, tied, method="model"), None, None),
    ]
    for name, scores, detail, error in tests:
        note = f"{scores.attrs['detail']:.3f} against the unsmoothed log"
        yield Row(name, "detail", smoothed_detail(scores), at_least=detail, note=note)
        yield Row(
            name,
            "error / background's",
            scores.attrs["error"] / scores.attrs["background_error"],
            at_most=error,
        )


if __name__ == "__main__":
    print(json.dumps(measure_cube(int(sys.argv[1]))))
