from dataclasses import replace

import numba
import numpy as np
import pytest

from benchmarks.earths import labelled
from benchmarks.measure import threads
from benchmarks.random_earths import random_earth, stack
from geonb.forward.convolution import taps
from geonb.geostat import Variogram
from geonb.geostat.samples import well_cells
from geonb.inversion.ensembles import gsi
from geonb.inversion.ensembles.ensemble import Problem


def problem_of(earth):
    cells, values, _ = well_cells(earth.wells, earth.truth)
    data = earth.seismic.to_numpy()
    return Problem(
        like=earth.seismic,
        data=data,
        live=np.ones(data.shape, bool),
        taps=taps(earth.wavelet, 0.004),
        cells=cells,
        values=values,
        zones=earth.zones.to_numpy().astype(np.int8),
        shifts=np.zeros((3, *data.shape[:-1]), np.int16),
        variograms=[Variogram("spherical", ranges) for ranges in earth.ranges.values()],
    )


@pytest.fixture(scope="module")
def earth():
    return random_earth((30, 30, 90), wells=4, blind=20)


def test_loop_fits_clean_seismic_keeps_the_wells_and_nears_the_truth(earth):
    problem = problem_of(earth)
    cubes, best, history, local = gsi.run(problem, realizations=64, seed=0)
    assert history[-1] > 0.97
    assert history[-1] == pytest.approx(
        np.corrcoef(stack(cubes[best], 30).ravel(), problem.data.ravel())[0, 1], abs=1e-4
    )
    assert (cubes.reshape(64, -1)[:, problem.cells] == problem.values).all()
    assert 0.9 < np.median(local) <= local.max() < 1
    without_seismic = gsi.run(problem, realizations=64, iterations=1, seed=0)[0]
    assert earth.blind_error(labelled(cubes.mean(0))) < 0.85 * earth.blind_error(
        labelled(without_seismic.mean(0))
    )


def test_loop_stays_under_the_ceiling_that_noise_sets():
    problem = problem_of(random_earth((24, 24, 90), wells=4, decibels=4))
    assert 0.78 < gsi.run(problem, realizations=64, seed=0)[2][-1] < np.sqrt(1 / (1 + 10**-0.4))


def test_dead_traces_steer_nothing_and_threads_change_nothing(earth):
    problem = problem_of(earth)
    live = problem.live.copy()
    live[:5] = False
    problem = replace(problem, live=live, data=problem.data * live)
    with threads(1):
        alone = gsi.run(problem, realizations=4, iterations=2, seed=1)
    with threads(numba.config.NUMBA_NUM_THREADS):
        together = gsi.run(problem, realizations=4, iterations=2, seed=1)
    for one, other in zip(alone, together, strict=True):
        np.testing.assert_array_equal(one, other)
    np.testing.assert_allclose(
        gsi.fits(problem, alone[0]), [problem.fit(cube) for cube in alone[0]], atol=1e-4
    )
    assert not alone[3][:5].any()
    assert np.isfinite(alone[0]).all()


@pytest.mark.parametrize("samples", [2, 7, 90, 501])
def test_segments_cover_each_trace_and_differ_between_traces(samples):
    ends = gsi.random_segments(200, samples, (6, 12), np.random.default_rng(0))
    lengths = np.diff(ends, prepend=0)
    assert (lengths.sum(1) == samples).all()
    assert min(3, samples) <= lengths[lengths != 0].min() <= lengths.max() < 15
    assert samples < 90 or len(np.unique(ends, axis=0)) > 190
