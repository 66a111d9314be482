import io
import json
import re
import zipfile

import numpy as np
import segyio
import xarray as xr
import yaml

import geonb
from geonb.model.outline import inside
from geonb.widgets.elastic import Dashboard

# Where a point of data lies on the page, in the plot whose title holds some words.
PIXEL = """([words, x, y]) => {
    const plot = [...Bokeh.index.all_views()].find(view => view.frame && view.model.title?.text?.includes(words))
    const box = plot?.canvas_view.el.getBoundingClientRect()
    return plot?.has_finished() && [box.x + plot.frame.x_scale.compute(x), box.y + plot.frame.y_scale.compute(y)]
}"""
NARROWEST = """() => Math.min(
    ...[...Bokeh.index.all_views()].filter(view => view.frame).map(view => view.frame.bbox.width))"""
TITLED = """words => [...Bokeh.index.all_views()]
    .map(view => view.frame && view.model.title?.text).find(title => title?.includes(words))"""


def titled(page, words):
    return page.wait_for_function(TITLED, arg=words, polling=100).json_value()


def pixel(page, title, x, y):
    return page.wait_for_function(PIXEL, arg=[title, x, y], polling=100).json_value()


def test_an_outline_holds_the_points_of_a_ring_cut_open_and_not_its_hole():
    turn = np.linspace(0, 2 * np.pi, 400)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    x, y = map(xr.DataArray, np.random.default_rng(0).uniform(-3, 3, (2, 2000)))
    radius = np.hypot(x, y)
    found = inside(np.vstack([2 * circle, circle[::-1]]), x, y)
    np.testing.assert_array_equal(found, (radius > 1) & (radius < 2))
    assert not inside(None, x, y).any()


def test_lazy_stacks_are_tried_on_a_window_and_exported_whole(corner_stacks, tmp_path):
    files = corner_stacks | {"wells": corner_stacks["wells"][:2], "time_range": [1.3, 1.9], "segy": ["vp"]}
    board, whole = Dashboard(**files, chunks=24), Dashboard(**files).result
    first = int(whole["iline"][3])
    board._window.ranges["iline"].value = first, first + 9
    for tab in 0, 3, 4, 6, 7:
        board._switch.active = tab
        assert not board._error.visible
    trial = board._shown().blocky
    assert trial["iline"].values.tolist() == list(range(first, first + 10))
    board.export(tmp_path)
    error = json.loads((tmp_path / "metrics.json").read_text())["held_out"]["blocky"]["vp"]["error"]
    for ours, share in (trial, 0.3), (geonb.load(tmp_path / "result.nc"), 0.1):
        assert float(np.sqrt((np.log(ours["vp"] / whole["vp"]) ** 2).mean())) < share * error


def test_a_click_gives_the_avo_and_a_lasso_lights_the_section(start_geonb, corner_stacks, visitor, tmp_path):
    (tmp_path / "corner.yaml").write_text(yaml.safe_dump(corner_stacks))
    page = visitor.page
    page.goto(start_geonb("serve", "-c", "elastic", "-f", tmp_path / "corner.yaml", "--port", 0))
    visitor.images(1)
    visitor.choose("Section", "Inline")

    visitor.open_tab("AVO")
    titled(page, "AVO at")
    page.mouse.click(*pixel(page, "Click a sample", 3445, 1.6))
    titled(page, "AVO at iline 1241, xline 3445, 1.600 s")
    page.wait_for_function(f"() => ({NARROWEST})() > 100")
    page.screenshot(path=tmp_path / "avo.png")

    visitor.open_tab("Crossplot")
    titled(page, "Drag a loop")
    corners = [pixel(page, "Blocky samples", *at) for at in [(5, 1.9), (8, 1.9), (8, 2.2), (5, 2.2)]]
    page.mouse.move(*corners[0])
    page.mouse.down()
    for corner in [*corners[1:], corners[0]]:
        page.mouse.move(*corner, steps=8)
    page.mouse.up()
    count = int(re.search(r"holds ([\d,]+)", titled(page, "The lasso holds"))[1].replace(",", ""))
    assert count > 100
    while (sums := visitor.images(2))[1] != count:
        visitor.images(2, unlike=sums)

    visitor.open_tab("Export")
    with page.expect_download() as download:
        page.get_by_text("Every file").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        result = xr.load_dataset(io.BytesIO(archive.read("result.nc")))
        archive.extract("selection.sgy", tmp_path)
    box = (abs(result["impedance"] - 6.5e6) < 1.5e6) & (abs(result["vp_vs"] - 2.05) < 0.15)
    with segyio.open(tmp_path / "selection.sgy") as file:
        assert (segyio.tools.cube(file) != box).sum() < 0.1 * box.sum()
