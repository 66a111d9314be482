"""Our own translation to Bokeh, held against HoloViews' renderer and against a fresh drawing."""

import io
import json
from importlib import resources

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bokeh import models
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.embed import json_item
from PIL import Image

from geonb import flowunits, forward, plot

TIMES = 1 + 0.004 * np.arange(60)


def noise(seed, name=None, **axes):
    shape = [len(axis) for axis in axes.values()]
    return xr.DataArray(np.random.default_rng(seed).normal(size=shape), axes, name=name)


def section(seed, traces=range(30)):
    """The second is of another quantity, along another axis, and has one well fewer."""
    across, name = [("xline", "impedance"), ("iline", "vp")][seed]
    data = (5e6, 3e3)[seed] * (1 + noise(seed, name, **{across: list(traces)}, twt=TIMES + seed / 50) / 9)
    logs = (5e6 + 5e5 * noise(2, well=["A", "B"], twt=TIMES)).to_dataset(name="impedance")
    wells = logs.assign_coords(iline=("well", [7, 7]), xline=("well", [3, 20]))
    data = data.assign_coords({"iline": 7} if across == "xline" else {"xline": 3})
    return plot.section(data, wells=wells, title=f"Section {seed}")


def zones(seed):
    names = dict(enumerate(["Upper", "Middle", f"Lower {seed}"][1 - seed :]))
    labels = (noise(seed, cdp=range(9), twt=TIMES) * 9).astype(int) % len(names)
    return plot.with_zone_colours(plot.section(plot.zone_numbers(labels, names)), names)


def tie(seed):
    trace = noise(seed, well=["A"], twt=TIMES)
    scores = {"correlation": 0.9 - seed / 2, "chance": 0.5, "shift": 0.004, "phase": 10.0, "tied": not seed}
    logs = {"impedance": 5e6 + 1e5 * (1 + seed) * trace, "trace": trace, "synthetic": trace.roll(twt=1)}
    tied = xr.Dataset(logs | scores | {"window_top": 1.02 + seed / 50, "window_base": 1.2})
    return plot.tie(tied, tops=pd.DataFrame({"name": ["Chalk"], "twt": [1.1 + seed / 99]}), height=300)


def avo(seed):
    recorded = noise(seed, angle=[5, 15, 30 + seed])
    return plot.avo({f"Model {seed}": 2 * recorded}, recorded, noise=abs(recorded) / 4, title="AVO")


def units(seed):
    rng, bounds = np.random.default_rng(0), [0.8 + seed / 2]
    core = pd.DataFrame({"porosity": rng.uniform(0.1, 0.3, 60), "permeability": 10 ** rng.uniform(-1, 3, 60)})
    return plot.flow_units(flowunits.from_core(core, bounds=bounds), bounds, height=300)


def basin(seed):
    depth = 900 + 99 * noise(seed, distance=np.arange(30) * 100.0 * (1 + seed))
    known = {"depth": depth, "depth_low": depth - 99, "depth_high": depth + 99, "surface": 0 * depth}
    return plot.basin_section(xr.Dataset(known, attrs={"level": 0.9}))


FIGURES = {
    "section": section,
    "uneven section": lambda seed: section(seed, [0, 1, 2, 9, 20]),
    "zones": zones,
    "maps": lambda seed: plot.maps({f"Map {seed}": noise(seed, iline=range(9), xline=range(seed, 12))}),
    "tie": tie,
    "avo": avo,
    "gathers": lambda seed: plot.gathers({"A": noise(seed, angle=[6, 9 + seed], twt=TIMES)}, marked=1.1),
    "wavelets": lambda seed: plot.wavelets({"A": forward.ricker(20 + 9 * seed, 0.004)}),
    "units": units,
    "basin": basin,
}


def plots(root):
    """In the order of reading."""
    if isinstance(root, models.Plot):
        return [root]
    children = [child[0] if isinstance(child, tuple) else child for child in getattr(root, "children", [])]
    return [one for child in children for one in plots(child)]


def numbers(renderer):
    """The places and values that a glyph draws, whatever its columns are called."""
    glyph, data = renderer.glyph, renderer.data_source.data
    names = [
        name for name in ("x", "y", "xs", "ys", "x0", "y1", "left", "top", "image") if hasattr(glyph, name)
    ]
    fields = [getattr(spec, "field", spec) for spec in (getattr(glyph, name) for name in names)]
    columns = [data[spec["field"] if isinstance(spec, dict) else spec] for spec in fields]
    flat = np.concatenate([[], *(np.ravel(one) for column in columns for one in column)])
    return flat[np.isfinite(flat)]


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_has_the_axes_colours_and_data_that_holoviews_gives_it(name):
    figure = FIGURES[name](0)
    assert plot.Drawing(figure).show(figure), "it must not have been left to HoloViews"
    for ours, theirs in zip(plots(plot.render(figure)), plots(hv.render(figure)), strict=True):
        assert ours.title.text == theirs.title.text
        for axis in "xy":
            assert type(getattr(ours, f"{axis}_scale")) is type(getattr(theirs, f"{axis}_scale"))
            mine, other = (getattr(one, f"{axis}_range") for one in (ours, theirs))
            slack = 0.07 * abs(other.end - other.start)
            assert (mine.start, mine.end) == pytest.approx((other.start, other.end), abs=slack)
            mine, other = (getattr(one, f"{axis}axis")[0] for one in (ours, theirs))
            assert not mine.visible or mine.axis_label == other.axis_label
        for mine, other in zip(ours.select(models.ColorBar), theirs.select(models.ColorBar), strict=True):
            assert (mine.title or "") == (other.title or "")
            for key in "low", "high", "palette":
                assert np.array_equal(getattr(mine.color_mapper, key), getattr(other.color_mapper, key))
        # HoloViews draws some layers as other glyphs, or as annotations.
        for kind in models.Image, models.Line, models.Scatter, models.Segment, models.Quad, models.Text:
            mine, other = (
                np.sort(
                    np.concatenate(
                        [[], *(numbers(r) for r in one.renderers if type(getattr(r, "glyph", r)) is kind)]
                    )
                )
                for one in (ours, theirs)
            )
            np.testing.assert_allclose(mine, other, rtol=1e-5, atol=1e-7)


def as_json(root):
    """Every property of every model, with each model named by its turn."""
    names = {}

    def renamed(value):
        if isinstance(value, dict):
            return {k: names.setdefault(v, len(names)) if k == "id" else renamed(v) for k, v in value.items()}
        return list(map(renamed, value)) if isinstance(value, list) else value

    return renamed(json.loads(serialize_json(Serializer(deferred=False).encode(root))))


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_updated_in_place_equals_a_fresh_one(name):
    drawing = plot.Drawing(FIGURES[name](0))
    root, before = drawing.model, as_json(drawing.model)
    assert drawing.show(FIGURES[name](1))
    assert drawing.model is root
    assert before != as_json(root) == as_json(plot.render(FIGURES[name](1)))


def test_the_browser_paints_an_update_a_fresh_figure_and_a_reports_figure_alike(offline):
    page = offline.new_page()
    script = resources.files("bokeh").joinpath("server/static/js/bokeh.min.js").read_text("utf-8")
    page.set_content(f'<script>{script}</script><div id="stage" style="width: 900px"></div>')

    def picture():
        page.wait_for_function("Bokeh.documents.length && Bokeh.documents[0].is_idle")
        page.evaluate(
            "async () => { await Bokeh.index.roots[0].ready; await new Promise(requestAnimationFrame) }"
        )
        return np.asarray(Image.open(io.BytesIO(page.locator("#stage").screenshot())).convert("RGB"), int)

    def show(html):
        page.evaluate(
            """html => {
                for (const view of Bokeh.index.roots) view.remove()
                Bokeh.documents.length = 0
                stage.replaceChildren(document.createRange().createContextualFragment(html))
            }""",
            html,
        )
        return picture()

    for name in "section", "zones", "tie", "avo":
        drawing, document, events = plot.Drawing(FIGURES[name](0)), Document(), []
        document.add_root(drawing.model)
        item = json.dumps(json_item(drawing.model))
        first = show(f'<div id="a"></div><script>Bokeh.embed.embed_item({item}, "a")</script>')
        document.on_change(events.append)
        drawing.show(FIGURES[name](1))
        patch = Serializer(references=drawing.model.references(), deferred=False).encode(events)
        page.evaluate(
            "events => Bokeh.documents[0].apply_json_patch({events: JSON.parse(events)})",
            serialize_json(patch),
        )
        updated, fresh = picture(), show(plot.as_html(FIGURES[name](1)))
        assert (abs(first - fresh) > 40).mean() > 0.005, name
        assert (abs(updated - fresh) > 40).mean() < 0.0001, name


def test_a_zoom_outlasts_new_data_but_not_a_new_axis():
    drawing = plot.Drawing(section(0))
    across, down = drawing.model.x_range, drawing.model.y_range
    across.update(start=3, end=9)
    down.update(start=1.15, end=1.1)
    drawing.show(section(1))
    assert (across.start, across.end) == (-0.5, 29.5), "crosslines have given way to inlines"
    assert (down.start, down.end) == (1.15, 1.1)
    assert (down.reset_start, down.reset_end) == pytest.approx((1.258, 1.018))
    down.update(start=1.3, end=1.25)
    drawing.show(section(0))
    assert (down.start, down.end) == pytest.approx((1.238, 0.998)), "nothing was left in view"


@pytest.mark.parametrize(
    "foreign",
    [
        lambda: hv.Bars([("a", 1)]),
        lambda: hv.Curve([1, 2]),
        lambda: section(0).opts(bgcolor="red"),
        lambda: avo(0) * hv.Spread([(1, 2, 3)]),
    ],
)
def test_what_our_figures_never_use_is_left_to_holoviews(foreign):
    drawing = plot.Drawing(section(0))
    assert not drawing.show(foreign())
    ours, theirs = drawing.model, hv.render(foreign())
    assert ours.background_fill_color == theirs.background_fill_color
    assert len(ours.renderers) == len(theirs.renderers)


def test_a_users_options_add_to_ours_and_reach_no_other_figure():
    mine, other = section(0).opts(title="Mine").opts(hv.opts.Image(clim=(1, 2))), section(0)
    drawn = plot.render(mine)
    assert (drawn.title.text, drawn.height, drawn.right[0].color_mapper.high) == ("Mine", 440, 2)
    assert plot.render(other).right[0].color_mapper.high > 5


def test_a_title_neither_ends_a_reports_script_nor_becomes_a_formula():
    figure = plot.section(noise(0, cdp=range(3), twt=TIMES), title="</script><!-- $$x$$")
    assert plot.as_html(figure).count("<") == len(["<div", "</div", "<script", "</script"])
    assert isinstance(plot.render(figure).title.text, models.PlainText)
