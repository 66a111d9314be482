"""The default stochastic inversion: its error, the honesty of its ensemble, and its speed."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from benchmarks.measure import Row, threads, timed
from benchmarks.random_earths import Earth, random_earth
from benchmarks.simulation import peer_time
from geonb import inversion

# No constant of the inversion was chosen on these earths. The second number is the relief of their zones.
EARTHS = ((101, 0), (102, 0), (103, 8))


def scores(earth: Earth, result: xr.Dataset) -> dict[str, float]:
    """Errors over that of the zones' true means, the interval's coverage, and the best cube's lateral γ(1)."""
    zones, truth = earth.zones.to_numpy(), earth.truth.to_numpy()
    means = earth.truth.copy(
        data=(np.bincount(zones.ravel(), truth.ravel()) / np.bincount(zones.ravel()))[zones]
    )
    same = zones[1:] == zones[:-1]
    ours, true = (
        np.square(np.diff(cube, axis=0)[same]).mean() for cube in (result["best"].to_numpy(), truth)
    )
    return {
        "error": earth.error(result["impedance"]) / earth.error(means),
        "prior": earth.error(result["prior"]) / earth.error(means),
        "coverage": float(((result["impedance_low"] <= truth) & (truth <= result["impedance_high"])).mean()),
        "roughness": float(ours / true),
    }


def run() -> Iterator[Row]:
    found, times = [], []
    for seed, relief in EARTHS:
        earth = random_earth((64, 64, 96), decibels=4, relief=relief, seed=seed)
        options = {"zones": earth.zones, "horizons": earth.horizons if relief else None, "seed": seed}
        with threads(1):
            seconds, result = timed(
                lambda e=earth, o=options: inversion.stochastic(e.seismic, e.wells, e.wavelet, **o), 1
            )
        found.append(scores(earth, result))
        times.append(seconds)
    name, each = (
        "64 × 64 × 96, three zones, S/N 4 dB (3 earths)",
        {key: [f[key] for f in found] for key in found[0]},
    )
    note = f"without seismic {min(each['prior']):.2f} to {max(each['prior']):.2f}"
    yield Row(name, "error / zone means', worst", max(each["error"]), at_most=0.62, note=note)
    for word, pick in ("least", min), ("most", max):
        yield Row(name, f"90% coverage, {word}", pick(each["coverage"]), 0.83, 0.97)
        yield Row(name, f"lateral γ(1) / truth's, {word}", pick(each["roughness"]), 1 / 1.4, 1.4)
    # The first run compiles.
    note = f"{max(times[1:]):.1f} s on one thread"
    yield Row(
        name,
        "32 cubes' time / boitata's for 64 simulations",
        max(times[1:]) / peer_time(random_earth().wells, 64),
        at_most=1,
        note=note,
    )
