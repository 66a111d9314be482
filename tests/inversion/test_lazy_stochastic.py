import subprocess
import sys

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from dask.callbacks import Callback

from benchmarks.random_earths import random_earth
from geonb import InputError, geostat, inversion
from geonb.inversion.ensembles.running import Moments
from geonb.model.tied import at_wells

RANGES = ((20.0, 8.0), (10.0, 5.0), (16.0, 12.0))
VARIOGRAM = geostat.Variogram("spherical", {"iline": 9, "xline": 9, "twt": 6})


def small_earth():
    earth = random_earth((11, 10, 90), wells=4, decibels=6, relief=3, ranges=RANGES, seed=61)
    earth.seismic[:2, :2] = np.nan
    return earth


@pytest.fixture(scope="module")
def earth():
    return small_earth()


def invert(earth, chunks=None, **options):
    seismic = earth.seismic if chunks is None else earth.seismic.chunk(chunks)
    options = {"zones": earth.zones, "horizons": earth.horizons, "seed": 1, "variogram": VARIOGRAM} | options
    return inversion.stochastic(seismic, earth.wells, earth.wavelet, **options)


def name(**options):
    return invert(small_earth(), {}, **options).best.data.name


@pytest.mark.parametrize(
    "options",
    [
        {"realizations": 14, "variogram": None},
        {"realizations": 3},
        {"realizations": 19, "method": "gsi", "iterations": 3},
    ],
)
def test_a_lazy_run_is_the_eager_one(earth, options):
    eager, lazy = (invert(earth, chunks, keep=True, **options) for chunks in (None, {"iline": 4, "twt": 50}))
    assert all(lazy[name].chunks for name in lazy if "twt" in lazy[name].dims)
    assert lazy.attrs == eager.attrs
    assert {n: (v.dtype, v.attrs) for n, v in lazy.items()} == {
        n: (v.dtype, v.attrs) for n, v in eager.items()
    }
    lazy = lazy.compute()
    xr.testing.assert_allclose(lazy.drop_vars("impedance_std"), eager.drop_vars("impedance_std"), rtol=1e-4)
    np.testing.assert_allclose(lazy.impedance_std, eager.impedance_std, atol=1e-4 * eager.impedance.mean())
    assert not at_wells(lazy.impedance_std, earth.wells).any()


@pytest.mark.parametrize("method", ["linear", "gsi"])
def test_a_cluster_gives_the_very_same_cubes(earth, method, cluster):
    lazy = invert(earth, {"xline": 3}, realizations=12, method=method, iterations=2)
    xr.testing.assert_identical(lazy.compute(scheduler=cluster), lazy.compute(scheduler="sync"))


@pytest.mark.parametrize("method", ["linear", "gsi"])
def test_few_results_wait_at_a_time_however_many_realisations_there_are(method):
    line, held = random_earth((12, 90), wells=3, ranges=RANGES, seed=62), []
    variogram = geostat.Variogram("spherical", {"cdp": 9, "twt": 6})
    with dask.config.set(num_workers=1):
        lazy = invert(line, {}, realizations=96, method=method, iterations=2, variogram=variogram)

    def count(key, result, graph, state, worker):
        held.append(sum(not str(name).startswith("given") for name in state["cache"]))

    with Callback(posttask=count):
        lazy.compute(scheduler="sync")
    # There are 24 batches, or 12 with three summaries each; the results themselves count too.
    assert max(held) < 20


def test_merged_moments_are_those_of_all():
    values = np.random.default_rng(0).normal(0.3, 0.1, (11, 5)).astype(np.float32)
    found = Moments.of(values[:1]).merged(Moments.of(values[1:8])).merged(Moments.of(values[8:]))
    both = np.stack([values, np.expm1(values)]).astype(float)
    np.testing.assert_allclose(found.means, both.mean(1), rtol=1e-5)
    np.testing.assert_allclose(found.squares, 11 * both.var(1), rtol=1e-5)


def test_another_process_gives_the_tasks_the_same_names():
    code = f"import runpy; print(runpy.run_path({__file__!r})['name']())"
    theirs = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert theirs.strip() == name() != name(seed=2)


def test_a_grid_that_no_worker_can_hold_is_refused(earth):
    wide = xr.DataArray(
        dask.array.ones((30_000, 30_000, 90), dtype="f4", chunks=(500, 500, -1)),
        {"twt": earth.seismic.twt},
        earth.seismic.dims,
    )
    for run in (lambda: inversion.stochastic(wide, earth.wells)), lambda: geostat.simulate(earth.wells, wide):
        with pytest.raises(InputError, match="Crop the grid to the reservoir"):
            run()


@pytest.mark.parametrize("steered", [False, True])
def test_lazy_simulations_and_their_decisions_are_the_eager_ones(earth, steered):
    def simulate(like):
        guide = {"secondary": like, "correlation": 0.5} if steered else {}
        return geostat.simulate(
            earth.wells, like, VARIOGRAM, zones=earth.zones, realizations=19, seed=3, **guide
        )

    eager, lazy = simulate(earth.seismic), simulate(earth.seismic.chunk(iline=3))
    assert lazy.chunks[0] == (8, 8, 3)
    xr.testing.assert_identical(lazy.compute(), eager)
    below = float(eager.median())
    assert inversion.probability(lazy, below=below).chunks
    for decide in inversion.probability, inversion.rock_volume:
        xr.testing.assert_identical(decide(lazy, below=below).compute(), decide(eager, below=below))
    with pytest.raises(InputError, match="far from the impedances"):
        inversion.probability(lazy, below=6000)


def test_ranges_are_tuned_alike_on_lazy_seismic(earth):
    options = {"variogram": VARIOGRAM, "particles": 2, "iterations": 1, "seed": 0}
    eager, lazy = (
        inversion.tune_ranges(seismic, earth.wells, earth.wavelet, **options)
        for seismic in (earth.seismic, earth.seismic.chunk(iline=3))
    )
    assert lazy.after == pytest.approx(eager.after)
