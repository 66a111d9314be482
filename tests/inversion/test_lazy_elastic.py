import subprocess
import sys
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import geonb
from benchmarks.elastic_earths import NAMES, elastic, layered
from geonb import InputError, inversion
from geonb._core import memory
from geonb.chunked.windows import view_of, windowed
from geonb.wells import align_stacks, stack_shifts

ROUTES = [inversion.elastic, inversion.bayesian]


@pytest.fixture(scope="module")
def line():
    case = elastic(layered((260,), 120, seed=61), (5, 20, 35), seed=61)
    return case, case.wells(30, 110, 200)


@pytest.fixture(scope="module")
def block():
    case = elastic(layered((50, 27), 90, seed=62), (5, 20, 35), seed=62)
    return case, case.wells((30, 5), (40, 22), (46, 9))


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def assert_alike(case, tiled, whole, seam):
    """Within a tenth of the inversion's own error, even on the two traces at a seam."""
    assert list(tiled) == list(whole)
    assert list(tiled.attrs) == list(whole.attrs)
    rock = tiled[list(NAMES)].compute()
    for name, error in zip(NAMES, case.errors(whole), strict=True):
        assert tiled[name].data.npartitions > 1
        assert tiled[name].attrs == whole[name].attrs
        xr.testing.assert_equal(rock[name].isnull(), whole[name].isnull())
        difference = np.log(rock[name] / whole[name]).values
        assert max(rms(difference), rms(difference[seam - 1 : seam + 1])) < 0.1 * error


@pytest.mark.parametrize("route", ROUTES)
def test_a_tiled_cube_matches_the_whole(block, route):
    case, wells = block
    whole = route(case.stacks, case.background, wells=wells)
    tiled = route(case.stacks.chunk(iline=25, twt=40), case.background, wells=wells)
    assert_alike(case, tiled, whole, tiled.vp.chunks[0][0])


@pytest.mark.parametrize("route", ROUTES)
def test_a_line_with_a_mute_and_an_absent_tile_matches_the_whole(line, route):
    case, wells = line[0], line[0].wells(15, 40, 60)
    stacks = case.stacks.copy()
    stacks[:30, 2, :25], stacks[90:] = 0, np.nan
    whole = route(stacks, case.background, case.wavelet, wells=wells)
    tiled = route(stacks, case.background.chunk(cdp=7), case.wavelet, wells=wells)
    assert_alike(case, tiled, whole, 88)


@pytest.mark.filterwarnings("ignore:The stack and the background share too little")
def test_lazy_stacks_need_neither_wells_nor_a_wavelet(line):
    case, _ = line
    whole = inversion.elastic(case.stacks, case.background)
    tiled = inversion.elastic(case.stacks.chunk(cdp=130), case.background.chunk(cdp=50))
    assert_alike(case, tiled, whole, 130)


def test_intervals_properties_and_facies_stay_lazy_and_match(line):
    case, wells = line
    wells = wells.assign(rock=1.0 * (wells.vp / wells.vs > 1.9))
    results = [
        inversion.bayesian(s, case.background, wells=wells) for s in (case.stacks, case.stacks.chunk(cdp=130))
    ]
    whole, tiled = (
        r.assign(inversion.properties(r)).assign(inversion.facies(r, wells, "rock")) for r in results
    )
    names = ["vs_low", "impedance_high", "lambda_rho_low", "probability", "most_likely"]
    assert all(tiled[name].chunks for name in names)
    tiled = tiled.compute()
    np.testing.assert_allclose(tiled.vs_high / tiled.vs, whole.vs_high / whole.vs, rtol=1e-5)
    assert rms(np.log(tiled.impedance_high / whole.impedance_high)) < 2e-3
    assert rms(tiled.probability - whole.probability) < 0.02
    scores = [inversion.score_elastic(r, case.background, wells)["vs"].attrs for r in results]
    assert scores[1] == pytest.approx(scores[0], abs=0.01)


def test_tiled_draws_join_without_seams_and_vary_as_the_intervals_say(block):
    case, wells = block
    one, two = (
        inversion.bayesian(
            case.stacks.chunk(iline=size), case.background, wells=wells, realizations=3, seed=1
        )
        for size in (50, 25)
    )
    assert two.vp_draws.dims == ("realization", "iline", "xline", "twt")
    assert two.vp_draws.chunks[1] != one.vp_draws.chunks[1]
    first, second = (np.log(r.vp_draws / r.vp).values for r in (one, two))
    assert rms((first - second)[:, 22:28]) < 0.05 * rms(first)
    assert rms(second) == pytest.approx(rms(np.sqrt(two.covariance[0, 0].values)), rel=0.12)
    assert abs(np.corrcoef(second[0].ravel(), second[1].ravel())[0, 1]) < 0.2


@pytest.mark.parametrize("route", ROUTES)
def test_an_area_is_inverted_with_the_whole_surveys_estimates(line, route):
    case, wells = line
    whole = route(case.stacks, case.background, wells=wells)
    part = route(case.stacks.chunk(), case.background, wells=wells, area={"cdp": [120, 190]})
    assert part.vp.chunks is None
    assert part.cdp.values[[0, -1]].tolist() == [120, 190]
    assert rms(np.log(part.vp / whole.vp)) < 0.3 * case.errors(whole)[0]


class Counted:
    def __init__(self, values):
        self.values, self.read = values, 0

    def __call__(self, window):
        self.read += self.values[window].size
        return self.values[window].copy()


@pytest.mark.parametrize("route", ["elastic", "bayesian"])
def test_a_call_and_its_validation_read_only_a_sample(block, route):
    case, wells = block
    values = np.tile(case.stacks.values, (8, 8, 1, 1))
    grid = {
        dim: case.stacks[dim].values[0] + np.arange(n)
        for dim, n in zip(("iline", "xline"), values.shape, strict=False)
    }
    whole = xr.DataArray(values, grid | {dim: case.stacks[dim] for dim in ("angle", "twt")}, case.stacks.dims)
    source = Counted(values)
    stacks = whole.copy(data=windowed(source, values.shape, values.dtype, (64, 64, -1, -1), route))
    getattr(inversion, route)(stacks, inversion.background(wells, stacks, slopes=False), wells=wells)
    flat = xr.Dataset({"top": xr.full_like(whole[:, :, 0, 0].reset_coords(drop=True), float(whole.twt[20]))})
    lazy = inversion.validate_elastic(stacks, wells, route=route, horizons=flat)
    assert source.read < 0.35 * values.size
    eager = inversion.validate_elastic(whole, wells, route=route, horizons=flat)
    assert lazy["vs"].attrs["error"] == pytest.approx(eager["vs"].attrs["error"], rel=1e-4)


NAMING = """
from benchmarks.elastic_earths import elastic, layered
from geonb import inversion, wells
case = elastic(layered((40,), 100, seed=1), (5, 20, 35))
stacks, logs = wells.align_stacks(case.stacks.chunk(cdp=20)), case.wells(5, 20, 35)
drawn = inversion.bayesian(stacks, case.background, wells=logs, realizations=1, seed=0)
classes = inversion.facies(drawn, logs.assign(rock=1.0 * (logs.vp / logs.vs > 1.9)), "rock")
blocky = inversion.elastic(stacks, case.background, wells=logs)
names = [v.data.name for v in (blocky.vp, drawn.vp_draws, classes.probability)]
"""


def test_another_process_gives_the_same_names_so_that_a_run_resumes():
    exec(NAMING, here := {})
    command, root = [sys.executable, "-c", NAMING + "print(*names)"], Path(__file__).parents[2]
    assert subprocess.check_output(command, cwd=root, text=True).split() == here["names"]


def test_stack_files_go_through_both_routes_on_a_cluster(line, cluster, tmp_path):
    case, wells = line
    files = {angle: tmp_path / f"{angle:g}.sgy" for angle in case.stacks.angle.values}
    for angle, path in files.items():
        geonb.write_segy(case.stacks.sel(angle=angle, drop=True), path)
    stacks, whole = geonb.read_stacks(files, chunks={"cdp": 130, "angle": -1}), geonb.read_stacks(files)
    assert view_of(stacks.isel(angle=1, cdp=slice(3, 9)).data) is not None
    xr.testing.assert_identical(stacks.compute(), whole)
    results = [route(stacks, case.background, wells=wells).vs for route in ROUTES]
    remote, local = (dask.compute(*results, scheduler=where) for where in (cluster, "threads"))
    np.testing.assert_allclose(remote, local, rtol=1e-5)


def test_lazy_gathers_stack_to_the_same_samples(line):
    gathers = line[0].stacks.copy()
    gathers[:9, 2, :30], gathers[50] = 0, np.nan
    whole, values = geonb.stack_angles(gathers, [(0, 10), (10, 40)]), gathers.values
    read = gathers.copy(data=windowed(Counted(values), values.shape, values.dtype, 50, "gathers"))
    for lazy in read, gathers.chunk(cdp=33, angle=1, twt=50):
        stacks = geonb.stack_angles(lazy, [(0, 10), (10, 40)])
        assert stacks.chunks
        xr.testing.assert_identical(stacks[3:99:2, 1:, 5:].compute(), whole[3:99:2, 1:, 5:])


def test_tiled_alignment_finds_the_shifts_of_the_whole():
    stacks = elastic(layered((1000,), 150, seed=63), (5, 15, 25), decibels=10, seed=63).stacks
    for cdp, delay in enumerate(2 * np.sin(np.arange(1000) / 150)):
        stacks.data[cdp, 2] = ndimage.shift(stacks.data[cdp, 2], delay)
    whole, tiled = stack_shifts(stacks), stack_shifts(stacks.chunk(cdp=333))
    assert tiled.chunks[0][0] == 333
    assert rms(whole[:, 2]) > 0.003
    assert rms(tiled.values - whole.values) < 0.05 * rms(whole)
    aligned = align_stacks(stacks.chunk(cdp=333))
    assert aligned.chunks
    assert rms(aligned.values - align_stacks(stacks).values) < 0.05 * rms(stacks)


@pytest.mark.parametrize("route", ROUTES)
def test_a_hole_in_a_lazy_background_is_refused_by_its_tile(block, route):
    case, wells = block
    background = case.background.copy(deep=True)
    background.density[1, 1] = np.nan
    with pytest.raises(InputError, match="density is NaN"):
        route(case.stacks, background.chunk(), wells=wells).vp.compute()


@pytest.mark.parametrize("route", ROUTES)
def test_stacks_too_large_for_memory_are_refused_unless_lazy(line, route, monkeypatch):
    case, wells = line
    monkeypatch.setattr(memory, "free_memory", lambda: 10**6)
    with pytest.raises(InputError, match="chunks"):
        route(case.stacks, case.background, wells=wells)
    assert route(case.stacks.chunk(), case.background, wells=wells).vp.chunks
