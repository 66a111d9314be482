import io
import subprocess
import sys
from base64 import b64decode
from xml.etree import ElementTree

import holoviews as hv
import ipywidgets
import numpy as np
import pytest
import xarray as xr
from bokeh import palettes
from PIL import Image

import geonb
from geonb import InputError, plot
from geonb._display.colour_maps import colour_map
from geonb._display.quantities import QUANTITIES
from geonb.model.seismic import CUBE, LINE, PRESTACK, VERTICAL
from geonb.widgets.light import FilePicker, SliceBrowser, WellPicker

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def cube():
    coords = {"iline": np.arange(100, 110), "xline": np.arange(20, 44, 2), "twt": 1 + 0.004 * np.arange(51)}
    values = np.random.default_rng(0).normal(size=(10, 12, 51)).astype(np.float32)
    return xr.DataArray(values, coords, list(coords), name="amplitude")


def parts(box, kind):
    found = [box] if isinstance(box, kind) else []
    return found + [one for child in getattr(box, "children", ()) for one in parts(child, kind)]


def words(control):
    return " ".join(part.value for part in parts(control, ipywidgets.HTML))


def drawing(browser):
    [svg] = [part.value for part in parts(browser, ipywidgets.HTML) if part.value.startswith("<svg")]
    return ElementTree.fromstring(svg)


def pixels(browser, number=0):
    """The slice, or with 1 the colour bar, as rows of red, green, blue and opacity."""
    link = drawing(browser).findall(f"{SVG}image")[number].get("href")
    return np.asarray(Image.open(io.BytesIO(b64decode(link.partition(",")[2]))).convert("RGBA")).astype(int)


def texts(browser):
    return {
        text.text: (float(text.get("x")), float(text.get("y")))
        for text in drawing(browser).iter(f"{SVG}text")
    }


def click(picker, label):
    [rows] = parts(picker, ipywidgets.Select)
    rows.label = next(text for text, _ in rows.options if text.startswith(label))


def write_well(path, name):
    logs = xr.Dataset({"vp": ("md", [2000.0, 2100, 2200])}, {"md": [500.0, 501, 502]}, {"name": name})
    geonb.write_las(logs, path)


def test_the_controls_work_without_any_plotting_library(cube, tmp_path):
    geonb.write_segy(cube, tmp_path / "cube.sgy")
    write_well(tmp_path / "a.las", "A")
    program = """if True:
        import sys
        from geonb.widgets.light import FilePicker, SliceBrowser, WellPicker
        FilePicker(), WellPicker(), SliceBrowser("cube.sgy").show(twt=1.1)
        print(*{"panel", "bokeh", "holoviews", "matplotlib"} & set(sys.modules))"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == ""


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("place", [{"iline": 103}, {"xline": 40}, {"twt": 1.1}])
def test_the_value_is_the_slice_on_show(cube, place, lazy):
    browser = SliceBrowser(cube.chunk(4) if lazy else cube.transpose("twt", ...))
    seen = []
    browser.observe(lambda change: seen.append(change.new), "value")
    browser.show(**place)
    assert (seen[-1].chunks is not None) == lazy
    xr.testing.assert_equal(
        seen[-1].transpose(..., *cube.dims, missing_dims="ignore"), cube.sel(place, method="nearest")
    )


def test_a_spike_is_drawn_where_the_axes_say(cube):
    spike = xr.zeros_like(cube).isel(xline=slice(None, None, -1))
    spike.loc[{"iline": 108, "xline": 30, "twt": cube["twt"][25]}] = 1
    spike.loc[{"iline": 100}] = np.nan
    browser = SliceBrowser(spike, limits=(-1, 1))
    for place, up in ({"iline": 108}, "1.1"), ({"twt": 1.1}, "108"):
        browser.show(**place)
        drawn, frame = pixels(browser), drawing(browser).find(f"{SVG}image")
        [[row, column]] = np.argwhere((drawn[..., 0] < 50) & (drawn[..., 3] > 0))
        assert texts(browser)["30"][0] == pytest.approx(
            (column + 0.5) / 12 * float(frame.get("width")), abs=0.1
        )
        assert texts(browser)[up][1] == pytest.approx(
            (row + 0.5) / len(drawn) * float(frame.get("height")), abs=5
        )
    assert texts(browser)["108"][1] < texts(browser)["102"][1], "inlines run up a map"
    assert not drawn[-1, :, 3].any(), "absent traces are left blank"
    browser.show(xline=30)
    assert texts(browser)["1.05"][1] < texts(browser)["1.15"][1], "time runs down"
    assert {"Inline", "Two-way time (s)", "Amplitude", "Crossline: 30"} <= set(texts(browser))


@pytest.mark.parametrize("name", sorted(set(QUANTITIES) - {*CUBE, *LINE, *PRESTACK, *VERTICAL, "trace"}))
def test_colours_and_units_are_those_of_the_other_figures(cube, name):
    line = (cube if name == "amplitude" else 5 + cube).isel(iline=0, drop=True).rename(name, xline="cdp")

    [image] = plot.section(line).traverse(specs=[hv.Image])
    style, options = (image.opts.get(group).kwargs for group in ("style", "plot"))
    theirs = np.array([list(bytes.fromhex(colour[1:7])) for colour in style["cmap"]])
    browser = SliceBrowser(line)
    ours = pixels(browser, 1)[::-1, 0, :3]
    assert np.abs(ours - theirs[np.linspace(0, len(theirs) - 1, len(ours)).round().astype(int)]).max() < 6
    assert options["clabel"] in texts(browser)
    low, high = options["clim"]
    ticks = [float(text) for text, (x, _) in texts(browser).items() if 720 < x < 740]
    assert low <= min(ticks) < max(ticks) <= high


def test_the_colour_maps_are_those_of_bokeh():
    expected = {
        "vp": palettes.Viridis256,
        "unit": palettes.Plasma256,
        "vp_vs": palettes.Inferno256[:16:-1],
        "impedance_std": palettes.Magma256[:24:-1],
        "depth": palettes.interp_palette(palettes.YlGnBu9[::-1], 256),
    }
    for quantity, colours in expected.items():
        assert colour_map(quantity, (1, 2)) == [colour.lower() for colour in colours]
    diverging = palettes.interp_palette(palettes.RdBu11, 255)[::-1]
    assert colour_map("vp", (-1, 1)) == [colour.lower() for colour in diverging]


def test_a_lazy_cube_is_read_only_where_it_is_shown(cube):
    read = []

    def noted(block, block_id=None):
        read.append(block_id[0])
        return block

    lazy = cube.chunk({"iline": 1})
    browser = SliceBrowser(lazy.copy(data=lazy.data.map_blocks(noted, meta=lazy.data._meta)))
    browser.show(iline=102)
    assert read == [5, 2]


def test_a_result_offers_its_volumes_and_stacks_their_angles(cube):
    stacks = xr.concat([cube, -cube], "angle").assign_coords(angle=[10, 30])
    browser = SliceBrowser(
        xr.Dataset({"vp": 3000 + cube, "vs": 1500 + cube, "residual": stacks, "noise": 1.0})
    )
    [variable] = parts(browser, ipywidgets.Dropdown)
    assert variable.options == ("vp", "vs", "residual")
    browser.show(xline=22)
    variable.value = "vs"
    np.testing.assert_array_equal(browser.value, 1500 + cube.sel(xline=22))
    variable.value = "residual"
    assert "Angle (degrees): 30, Inline: 105" in texts(browser)
    np.testing.assert_array_equal(browser.value, -cube.sel(iline=105))


def test_a_picked_file_opens_in_a_linked_browser_and_a_bad_one_is_explained(cube, tmp_path):
    (tmp_path / "survey").mkdir()
    geonb.write_segy(cube, tmp_path / "survey" / "CUBE.SGY")
    geonb.save(2 * cube, tmp_path / "survey" / "twice.zarr")
    (tmp_path / "survey" / "<b>.sgy").touch()
    (tmp_path / "survey" / "notes.txt").touch()
    picker, browser = FilePicker(tmp_path, ["*.sgy", "*.zarr"]), SliceBrowser()
    ipywidgets.dlink((picker, "value"), (browser, "data"))

    click(picker, "survey/")
    assert picker.value is None
    assert len(parts(picker, ipywidgets.Select)[0].options) == 3
    click(picker, "CUBE.SGY")
    assert picker.value == tmp_path / "survey" / "CUBE.SGY"
    np.testing.assert_array_equal(browser.value, cube.sel(iline=105))
    click(picker, "<b>")
    assert browser.value is None
    assert "&lt;b&gt;.sgy is empty" in words(browser)
    click(picker, "twice")
    np.testing.assert_array_equal(browser.value, 2 * cube.sel(iline=105))
    assert "empty" not in words(browser)

    parts(picker, ipywidgets.Button)[0].click()
    assert (picker.folder, picker.value.name) == (tmp_path, "twice.zarr")
    picker.value = str(tmp_path / "survey" / "CUBE.SGY")
    assert parts(picker, ipywidgets.Select)[0].label.startswith("CUBE.SGY")


def test_each_well_of_a_folder_is_announced_and_a_broken_file_is_named(tmp_path):
    for file, name in ("a.las", "A-1"), ("b.LAS", "<i>B</i>"), ("c.las", "A-1"):
        write_well(tmp_path / file, name)
    (tmp_path / "broken.las").touch()
    picker, seen = WellPicker(tmp_path), []
    picker.observe(lambda change: seen.append(change.new.attrs["source"]), "value")
    [menu] = parts(picker, ipywidgets.Dropdown)
    assert menu.options == ("A-1", "<i>B</i>", "A-1 (c.las)")
    assert picker.value["vp"].values.tolist() == pytest.approx([2000, 2100, 2200])
    menu.index = 1
    picker.name = "A-1 (c.las)"
    assert (seen, menu.index) == (["b.LAS", "c.las"], 2)
    assert "broken.las is empty" in words(picker)


def test_a_tied_well_keeps_its_well_dimension():
    tied = xr.Dataset(
        {"impedance": (("well", "twt"), [[1.0, 2], [3, 4]])}, {"well": ["A", "B"], "twt": [0, 0.004]}
    )
    picker = WellPicker(tied)
    picker.name = "B"
    xr.testing.assert_identical(picker.value, tied.sel(well=["B"]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda cube, folder: FilePicker(folder / "absent"), "does not exist"),
        (lambda cube, folder: setattr(FilePicker(folder), "value", folder), "is a folder"),
        (lambda cube, folder: WellPicker(folder), "no well"),
        (lambda cube, folder: SliceBrowser(cube.values), "ndarray"),
        (lambda cube, folder: SliceBrowser(cube.isel(twt=0)), "no line, cube or gathers"),
        (lambda cube, folder: SliceBrowser(cube, limits=(1, -1)), "limits"),
        (lambda cube, folder: SliceBrowser(cube).show(twt=1100), "twt runs from 1 to 1.2"),
        (lambda cube, folder: SliceBrowser(cube).show(inline=103), "iline="),
    ],
)
def test_bad_input_names_its_cause(cube, tmp_path, call, cause):
    with pytest.raises(InputError, match=cause):
        call(cube, tmp_path)
