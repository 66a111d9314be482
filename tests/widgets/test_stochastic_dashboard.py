import io
import json
import re
import zipfile

import xarray as xr

POINTS = """() => [...Bokeh.index.all_views()].some(view => view.model.type == "GlyphRenderer"
    && view.model.data_source.data.x?.length > 1)"""


def test_a_run_is_watched_cancelled_run_again_browsed_and_exported(start_geonb, corner_file, visitor):
    page = visitor.page
    sizes = "-p", "interval", "[1.5, 1.8]", "-p", "realizations", 4, "-p", "iterations", 100_000
    page.goto(start_geonb("serve", "-c", "stochastic", "-f", corner_file, *sizes, "--port", 0))
    visitor.images(2)
    visitor.choose("Zones", "Slabs of time")
    visitor.sees("1: Below 1.65 s")

    visitor.open_tab("Variograms")
    visitor.sees("need not pass")
    visitor.choose("Model", "exponential")
    page.get_by_role("cell", name="exponential").wait_for()

    # This run would take hours, so all that follows shows that the page lives beside it and that it stops.
    visitor.open_tab("Run")
    visitor.choose("Method", "Global loop")
    iterations = page.get_by_label("Iterations of the loop")
    iterations.wait_for()
    page.get_by_role("button", name="Run").click()
    visitor.sees(re.compile(r"Global loop, zoned: \d+ of 100000"))
    page.wait_for_function(POINTS, polling=100)
    page.get_by_role("button", name="Cancel").click()
    visitor.sees("Cancelled")

    iterations.fill("2")
    iterations.press("Enter")
    page.wait_for_timeout(500)
    page.get_by_role("button", name="Run").click()
    visitor.sees("Global loop, zoned: 4 realisations")
    visitor.open_tab("Realisations")
    first = visitor.images(4)
    visitor.nudge("Realisation:", 0.95)
    last = visitor.images(4, unlike=first)
    assert sum(a != b for a, b in zip(first, last, strict=True)) == 1

    visitor.open_tab("Export")
    with page.expect_download() as download:
        page.get_by_text("Every file").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        result = xr.load_dataset(io.BytesIO(archive.read("result.nc")))
        metrics = json.loads(archive.read("metrics.json"))
    assert result.sizes["iteration"] == 2
    assert (result["zone"] == (result["twt"] > 1.65)).all()
    assert metrics["variograms"]["0"]["model"] == "exponential"
    assert list(metrics["compared"]) == [
        "Linear update, zoned",
        "Linear update, stationary",
        "Global loop, stationary",
    ]
