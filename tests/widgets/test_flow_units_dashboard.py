import io
import re
import zipfile

import numpy as np
import xarray as xr
import yaml


def test_a_moved_bound_reaches_the_section_and_the_export(start_geonb, corner, visitor, tmp_path):
    wells = [well | {"core": well["logs"].replace(".las", "_core.csv")} for well in corner["wells"][::2]]
    study = corner | {"wells": wells, "bounds": [1.0], "reservoir": ["Reservoir", "Lower Shale"]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    page = visitor.page
    page.goto(start_geonb("serve", "-c", "flow-units", "-f", tmp_path / "study.yaml", "--port", 0))
    visitor.sees("FZI 1 µm")
    visitor.open_tab("Sections")
    visitor.sees("Nothing is predicted yet")
    page.get_by_role("button", name="Run").click()
    before = visitor.images(1)
    visitor.nudge("Bound 1", 0.75)
    assert visitor.images(1, unlike=before) < before
    bound = float(re.search(r"FZI (\S+) µm", visitor.sees("Bound 1"))[1])

    visitor.open_tab("Export")
    visitor.sees("blind wells' core")
    with page.expect_download() as download:
        page.get_by_text("Every file").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        result = xr.load_dataset(io.BytesIO(archive.read("result.nc")))
        assert {"fzi.sgy", "well_DEMO-7.las"} <= set(archive.namelist())
    clear = abs(np.log(result["fzi"] / bound)) > 0.01
    assert set(np.unique((result["unit"] - (result["fzi"] > bound)).to_numpy()[clear])) == {1}
