import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bokeh.embed import json_item
from bokeh.models import Plot

from geonb import forward, plot

TIMES = 1 + 0.004 * np.arange(60)


@pytest.fixture
def cube():
    """Impedance that spells out its own place: the inline in millions, the crossline in ten thousands."""
    cube = xr.DataArray(
        np.zeros((20, 30, 60)), {"iline": np.arange(1, 21), "xline": np.arange(60, 0, -2), "twt": TIMES}
    )
    return (cube + 1e6 * cube["iline"] + 1e4 * cube["xline"]).rename("impedance")


@pytest.fixture
def wells():
    log = (("well", "twt"), 5e6 + 1e5 * np.random.default_rng(0).normal(size=(2, 60)))
    place = {"iline": ("well", [4, 15]), "xline": ("well", [10, 50])}
    return xr.Dataset({"impedance": log}, {"well": ["{A}", "<b>B"], "twt": TIMES, **place})


def names(figure):
    return [name for labels in figure.traverse(specs=[hv.Labels]) for name in labels["name"]]


def test_a_section_has_time_downward_units_and_each_value_in_its_place(cube):
    figure = plot.section(cube.sel(iline=7), title="{odd} title")
    drawn = hv.render(figure)
    assert drawn.y_range.start > drawn.y_range.end
    assert (drawn.xaxis.axis_label, drawn.yaxis.axis_label) == ("Crossline", "Two-way time (s)")
    assert drawn.title.text == "{odd} title"
    assert figure.get(0)[44, 1.1] == pytest.approx(7.44, abs=0.005)


def test_amplitudes_are_coloured_evenly_about_zero_and_deeper_samples_lie_deeper():
    line = xr.DataArray(np.tile(np.linspace(-1, 3, 60), (5, 1)), {"cdp": np.arange(5), "twt": TIMES})
    image = plot.section(line.T).get(0)
    low, high = image.opts.get().kwargs["clim"]
    assert low == -high
    assert image[2, TIMES[-1]] == pytest.approx(3, abs=0.03)


def test_a_cube_is_cut_through_every_well(cube, wells):
    cut = plot.through_wells(cube, wells)
    assert {(4, 10), (15, 50)} <= set(zip(cut["iline"].values, cut["xline"].values, strict=True))
    assert names(plot.section(cube, wells=wells)) == ["{A}", "<b>B"]


def test_only_wells_near_a_section_are_drawn_with_the_horizons(cube, wells):
    horizons = xr.Dataset({"Top": xr.full_like(cube.isel(twt=0, drop=True), 1.1)})
    assert names(plot.section(cube.sel(iline=15), wells=wells, horizons=horizons)) == ["<b>B", "Top"]


def test_sections_side_by_side_share_a_colour_scale(cube):
    figure = plot.sections({"Low": cube.sel(iline=1), "High": cube.sel(iline=20)})
    first, second = (image.opts.get().kwargs["clim"] for image in figure.traverse(specs=[hv.Image]))
    assert first == second == pytest.approx((1, 20.6), abs=0.05)


def test_a_huge_line_makes_a_small_figure():
    noise = np.random.default_rng(0).standard_normal((6000, 1500), np.float32)
    line = xr.DataArray(noise, {"cdp": np.arange(6000), "twt": 0.004 * np.arange(1500)})
    assert len(str(json_item(hv.render(plot.section(line))))) < noise.nbytes / 10


@pytest.mark.parametrize("traces", [[0], [0, 1], [0, 1, 2, 9]])
def test_lone_traces_and_uneven_numbers_are_drawn(cube, wells, traces):
    assert hv.render(plot.section(cube.isel(iline=3, xline=traces), wells=wells)).renderers


def test_a_map_marks_the_wells_and_on_a_line_is_a_profile(cube, wells):
    figure = plot.map_view(cube.isel(twt=0), wells=wells)
    assert figure.get(0)[50, 15] == pytest.approx(15.5, abs=0.05)
    assert figure.get(1).array([0, 1]).tolist() == [[10, 4], [50, 15]]
    profile = hv.render(plot.map_view(cube.isel(twt=0, iline=0), wells=wells))
    assert profile.yaxis.axis_label == "Impedance (km/s·g/cm³)"


def test_a_wavelets_spectrum_peaks_at_its_frequency():
    spectrum = plot.wavelets({"Ricker": forward.ricker(30, 0.002)})[1].get(0)
    assert spectrum["frequency"][spectrum.dimension_values(1).argmax()] == pytest.approx(30, abs=1)


def test_a_failed_tie_says_so_and_its_name_stays_text(wells):
    scores = {"correlation": 0.2, "chance": 0.3, "shift": 0.004, "phase": 10.0, "tied": False}
    trace = wells["impedance"] - 5e6
    tied = wells.assign(**scores, trace=trace, synthetic=-trace, window_top=1.0, window_base=1.2).isel(
        well=[1]
    )
    figure = plot.tie(tied, tops=pd.DataFrame({"name": ["Chalk", "Deep"], "twt": [1.1, np.nan]}))
    drawn = hv.render(figure)
    assert "&lt;b&gt;B does NOT tie: correlation 0.20 (chance 0.30), shift +4 ms" in drawn.children[0].text
    assert names(figure) == ["Chalk"]
    assert all(track.y_range.start > track.y_range.end for track in drawn.select({"type": Plot}))
