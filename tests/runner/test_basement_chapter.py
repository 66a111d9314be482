import json
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from geonb import io
from geonb._core.errors import quietly
from geonb.workflow.basement import Settings, invert_surveys, open_surveys

MANUAL = (Path(__file__).parents[2] / "docs" / "basement-chapter.md").read_text(encoding="utf-8")


def test_the_documented_command_maps_lost_river_valley(public_data, tmp_path):
    line = next(
        one for one in MANUAL.replace("\\\n", "").splitlines() if one.startswith("geonb run basement")
    )
    command = [sys.executable, "-m", *shlex.split(line), "-o", tmp_path]
    done = subprocess.run(command, cwd=public_data / "basins", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "bokeh" not in done.stderr
    folder = tmp_path / "basement"
    depth = io.read_grid(folder / "depth.tif")
    assert depth.crs == "EPSG:32612"

    # Topography tells valley from range, and knows nothing of gravity.
    table = pd.read_csv(public_data / "basins" / "lost_river_all.csv").set_axis(["x", "y", "z", "g"], axis=1)
    table = table[table.x.between(238e3, 264e3) & table.y.between(4900e3, 4940e3)].to_xarray()
    under = depth.interp(easting=table.x, northing=table.y)
    floor, ranges = under[table.z < table.z.quantile(0.4)], under[table.z > table.z.quantile(0.8)]
    assert 600 < floor.median() < 2000
    assert ranges.median() < floor.median() / 3
    assert abs(depth.diff("easting")).quantile(0.99) < 700, "a basin, and no pits between the stations"

    metrics = json.loads((folder / "metrics.json").read_text())
    assert metrics["surveys"]["gravity"]["repeats merged"] == 44
    assert "NOT CHECKED against boreholes" in (folder / "report.html").read_text(encoding="utf-8")


def test_at_patua_the_summary_admits_that_gravity_adds_nothing(public_data, monkeypatch):
    monkeypatch.chdir(public_data / "basins")
    given = yaml.safe_load(MANUAL.split("```yaml")[1].split("```")[0])
    settings = Settings(given.pop("density_contrast"))
    with quietly():
        outcome = invert_surveys(open_surveys(**given), settings)
        summary = outcome.summary()
    assert (
        outcome.surveys.boreholes.set_index("well").loc["14-28", "depth"].round(-2) == 1400
    )  # Its MD is 1432.
    assert "add NOTHING" in summary, summary
