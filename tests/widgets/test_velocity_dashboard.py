import numpy as np
import pandas as pd
import pytest
import segyio

from geonb.widgets.velocity import Dashboard

# The page position of a velocity and time on the spectrum, and the corrected gather's samples.
PLOT = "title => [...Bokeh.index.all_views()].find(view => view.model.title?.text?.includes(title))"
PLACE = f"""([velocity, twt]) => {{
    const plot = ({PLOT})("click to pick"), box = plot.el.getBoundingClientRect()
    return [box.x + plot.frame.x_scale.compute(velocity), box.y + plot.frame.y_scale.compute(twt)]
}}"""
CORRECTED = f"""() => {{
    const image = ({PLOT})("After moveout").model.renderers[0].data_source.data.image[0]
    return [image.shape, Array.from(image, value => value || 0)]
}}"""


def click(visitor, velocity, twt):
    visitor.page.wait_for_timeout(400)  # Two quick clicks would be a double click.
    visitor.page.mouse.click(*visitor.page.evaluate(PLACE, [velocity, twt]))


def flatness(visitor):
    """The semblance of the corrected gather on show, round the Platform's reflection."""
    shape, values = visitor.page.evaluate(CORRECTED)
    window = np.reshape(values, shape)[432:448]
    return (window.mean(axis=1) ** 2).sum() / (window**2).mean(axis=1).sum()


def test_clicks_pick_and_every_tab_follows_offline(start_geonb, visitor, tmp_path):
    page = visitor.page
    page.goto(start_geonb("serve", "-c", "velocity", "-p", "cdp_range", "[190, 237]", "--port", 0))
    automatic = visitor.images(3)
    visitor.sees("All picks are automatic")
    flat = flatness(visitor)

    click(visitor, 1900, 1.76)
    visitor.sees("Added the pick at 1.76 s")
    wrong = visitor.images(3, unlike=automatic)
    assert flatness(visitor) < flat / 2
    click(visitor, 2330, 1.76)
    visitor.sees("Moved the pick")
    visitor.images(3, unlike=wrong)
    assert flatness(visitor) > 0.9 * flat
    with page.expect_download() as download:
        page.get_by_text("Save my picks").click()
    download.value.save_as(tmp_path / "mine.csv")
    assert pd.read_csv(tmp_path / "mine.csv").to_numpy() == pytest.approx(
        np.array([[214, 1.76, 2330]]), rel=0.01
    )
    click(visitor, 2330, 1.76)
    visitor.sees("Removed the pick")
    assert flatness(visitor) == pytest.approx(flat)

    (tmp_path / "km.csv").write_text("cdp,twt,velocity\n214,1.76,2.3\n")
    page.locator("input[type=file]").set_input_files(tmp_path / "km.csv")
    visitor.sees("looks like km/s")
    page.locator("input[type=file]").set_input_files(tmp_path / "mine.csv")
    visitor.sees("Your picks: 1, at CDP 214")
    page.get_by_role("button", name="Undo").click()
    visitor.sees("Undid the last change. All picks are automatic")
    visitor.choose("Spectrum", "AB semblance")
    blunt = visitor.images(3, unlike=automatic)
    visitor.nudge("CDP:", 0.1)
    visitor.images(3, unlike=blunt)

    visitor.open_tab("Velocity")
    visitor.images(2)
    page.wait_for_function(f'() => ({PLOT})("by Dix").frame.bbox.width > 150')
    visitor.open_tab("Continuation")
    slow = visitor.images(1)
    visitor.nudge("Velocity (m/s)", 0.6)
    visitor.images(1, unlike=slow)
    visitor.open_tab("Image")
    visitor.sees("Traces held out of the picking")
    migrated = visitor.images(1)
    visitor.choose("Section", "Migrated, in depth")
    visitor.images(1, unlike=migrated)
    visitor.open_tab("Errors")
    visitor.images(3)

    visitor.open_tab("Export")
    with page.expect_download() as download:
        page.get_by_text("RMS velocity as SEG-Y").click()
    download.value.save_as(tmp_path / "got.sgy")
    with segyio.open(tmp_path / "got.sgy", ignore_geometry=True) as file:
        assert list(file.attributes(21)[:]) == list(range(190, 238))
        assert file.trace.raw[:][:, 440].mean() == pytest.approx(2330, rel=0.03)


def test_a_lazy_line_is_imaged_in_a_window_and_exported_whole():
    dashboard = Dashboard(cdp_range=[190, 221], time_range=[0, 1], velocities=[1300, 2500, 50], chunks=8)
    dashboard._window.ranges["cdp"].value = (200, 211)
    assert dashboard._draw_velocity()
    assert dashboard._current.step("assessment").result["cdp"].values.tolist() == list(range(200, 212))
    assert dashboard.result.sizes["cdp"] == 32
