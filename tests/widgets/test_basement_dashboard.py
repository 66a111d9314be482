import re

import pytest
from PIL import Image

import geonb

FACETS = """() => [...Bokeh.index.all_views()]
    .filter(view => view.model.type == "GlyphRenderer" && view.model.glyph.type == "Patches")
    .map(view => view.model.data_source.data.xs).filter(xs => xs.length > 1000).map(xs => xs[0][0])[0]"""
# Where a point of the first map, in km, is on the page.
PIXEL = """([x, y]) => {
    const plot = [...Bokeh.index.all_views()].find(view => view.model.type == "Figure" && view.model.max_width)
    const box = plot.canvas_view.el.getBoundingClientRect()
    return [box.left + plot.frame.x_scale.compute(x), box.top + plot.frame.y_scale.compute(y)]
}"""


def test_sliders_invert_again_clicks_draw_a_section_and_the_surface_turns(start_geonb, visitor, tmp_path):
    page, demo = visitor.page, geonb.synthetic.demo_field()
    gravity = "-p", "gravity", demo.basement_surveys["gravity"], "-p", "spacing", 1200
    page.goto(start_geonb("serve", "-c", "basement", *gravity, "-p", "density_contrast", -400, "--port", 0))
    visitor.images(1)
    visitor.sees("left out 4 outliers")

    visitor.open_tab("Depth")
    first = visitor.images(2)
    visitor.nudge("Contrast (kg", 0.2)
    denser = visitor.images(2, unlike=first)
    assert denser[0] < 0.6 * first[0], "twice the contrast needs about half the sediment"
    visitor.nudge("Smoothness", 0.95)
    visitor.images(2, unlike=denser)
    visitor.open_tab("Fit")
    visitor.images(3)

    visitor.open_tab("Section")
    visitor.sees("km long")
    page.locator(".pn-loading").first.wait_for(state="detached")
    visitor.images(1)
    page.mouse.click(*page.evaluate(PIXEL, [453, 6500]))
    visitor.sees("where the line ends")
    page.locator(".pn-loading").first.wait_for(state="detached")
    page.mouse.click(*page.evaluate(PIXEL, [477, 6518]))
    assert float(re.search(r"[\d.]+", visitor.sees("km long"))[0]) == pytest.approx(30, abs=0.5)

    visitor.open_tab("3D")
    before = page.wait_for_function(FACETS).json_value()
    page.mouse.move(700, 400)
    page.mouse.down()
    page.mouse.move(800, 430, steps=4)
    page.mouse.up()
    page.wait_for_function(f"({FACETS})() != {before}")

    visitor.open_tab("Export")
    with page.expect_download() as download:
        page.get_by_text("Depth as GeoTIFF").click()
    with Image.open(download.value.path()) as image:
        assert image.tag_v2[34735][-1] == 32631
