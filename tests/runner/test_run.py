import json
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
import segyio
import xarray as xr

import geonb
from geonb import DataWarning, InputError
from geonb._core.files.stamps import Hasher
from geonb.runner.chapter import run_chapter
from geonb.runner.events import Progress
from geonb.runner.stage_inputs import StageInputs

MANUAL = Path(__file__).parents[2] / "docs" / "impedance-chapter.md"
AWKWARD = "<script>alert(1)</script> \"{x}\" 'é' \\n $HOME"

CELLS = {
    "parameters": "crs = date = None\noutput = 'out'",
    "setup": "import sys, pathlib, geonb._core.progress\ngeonb.plot.setup()",
    "work": """
pathlib.Path(output, "seen.txt").write_text(f"{sys.executable}|{pathlib.Path.cwd()}|{crs}", encoding="utf-8")
geonb._core.errors.warn(crs)
print(crs)
geonb._core.progress.DELAY = 0
list(geonb._core.progress.progress(range(1), "Long work"))
if date:
    raise geonb.InputError(date)
""",
}


def test_a_run_uses_this_python_keeps_text_as_text_and_survives_a_later_failure(
    stand_in, tmp_path, monkeypatch
):
    other = tmp_path / "jupyter" / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)
    stand_in("basement", **CELLS)
    (tmp_path / "xarray.py").write_text("raise SystemError('a script of the user was imported')")
    folder, heard = Path("out {1}") / "basement", []

    def run(**parameters):
        parameters["gravity"] = "xarray.py"
        run_chapter(geonb.stages.get("basement"), parameters, folder, StageInputs(), Hasher(), heard.append)

    with pytest.warns(DataWarning, match="alert"):
        run(crs=AWKWARD)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "seen.txt").read_text(encoding="utf-8") == f"{sys.executable}|{Path.cwd()}|{AWKWARD}"
    assert [(one.cell, one.cells, one.in_words) for one in heard if isinstance(one, Progress)] == [
        *((cell, 4, "") for cell in range(4)),
        (3, 4, "Long work: 0%"),
        (3, 4, ""),
    ]
    outputs = nbformat.read(folder / "basement.ipynb", 4).cells[-1].outputs
    assert "Long work" not in str(outputs)
    assert "<li>&lt;script&gt;alert(1)" in report
    assert "<script>alert(1)" not in report
    assert "geonb-draft" not in (folder / "basement.ipynb").read_text(encoding="utf-8")

    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.warns(DataWarning, match="second"), pytest.raises(InputError, match=r"^No sonic in 2020\.$"):
        run(crs="second", date="No sonic in 2020.")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_documented_command_takes_penobscot_to_a_report_and_a_segy(public_data, tmp_path, offline):
    for name in "penobscot_xl1155.sgy", "L-30.las":
        (tmp_path / name).write_bytes((public_data / "penobscot" / name).read_bytes())
    command = next(
        line
        for line in MANUAL.read_text(encoding="utf-8").splitlines()
        if line.startswith("geonb run impedance -p")
    )
    done = subprocess.run(
        [sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    report = tmp_path / done.stdout.splitlines()[-1]
    assert report == tmp_path / "out" / "impedance" / "report.html"

    with (
        segyio.open(report.with_name("impedance.sgy")) as ours,
        segyio.open(tmp_path / "penobscot_xl1155.sgy", ignore_geometry=True) as theirs,
        xr.open_dataset(report.with_name("result.nc")) as result,
    ):
        assert list(ours.ilines) == list(range(1000, 1601))
        assert list(ours.xlines) == [1155]
        np.testing.assert_array_equal(ours.samples, theirs.samples)
        np.testing.assert_array_equal(ours.trace.raw[:], result["impedance"])
        assert 4e6 < np.median(ours.trace[177][250:700]) < 12e6

    metrics = json.loads(report.with_name("metrics.json").read_text(), parse_constant=pytest.fail)
    assert list(metrics["ties"]) == ["PENOBSCOT L-30"]
    assert metrics["blind"] is None
    assert metrics["held_out"]["error"] < metrics["held_out"]["background_error"]

    assert report.stat().st_size < 12e6
    page = offline.new_page()
    page.goto(report.as_uri())
    figures = page.locator(".output:has(> script)").count()
    assert figures >= 8
    page.wait_for_function(f"() => Bokeh.documents.filter(d => d.is_idle).length == {figures}")
    assert "PENOBSCOT L-30" in page.locator(".summary").first.inner_text()
