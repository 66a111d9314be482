from itertools import islice

import numpy as np
import pytest

from benchmarks.random_earths import random_earth
from geonb import InputError, geostat, inversion
from geonb.inversion.ensembles.swarm import swarm

SHORT = geostat.Variogram("spherical", {"cdp": 4, "twt": 8})
QUICK = {"particles": 2, "iterations": 1, "seed": 0}


@pytest.fixture(scope="module")
def earth():
    return random_earth((120, 64), wells=4, decibels=4, ranges=((40, 8),) * 3)


def test_the_swarm_finds_a_bowl_s_floor_and_stops_at_the_walls():
    moves = swarm(lambda x: ((x - [0.3, -0.6, 2]) ** 2).sum(), 3, 12, np.random.default_rng(0))
    best, least = list(islice(moves, 40))[-1]
    np.testing.assert_allclose(best, [0.3, -0.6, 1], atol=0.02)
    assert least.min() == pytest.approx(1, abs=1e-3)


def test_held_out_wells_mend_ranges_that_are_far_too_short(earth):
    given = earth.seismic, earth.wells, earth.wavelet
    tuned = inversion.tune_ranges(
        *given, variogram=SHORT, zones=earth.zones, max_change=9, iterations=3, seed=0
    )
    assert tuned.after < tuned.before
    assert all(0.4 <= variogram.ranges["cdp"] <= 40.001 for variogram in tuned.variograms.values())
    before, after = (
        earth.error(
            inversion.stochastic(*given, variogram=v, zones=earth.zones, realizations=1, seed=0)["impedance"]
        )
        for v in (SHORT, tuned.variograms)
    )
    assert after < 0.95 * before


def test_the_published_objective_is_repeatable_and_stays_within_a_tenth(earth):
    options = QUICK | {"variogram": SHORT, "zones": earth.zones, "method": "gsi", "objective": "seismic"}
    first, second = (
        inversion.tune_ranges(earth.seismic, earth.wells, earth.wavelet, **options) for _ in "12"
    )
    assert (first.variograms, first.after) == (second.variograms, second.after)
    assert 0 < first.after <= first.before < 0.5
    assert all(4 / 1.1 <= variogram.ranges["cdp"] <= 4.4 for variogram in first.variograms.values())


def test_a_lone_well_is_held_out_in_blocks(earth):
    tuned = inversion.tune_ranges(earth.seismic, earth.wells.isel(well=[0]), earth.wavelet, **QUICK)
    # A log that the trials could see would be matched exactly.
    assert 1e4 < tuned.after < earth.truth.std()


def test_an_exception_in_the_callback_cancels(earth):
    def stop(done, total, least):
        raise KeyError((done, total))

    with pytest.raises(KeyError, match="1, 9"):
        inversion.tune_ranges(
            earth.seismic, earth.wells, earth.wavelet, particles=2, iterations=9, on_progress=stop
        )


@pytest.mark.parametrize(
    "bad", [{"objective": "luck"}, {"spread": 0}, {"max_change": 0}, {"particles": 1}, {"variogram": 30}]
)
def test_bad_settings_are_named(earth, bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        inversion.tune_ranges(earth.seismic, earth.wells, earth.wavelet, **bad)
