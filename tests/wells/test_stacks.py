"""Aligning and tying stacks whose traces are summed at exact times, with none of geonb's code."""

import numpy as np
import pytest
import xarray as xr

import geonb
from benchmarks import public
from benchmarks.elastic_earths import exact_pp
from geonb._core.errors import quietly

TIMES = np.round(0.6 + 0.004 * np.arange(350), 6)
ANGLES, FREQUENCIES = [8.0, 20.0, 32.0], (30, 27, 24)


def traces(times, strengths, frequency):
    square = (np.pi * frequency * (TIMES[:, None] - times[..., None, :])) ** 2
    return ((1 - 2 * square) * np.exp(-square)) @ strengths


def line(delay):
    """A fifth of the reflections change sign by the far stack, which comes `delay(time, trace)` late."""
    rng = np.random.default_rng(1)
    times = rng.uniform(0.62, 1.98, 70) + 2e-4 * np.arange(40)[:, None]
    near = rng.normal(0, 1, 70)
    change = near * rng.normal(-0.45, 0.65, 70)
    late = delay(times, np.arange(40)[:, None])
    each = [
        traces(times + s * late, near + s * change, f) for s, f in zip((0, 0.4, 1), FREQUENCIES, strict=True)
    ]
    values = np.stack(each, axis=1) + rng.normal(0, 0.1, (40, 3, TIMES.size))
    return xr.DataArray(values.astype(np.float32), {"cdp": np.arange(40), "angle": ANGLES, "twt": TIMES})


def drift(time, trace):
    return 0.004 + 0.005 * (time - 1.3) + 1e-4 * trace


@pytest.fixture(scope="module")
def flat():
    return line(lambda time, trace: 0 * time)


@pytest.fixture(scope="module")
def late():
    return line(drift)


def test_a_drifting_delay_is_found_to_a_quarter_of_a_sample_and_taken_out(flat, late):
    error = geonb.wells.stack_shifts(late).sel(angle=32) - drift(late.twt, late.cdp)
    assert (error**2).mean() ** 0.5 < 0.001
    aligned = geonb.align_stacks(late)
    assert xr.corr(late[:, 2], flat[:, 2]) < 0.7 < 0.9 < xr.corr(aligned[:, 2], flat[:, 2])
    assert aligned.shift_rms.values == pytest.approx([0, 0.0026, 0.0064], abs=0.001)


def test_a_reversed_stack_is_not_moved_onto_the_next_loop(flat):
    reversed_far = flat * xr.DataArray(np.float32([1, 1, -1]), dims="angle")
    assert (geonb.align_stacks(reversed_far) == reversed_far).all()


@pytest.mark.parametrize("middle", ["signal", "noise", "dead"])
def test_aligned_stacks_are_left_exactly_alone(flat, middle):
    stacks = flat.copy()
    stacks[:, 1] = {"signal": flat[:, 1], "noise": flat.values[:, 1, ::-1], "dead": 0}[middle]
    assert (geonb.align_stacks(stacks) == stacks).all()


def test_in_a_cube_mutes_and_absent_traces_stay_where_they_are(late):
    cube = late.rename(cdp="xline").expand_dims(iline=[1, 2, 3]).copy()
    cube[:, :, 2, :40], cube[1, 7] = 0, np.nan
    aligned = geonb.align_stacks(cube)
    assert aligned.shift_rms[2] > 0.005
    assert (aligned.isnull() == cube.isnull()).all()
    assert ((aligned == 0) == (cube == 0)).all()


def well_and_traces(layers):
    rock = {"vp": layers.vp, "vs": layers.vp / 2 * (layers.density / 2250) ** -3, "density": layers.density}
    each = []
    for angle, frequency in zip(ANGLES, FREQUENCIES, strict=True):
        r = exact_pp(rock, angle)
        steps = np.flatnonzero(abs(r) > 1e-3)
        each.append(traces(layers.twt[steps] + 0.006, 1000 * r[steps], frequency))
    return layers.well().assign(vs=("md", rock["vs"])), each


def test_a_stack_that_is_passed_over_leaves_no_verdict_on_the_well_where_warnings_are_held(layers):
    well, each = well_and_traces(layers)
    stacks = xr.DataArray([each[0][::-1], *each[1:]], {"angle": ANGLES, "twt": TIMES})
    with quietly() as held:
        tie = geonb.wells.tie_stacks(well, stacks, layers.checkshots())
    assert tie.reference_angle.item() == 20
    assert len(held) == 1
    assert "does not tie the 8° stack" in held[0]


def test_one_time_depth_gives_wavelets_of_one_time_and_scale_and_flags_a_stranger(layers):
    well, each = well_and_traces(layers)
    stacks = xr.DataArray([*each, each[2][::-1]], {"angle": [*ANGLES, 40], "twt": TIMES})
    with pytest.warns(geonb.DataWarning, match="does not tie the 40° stack"):
        tie = geonb.wells.tie_stacks(well, stacks, layers.checkshots())
    tie = tie.squeeze("well")
    assert tie.stack_tied.values.tolist() == [True, True, True, False]
    assert tie.stack_correlation[:3].min() > 0.95
    assert tie.stack_wavelet.idxmax("lag").values.tolist() == [0] * 4
    assert tie.stack_wavelet.max("lag")[:3].values == pytest.approx(1000, rel=0.12)


def test_boreas_ties_poseidons_stacks_and_says_how_little_shear_it_has(public_data):
    with pytest.warns(geonb.DataWarning) as caught:
        tie = geonb.wells.tie_stacks(**public.poseidon_stacks(public_data)).squeeze("well")
    assert any("shear log over 2" in str(warning.message) for warning in caught)
    assert tie.stack_tied[0]
    assert tie.stack_correlation[:2].min() > 0.68


@pytest.mark.filterwarnings("ignore:.*does not tie")
def test_volves_gather_fits_its_well_but_one_reflector_lets_chance_fit_too(public_data):
    tie = geonb.wells.tie_stacks(**public.volve_gather(public_data))
    assert tie.angle.values == pytest.approx([5, 15, 25, 35], abs=1)
    assert min(tie.stack_correlation.min(), tie.stack_chance.min()) > 0.85
