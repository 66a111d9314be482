import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray as xr

MANUAL = (Path(__file__).parents[2] / "docs" / "stochastic-chapter.md").read_text(encoding="utf-8")
COMMAND = next(
    line for line in MANUAL.replace("\\\n", "").splitlines() if line.startswith("geonb run stochastic")
)


def test_the_documented_command_simulates_a_window_round_penobscot_l30(public_data, tmp_path):
    command = [sys.executable, "-m", *shlex.split(COMMAND), "-p", "compare", "false", "-o", tmp_path]
    done = subprocess.run(command, cwd=public_data / "penobscot", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "stochastic"
    result = xr.load_dataset(folder / "result.nc")
    for name in "impedance", "impedance_low", "impedance_high", "impedance_std", "best", "probability":
        with segyio.open(folder / f"{name}.sgy") as file:
            assert list(file.ilines) == list(range(1100, 1251))
            assert file.samples[[0, -1]].tolist() == [1800, 2800]
            np.testing.assert_array_equal(file.trace.raw[:], result[name])
    deviation = result["impedance_std"].median("twt").to_numpy()
    assert deviation[1177 - 1100] == 0 < deviation[0]
    assert 6e6 < result["impedance"].median() < 14e6

    metrics = json.loads((folder / "metrics.json").read_text(), parse_constant=pytest.fail)
    report, held_out = (folder / "report.html").read_text(encoding="utf-8"), metrics["held_out"]
    assert len(report) < 6e6
    assert f"against {held_out['background_error']:.1%} without seismic" in report
    assert f"holds {held_out['coverage']:.0%} of the log" in report
