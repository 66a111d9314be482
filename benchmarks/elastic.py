"""Elastic inversion by the blocky route: speed and error beside PyLops, and wavelets from wells and blind."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from pylops.avo.prestack import PrestackInversion

from benchmarks import earths, public
from benchmarks.elastic_earths import NAMES, ElasticCase, elastic, layered
from benchmarks.impedance import aligned_correlation
from benchmarks.measure import Row, timed
from geonb import inversion

# No constant of the inversion was chosen on these earths.
SEEDS = (101, 102, 103)
WELLS = (30, 100, 170)

# PyLops' lateral smoothing and damping, spanning its best for each parameter.
SETTINGS = ((0.3, 0.02), (0.3, 0.1), (1, 0.02), (1, 0.1), (3, 0.05), (1, 0.3))


def run() -> Iterator[Row]:
    yield from known_wavelets()
    yield from found_wavelets()
    yield from marmousi()


def line(seed: int, **settings: float | str) -> ElasticCase:
    """The 200 × 400 case. PyLops takes one wavelet for all angles, so by default they share one."""
    return elastic(layered(seed=seed), seed=seed, **{"frequencies": (25, 25)} | settings)


def pylops_prestack(case: ElasticCase, smoothing: float = 1, damping: float = 0.1) -> xr.Dataset:
    """60 iterations of the simultaneous inversion, with the first angle's wavelet."""
    wavelet = case.wavelet[0].to_numpy()
    reach = np.abs(np.flatnonzero(abs(wavelet) > 1e-4) - wavelet.size // 2).max()
    model = PrestackInversion(
        case.stacks.transpose("twt", "angle", "cdp").to_numpy(),
        case.stacks["angle"].to_numpy(),
        wavelet[wavelet.size // 2 - reach : wavelet.size // 2 + reach + 1],
        m0=np.log(np.stack([case.background[name].to_numpy().T for name in NAMES], axis=1)),
        vsvp=(case.background["vs"] / case.background["vp"]).mean("cdp").to_numpy(),
        explicit=False,
        simultaneous=True,
        epsR=smoothing,
        damp=damping,
        iter_lim=60,
        atol=0,
        btol=0,
    )
    return case.truth.copy(data={name: np.exp(model[:, k].T) for k, name in enumerate(NAMES)})


def known_wavelets() -> Iterator[Row]:
    case = line(SEEDS[0])
    arguments, wells = (case.stacks, case.background, case.wavelet), case.wells(*WELLS)
    seconds, result = timed(lambda: inversion.elastic(*arguments, wells=wells), 5)
    tried = [timed(lambda s=settings: pylops_prestack(case, *s), 1) for settings in SETTINGS]
    name, theirs = (
        "200 × 400 line, six stacks, known wavelets",
        np.min([case.errors(z) for _, z in tried], axis=0),
    )
    yield Row(
        name, "times faster than PyLops", min(time for time, _ in tried) / seconds, 4, note=f"{seconds:.2f} s"
    )
    others = [
        case.errors(inversion.elastic(*arguments, wells=wells, method=m)) for m in ("separate", "damped")
    ]
    for k, (ours, limit) in enumerate(zip(case.errors(result), (0.55, 0.55, 0.9), strict=True)):
        note = (
            f"{ours:.4f}; separate {others[0][k]:.4f}; damped {others[1][k]:.4f}; PyLops {theirs[k]:.4f}; "
            f"background {case.errors(case.background)[k]:.4f}"
        )
        yield Row(name, f"error of ln {NAMES[k]} / PyLops'", ours / theirs[k], at_most=limit, note=note)


def found_wavelets() -> Iterator[Row]:
    cases = [line(s, frequencies=(28, 22), phase=p) for s, p in zip(SEEDS, (0, -120, "minimum"), strict=True)]
    for name, traces in ("from three wells", WELLS), ("blind", None):
        details = [
            case.details(
                inversion.elastic(scale * case.stacks, case.background, wells=traces and case.wells(*traces))
            )[0]
            for case, scale in zip(cases, (1e-3, 50, 2e4), strict=True)
        ]
        yield Row(
            f"any scale and phase, wavelets {name} (worst of 3)", "Vp detail", min(details), traces and 0.88
        )


def marmousi() -> Iterator[Row]:
    rock = earths.marmousi(public.data_folder() / "marmousi2")
    case = elastic(rock, frequencies=(15, 10), phase="minimum", seed=SEEDS[0])
    name, result = "Marmousi-II, minimum phase, blind", inversion.elastic(case.stacks, case.background)
    worst = min(aligned_correlation(*pair) for pair in zip(result.wavelet, case.wavelet, strict=True))
    yield Row(name, "least wavelet correlation", worst, at_least=0.95)
    for parameter, ratio in zip(NAMES, case.errors(result) / case.errors(case.background), strict=True):
        yield Row(name, f"error of ln {parameter} / background's", ratio, at_most=1)
