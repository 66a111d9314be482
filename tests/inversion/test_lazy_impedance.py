"""Background, blocky inversion and maps of volumes that are never loaded."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import geonb
from benchmarks import earths
from geonb import inversion
from geonb._core import memory
from geonb.chunked.windows import windowed


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


@pytest.fixture(scope="module")
def cube():
    return earths.acoustic(earths.layered((64, 56), 80, seed=7), decibels=5, seed=7)


@pytest.fixture(scope="module")
def line():
    return earths.acoustic(earths.layered((300,), 200, seed=8), decibels=8, seed=8)


def wells_of(case):
    places = {
        "iline": xr.DataArray([5, 40, 58], dims="well"),
        "xline": xr.DataArray([9, 50, 20], dims="well"),
    }
    return case.truth.isel(places).assign_coords(well=list("ABC")).to_dataset(name="impedance")


def test_tiles_leave_no_seam_and_differ_by_under_a_tenth_of_the_error(cube, tmp_path):
    geonb.write_segy(cube.seismic, tmp_path / "cube.sgy")
    lazy, wells = geonb.read_segy(tmp_path / "cube.sgy", chunks=16), wells_of(cube)
    whole = inversion.blocky(cube.seismic, cube.background, wells=wells)
    tiles = inversion.blocky(lazy, cube.background, wells=wells)
    assert tiles["impedance"].chunks[:2] == ((32, 32), (32, 24))
    assert tiles.attrs == whole.attrs
    ours, theirs = np.log(tiles["impedance"].to_numpy()), np.log(whole["impedance"].to_numpy())
    assert rms(ours - theirs) < 0.1 * cube.error(whole["impedance"])
    assert rms(ours[32] - ours[31]) < 1.05 * rms(theirs[32] - theirs[31])
    assert rms(ours[:, 32] - ours[:, 31]) < 1.05 * rms(theirs[:, 32] - theirs[:, 31])


@pytest.mark.filterwarnings("ignore::geonb.DataWarning")
def test_a_blind_wavelet_is_found_once_and_is_the_whole_surveys(line):
    seismic = line.seismic.where(line.seismic["cdp"] > 110)
    whole = inversion.blocky(seismic, line.background)
    tiles = inversion.blocky(seismic.chunk(cdp=50, twt=64), line.background.chunk(cdp=70))
    xr.testing.assert_identical(tiles["wavelet"], whole["wavelet"])
    np.testing.assert_array_equal(tiles["impedance"].isnull(), seismic.isnull())
    assert rms(np.log(tiles["impedance"] / whole["impedance"])) < 0.1 * line.error(whole["impedance"])


def test_the_trace_by_trace_method_is_equal_to_rounding(line):
    whole = inversion.blocky(line.seismic, line.background, line.wavelet, method="model")
    tiles = inversion.blocky(line.seismic, line.background.chunk(cdp=37), line.wavelet, method="model")
    assert tiles["impedance"].chunks
    xr.testing.assert_allclose(tiles["impedance"], whole["impedance"], rtol=1e-5)


@pytest.mark.parametrize("guide", ["slopes", "horizons", "velocity", "velocity alone"])
def test_a_lazy_background_is_the_eager_one(cube, guide):
    seismic, wells = cube.seismic, None if guide == "velocity alone" else wells_of(cube)
    options = {}
    if guide == "horizons":
        options["horizons"] = xr.Dataset({"Top": 0.1 + 0.001 * seismic["iline"] + 0 * seismic["xline"]})
    elif guide != "slopes":
        options["velocity"] = (2000 + 800 * seismic["twt"] + 3 * seismic["iline"][::9]).rename("velocity")
    eager = inversion.background(wells, seismic, **options)
    lazy = inversion.background(wells, seismic.chunk(iline=25, xline=30), **options)
    assert lazy["impedance"].chunks[0] == (25, 25, 14)
    part = {"iline": slice(3, 40, 7), "xline": 4, "twt": slice(10, 50)}
    xr.testing.assert_allclose(lazy.isel(part), eager.isel(part), rtol=1e-5)
    xr.testing.assert_allclose(lazy, eager, rtol=1e-5)
    assert lazy.attrs == eager.attrs


def test_planning_and_validating_a_huge_survey_read_a_few_thousand_traces(cube):
    read, values = [], cube.seismic.to_numpy()

    def repeated(window):
        ilines, xlines = (np.arange(part.start, part.stop, part.step) for part in window[:2])
        read.append(ilines.size * xlines.size)
        return values[ilines[:, None] % 64, xlines % 56, window[2]]

    shape = (1500, 1200, 80)
    coords = {"iline": 1 + np.arange(shape[0]), "xline": 1 + np.arange(shape[1]), "twt": cube.seismic["twt"]}
    huge = xr.DataArray(windowed(repeated, shape, np.float32, (300, 300, -1), "huge"), coords, tuple(coords))
    wells, flat = wells_of(cube), xr.Dataset({"Top": 0.1 + 0 * huge["iline"] * huge["xline"]})
    result = inversion.blocky(huge, inversion.background(wells, huge, horizons=flat), wells=wells)
    scores = inversion.validate(huge, wells, horizons=flat)
    assert inversion.with_interval(result, scores)["impedance_low"].chunks
    assert sum(read) < 3000


def test_a_spike_and_a_hole_in_the_background_are_found_in_their_tile(line):
    seismic, background = line.seismic.copy(), line.background.copy()
    seismic[151, 90] = 1e9
    with pytest.warns(geonb.DataWarning, match="spikes"):
        result = inversion.blocky(seismic.chunk(cdp=100), background, wells=line.wells(20, 280)).compute()
    assert line.error(result["impedance"]) < 0.5 * line.error(background)
    background[:] = background.where(background["cdp"] != 150)
    with pytest.raises(geonb.InputError, match="NaN, zero or negative in 1 traces"):
        inversion.blocky(line.seismic.chunk(cdp=100), background, wells=line.wells(20, 280)).compute()


def test_maps_of_a_lazy_volume_are_lazy_and_equal(cube):
    top = 0.1 + 0.0007 * cube.truth["iline"] + 0.0003 * cube.truth["xline"]
    lazy = cube.truth.chunk(iline=20, twt=30)
    for cut in (
        lambda v: geonb.along_horizon(v, top),
        lambda v: geonb.between_horizons(v, top, top + 0.03, "max"),
    ):
        assert cut(lazy).chunks
        xr.testing.assert_allclose(cut(lazy), cut(cube.truth))


def test_an_eager_inversion_that_cannot_fit_is_refused_with_advice(line, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 100_000)
    with pytest.raises(geonb.InputError, match='chunks="auto"'):
        inversion.blocky(line.seismic, line.background, line.wavelet)
    with pytest.raises(geonb.InputError, match='chunks="auto"'):
        inversion.background(line.wells(20), line.seismic)


def test_the_graph_has_the_same_name_in_every_process_until_something_changes(line, tmp_path):
    geonb.write_segy(line.seismic, tmp_path / "line.sgy")
    geonb.save(line.wells(20, 280), tmp_path / "wells.nc")
    script = """
import geonb
line, wells = geonb.read_segy("line.sgy", chunks=100), geonb.load("wells.nc")
for cutoff, weight in (6, 1), (6, 1), (6, 2), (7, 1):
    background = geonb.inversion.background(wells, line, cutoff=cutoff)
    print(geonb.inversion.blocky(line, background, wells=wells, weight=weight).impedance.data.name)
"""
    run = [sys.executable, "-c", script]
    first, second = (subprocess.check_output(run, cwd=tmp_path, text=True).split() for _ in range(2))
    assert first == second
    assert first[0] == first[1]
    assert len(set(first)) == 3
